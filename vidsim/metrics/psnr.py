"""Squared error and the peak signal-to-noise ratio of 8-bit samples."""

import math

import numpy as np

from vidsim.errors import VidsimError
from vidsim.media.frame import Plane
from vidsim.metrics.sums import plane_error

PEAK = 255
# The cap for a lossless picture, whose infinite PSNR would make any mean infinite.
MAX_DB = 100.0


def squared_error(a: Plane, b: Plane) -> int:
    """The exact sum of squared differences of two uint8 arrays of one shape."""
    check_pair(a, b)
    return plane_error(_rows(a), _rows(b)) if a.size else 0


def psnr(mse: float) -> float:
    """Decibels for a mean squared error, at most MAX_DB."""
    return decibels(PEAK**2, mse)


def decibels(signal: float, noise: float) -> float:
    """A ratio of powers, kept within MAX_DB of zero."""
    if not noise or not signal:
        return -MAX_DB if noise else MAX_DB
    return max(-MAX_DB, min(10 * math.log10(signal / noise), MAX_DB))


def weighted_psnr(y: float, u: float, v: float) -> float:
    """The 6:1:1 mean of the planes' PSNRs."""
    return (6 * y + u + v) / 8


def check_pair(a: Plane, b: Plane) -> None:
    for array in (a, b):
        if not isinstance(array, np.ndarray) or array.dtype != np.uint8:
            found = getattr(array, "dtype", type(array).__name__)
            raise VidsimError(f"Pictures are compared as uint8 arrays, not {found}. Convert them.")
    if a.shape != b.shape:
        raise VidsimError(f"Cannot compare pictures of shapes {a.shape} and {b.shape}.")


def _rows(array: Plane) -> Plane:
    if array.ndim != 2:
        array = array.reshape(len(array) if array.ndim > 2 else 1, -1)
    return array if array.strides[1] == 1 else np.ascontiguousarray(array)
