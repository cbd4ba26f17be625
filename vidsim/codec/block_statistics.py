"""What a coded picture's records say alike, whether of macroblocks or of coding trees."""

import numpy as np
from numpy.typing import NDArray

from vidsim.core.macroblock import KIND_NAMES
from vidsim.core.picture import Picture


def _even_records(picture: Picture) -> NDArray[np.void]:
    """Those of blocks that all have one size, with a `kind` and a `qp`."""
    return picture.trees.cells[::2, ::2] if picture.trees else picture.records


def block_qps(picture: Picture) -> NDArray[np.uint8]:
    """By macroblock, or by 8x8 block of coding trees."""
    return _even_records(picture)["qp"]


def quantised_qps(picture: Picture) -> NDArray[np.uint8]:
    """The same, without the blocks of raw samples, and those outside an object's shape."""
    is_quantised = _even_records(picture)["kind"] != KIND_NAMES.index("pcm")
    if picture.transparent is not None:
        is_quantised &= ~picture.transparent
    return block_qps(picture)[is_quantised]


def block_bits(picture: Picture) -> NDArray[np.float64]:
    """By class. SAO counts among the modes."""
    blocks = picture.trees.coding_units if picture.trees else picture.records.ravel()
    bits = blocks["bits"].sum(axis=0, dtype=np.float64)
    if picture.trees:
        bits[1] += picture.trees.ctus["sao_bits"].sum(dtype=np.float64)
    return bits


def largest_macroblock(picture: Picture) -> float:
    """In bits; 0 in a picture of coding trees."""
    return float(picture.records["bits"].sum(axis=-1).max(initial=0))
