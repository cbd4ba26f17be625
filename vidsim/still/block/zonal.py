"""Zonal coding: each coefficient has the same number of bits in every block.

DC has a uniform quantiser over its range, the others Lloyd-Max quantisers for a Laplacian.
"""

import struct

import numpy as np
from numpy.typing import NDArray

from vidsim.still.block.masks import zonal_mask
from vidsim.still.block.transform import UNIT
from vidsim.still.fields import FieldReader, pack_bits, part, require
from vidsim.still.tools.entropy.integers import decode_integers, encode_integers
from vidsim.still.tools.lloyd_max import LEVEL_BITS, fixed_levels
from vidsim.tools.bases import Matrix

MAX_BITS = 12
_SIGMA_UNIT = 16  # standard deviations are sent in sixteenths
_BITS_AT_STEP = 3  # for a coefficient whose standard deviation equals the step


def allocate_bits(coefficients: Matrix, step: float, keep: float | None) -> NDArray[np.int64]:
    """A bit for each doubling of the standard deviation, which leaves equal errors."""
    sigmas = np.sqrt(np.square(coefficients).mean(axis=0))
    bits = np.rint(np.log2(np.maximum(sigmas, 1e-3) / step) + _BITS_AT_STEP).astype(np.int64)
    if keep is not None:
        bits = np.maximum(bits, 1) * zonal_mask(coefficients, keep)[0]
    bits[0] = max(bits[0], 1)
    return bits.clip(0, MAX_BITS)


def encode_zonal(coefficients: Matrix, bits: NDArray[np.int64]) -> bytes:
    parts = [part(encode_integers(bits[None]))]
    for position in np.flatnonzero(bits).tolist():
        values, length = coefficients[:, position], int(bits[position])
        if position:
            sigma = min(round(_SIGMA_UNIT * np.sqrt(np.square(values).mean())), 65535)
            header = struct.pack(">H", sigma)
        else:
            header = struct.pack(">hh", int(np.floor(values.min())), int(np.ceil(values.max())))
        levels = _read_levels(FieldReader(header), position, length) / UNIT
        indices = np.searchsorted((levels[1:] + levels[:-1]) / 2, values)
        parts += [header, pack_bits(indices, length)]
    return b"".join(parts)


def decode_zonal(reader: FieldReader, blocks: int, size: int) -> NDArray[np.int64]:
    (bits,) = decode_integers(reader.part(), (1, size * size))
    require(bits[0] and bits.min() >= 0 and bits.max() <= MAX_BITS, "its bit allocation is wrong")
    require(blocks * int(bits.sum()) <= 8 * reader.remaining, "the data is cut off")
    coefficients = np.zeros((blocks, size * size), np.int64)
    for position in np.flatnonzero(bits).tolist():
        levels = _read_levels(reader, position, int(bits[position]))
        coefficients[:, position] = levels[reader.bits(blocks, int(bits[position]))]
    reader.finish()
    return coefficients


def _read_levels(reader: FieldReader, position: int, bits: int) -> NDArray[np.int64]:
    if position:
        (sigma,) = reader.unpack("H")
        return fixed_levels(1 << bits) * sigma * (UNIT // _SIGMA_UNIT) >> LEVEL_BITS
    low, high = reader.unpack("hh")
    midpoints = 2 * np.arange(1 << bits, dtype=np.int64) + 1
    return low * UNIT + (midpoints * (high - low) * UNIT >> bits + 1)
