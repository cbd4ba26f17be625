"""Cuts an H.261 stream at its groups of blocks, which start at any bit."""

import re
from collections.abc import Iterator

import numpy as np

from vidsim.syntax.pieces import Bits, Piece

_START = bytes(15) + b"\1"  # GBSC, and the start of PSC, with a byte for each bit
_GOB_HEADER = 26  # bits


def split(data: bytes) -> Iterator[Piece]:
    """A lost group leaves its header, since every group must have one. So it is skipped."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    starts = [match.start() for match in re.finditer(_START, bits.tobytes())]
    picture_start = None
    for start, end in zip(starts, [*starts[1:], len(bits)], strict=True):
        if not bits[start + 16 : start + 20].any():  # GN 0: a picture header
            picture_start = start
            continue
        first = start if picture_start is None else picture_start
        stand_in = _packed(bits[first : start + _GOB_HEADER])
        yield Piece(_packed(bits[first:end]), True, picture_start is not None, stand_in)
        picture_start = None


def _packed(bits: np.ndarray) -> Bits:
    return Bits(np.packbits(bits).tobytes(), -len(bits) % 8)
