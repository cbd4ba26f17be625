"""The best domain for every range block of one size."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.media.frame import Plane
from vidsim.still.fractal.maps import (
    MAX_SCALE,
    SCALE_BITS,
    Numbers,
    domain_corners,
    halved,
    isometries,
    square_offsets,
)
from vidsim.still.tiles import to_blocks

_CHUNK = 16  # ranges at a time, for a pool of 2048 domains or more
_MIN_CONTRAST = 0.85  # a domain must reach this share of the range's contrast at the largest scale


class Matches(NamedTuple):
    """One entry for each range block, in raster order."""

    scales: Numbers
    codes: Numbers
    means: NDArray[np.float32]
    errors: NDArray[np.float64]  # squared, with the map
    flat_errors: NDArray[np.float64]  # with the mean alone
    domain_bits: int


def match_ranges(plane: Plane, size: int, pool_bits: int, lambda_: float) -> Matches:
    """A range is not searched if its whole error is less than λ times a domain's bits."""
    ranges = to_blocks(plane, size).astype(np.float32)
    means = ranges.mean(axis=1)
    ranges -= means[:, None]
    corners = domain_corners((plane.shape[0], plane.shape[1]), size, pool_bits)
    offsets = corners[:, None] + square_offsets(size, plane.shape[1] // 2)
    domains = halved(plane.astype(np.int32)).ravel()[offsets].astype(np.float32) / 4
    domains -= domains.mean(axis=1, keepdims=True)
    maps = isometries(size)
    flat_errors = np.square(ranges).sum(axis=1, dtype=float)
    bits = (8 * len(corners) - 1).bit_length()
    codes, searched = np.zeros(len(ranges), np.int64), flat_errors > lambda_ * bits
    codes[searched] = _best_domains(ranges[searched], domains, maps)
    chosen, mapped = domains[codes >> 3], np.take_along_axis(ranges, maps[codes & 7], axis=1)
    ideal = (chosen * mapped).sum(axis=1) / (np.square(chosen).sum(axis=1) + 1e-6)
    scales = np.rint(ideal * (1 << SCALE_BITS)).clip(-MAX_SCALE, MAX_SCALE)
    residuals = mapped - chosen * scales[:, None] / (1 << SCALE_BITS)
    errors = np.square(residuals).sum(axis=1, dtype=float)
    return Matches(scales.astype(np.int64), codes, means, errors, flat_errors, bits)


def _best_domains(
    ranges: NDArray[np.float32], domains: NDArray[np.float32], maps: Numbers
) -> Numbers:
    """The highest correlation, among the domains with contrast enough for the largest scale."""
    contrasts, norms = np.linalg.norm(domains, axis=1), np.linalg.norm(ranges, axis=1)
    by_contrast, by_norm = np.argsort(contrasts), np.argsort(norms)
    units = (domains / (contrasts[:, None] + np.float32(1e-6)))[by_contrast]
    needed = _MIN_CONTRAST * norms * (1 << SCALE_BITS) / MAX_SCALE
    weakest = contrasts[by_contrast].searchsorted(needed)
    codes = np.zeros(len(ranges), np.int64)
    chunk = _CHUNK * max(2048 // len(domains), 1)
    for start in range(0, len(ranges), chunk):
        which = by_norm[start : start + chunk]
        first = min(weakest[which[len(which) // 2]], len(units) * 15 // 16)  # never an empty pool
        scores = ranges[which][:, maps].reshape(8 * len(which), -1) @ units[first:].T
        best = np.abs(scores, out=scores).reshape(len(which), -1).argmax(axis=1)
        isometry, domain = np.divmod(best, len(units) - first)
        codes[which] = 8 * by_contrast[first + domain] + isometry
    return codes
