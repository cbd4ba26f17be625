"""The quantiser with the least squared error for a Laplacian source."""

import math
from functools import cache
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError

MAX_LEVELS = 4096
LEVEL_BITS = 12  # of fraction, in the levels that a decoder uses


class LloydMax(NamedTuple):
    """The positive half of a symmetric quantiser, which also has a threshold at zero."""

    thresholds: tuple[float, ...]
    levels: tuple[float, ...]


def lloyd_max(levels: int) -> LloydMax:
    """The Lloyd-Max quantiser with this even number of levels, for a Laplacian of variance 1."""
    if not isinstance(levels, Integral) or levels % 2 or not 2 <= levels <= MAX_LEVELS:
        raise VidsimError(f"Cannot have {levels} levels. Give an even number up to {MAX_LEVELS}.")
    return _design(int(levels))


@cache
def _design(levels: int) -> LloydMax:
    # An exponential density has no memory, so each cell follows from the one outside it alone.
    offsets, widths = [1.0], []  # from each cell's start to its centroid; outermost first
    for _ in range(levels // 2 - 1):
        widths.append(_cell_width(offsets[-1]))
        offsets.append(widths[-1] - offsets[-1])
    starts = np.cumsum([0.0, *widths[::-1]]) / math.sqrt(2)
    centroids = starts + np.array(offsets[::-1]) / math.sqrt(2)
    return LloydMax(tuple(starts[1:].tolist()), tuple(centroids.tolist()))


def fixed_levels(levels: int) -> NDArray[np.int64]:
    """Every level, rising, in fixed point: the last bits of exp() differ between machines."""
    half = np.rint(np.array(lloyd_max(levels).levels) * (1 << LEVEL_BITS)).astype(np.int64)
    return np.concatenate([-half[::-1], half])


def _cell_width(gap: float) -> float:
    """The width w whose centroid lies `gap` short of its end: w / (1 - exp(-w)) = 1 + gap."""
    width = 2 * gap
    for _ in range(8):  # Newton's method
        mass = -math.expm1(-width)
        width -= (width / mass - 1 - gap) * mass**2 / (mass - width * (1 - mass))
    return width
