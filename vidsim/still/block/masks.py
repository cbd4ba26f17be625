"""Which coefficients to keep. Each takes blocks x coefficients, and the share to keep."""

import numpy as np
from numpy.typing import NDArray

from vidsim.tools.bases import Matrix

Mask = NDArray[np.bool_]


def largest_mask(coefficients: Matrix, keep: float) -> Mask:
    """The same number in each block."""
    dropped = coefficients.shape[1] - max(round(keep * coefficients.shape[1]), 1)
    mask = np.zeros(coefficients.shape, bool)
    positions = np.argpartition(np.abs(coefficients), dropped, axis=1)[:, dropped:]
    np.put_along_axis(mask, positions, True, axis=1)
    return mask


def threshold_mask(coefficients: Matrix, keep: float) -> Mask:
    """The largest in the whole picture."""
    return largest_mask(coefficients.reshape(1, -1), keep).reshape(coefficients.shape)


def zonal_mask(coefficients: Matrix, keep: float) -> Mask:
    """The same positions in each block: those of most energy. One row serves for all."""
    return largest_mask(np.square(coefficients).mean(axis=0, keepdims=True), keep)
