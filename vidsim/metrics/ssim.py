"""Structural similarity, with the parameters of Wang, Bovik, Sheikh and Simoncelli (2004)."""

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError
from vidsim.media.frame import Plane
from vidsim.metrics.psnr import PEAK, check_pair

WINDOW = 11
_SIGMA = 1.5
_C1, _C2 = (0.01 * PEAK) ** 2, (0.03 * PEAK) ** 2  # the paper's K1 and K2
_MARGIN = WINDOW // 2
_GAUSSIAN = np.exp(-0.5 * (np.arange(-_MARGIN, _MARGIN + 1) / _SIGMA) ** 2)
_GAUSSIAN /= _GAUSSIAN.sum()
_STRIP = 96  # rows at a time, which keeps the temporaries in the cache


def ssim(a: Plane, b: Plane) -> float:
    """Mean SSIM of two planes over every 11x11 Gaussian window that lies inside them.

    For H x W x 3 pictures it is the mean over the channels.
    """
    check_pair(a, b)
    if a.ndim not in (2, 3) or min(a.shape[:2]) < WINDOW:
        raise VidsimError(f"SSIM needs a picture of {WINDOW}x{WINDOW} or more, not {a.shape}.")
    if a.ndim == 3:
        return float(np.mean([ssim(a[..., i], b[..., i]) for i in range(a.shape[2])]))
    rows, columns = (side - WINDOW + 1 for side in a.shape)
    strips = (slice(top, top + _STRIP + WINDOW - 1) for top in range(0, rows, _STRIP))
    return sum(_ssim_sum(a[strip], b[strip]) for strip in strips) / (rows * columns)


def _ssim_sum(a: Plane, b: Plane) -> float:
    x, y = a.astype(np.float64), b.astype(np.float64)
    mean_x, mean_y = _window_means(x), _window_means(y)
    product, squares = mean_x * mean_y, mean_x * mean_x + mean_y * mean_y
    covariance = _window_means(x * y) - product
    variances = _window_means(x * x + y * y) - squares
    similarity = (2 * product + _C1) * (2 * covariance + _C2)
    return float((similarity / ((squares + _C1) * (variances + _C2))).sum())


def _window_means(plane: NDArray[np.float64]) -> NDArray[np.float64]:
    import cv2

    means = cv2.sepFilter2D(plane, cv2.CV_64F, _GAUSSIAN, _GAUSSIAN)
    return np.asarray(means, np.float64)[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
