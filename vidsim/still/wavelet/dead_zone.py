"""The quantiser of `subband`. Values are in steps, and an approximation is simply rounded."""

import numpy as np
from numpy.typing import NDArray

from vidsim.still.tools.wavelets.base import Samples
from vidsim.still.tools.wavelets.packets import is_detail

Levels = NDArray[np.int32]


def quantise(values: Samples, path: str, dead_zone: float) -> Levels:
    rounding = 1 - dead_zone / 2 if is_detail(path) else 0.5
    return np.copysign(np.maximum(np.abs(values) + rounding, 0), values).astype(np.int32)


def dequantise(levels: Levels, path: str, offsets: Samples) -> Samples:
    """A detail is rebuilt at its interval's centroid. `offsets` are for magnitudes 0, 1, more."""
    values = levels.astype(np.float32)
    if is_detail(path):
        values += np.sign(values) * offsets[np.minimum(np.abs(levels), 2)]
    return values


def error_sums(values: Samples, levels: Levels) -> NDArray[np.float64]:
    """For magnitudes of 0, 1 and more: the sum of the errors, and their number."""
    coded = levels != 0
    sizes = np.abs(levels[coded])
    kinds, errors = np.minimum(sizes, 2), np.abs(values[coded]) - sizes
    return np.array([np.bincount(kinds, weights, 3) for weights in (errors, None)], np.float64)
