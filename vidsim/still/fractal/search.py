"""The best domain for every range block of one size."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.media.frame import Plane
from vidsim.still.fractal.maps import (
    LARGEST_SCALE,
    SCALE_BITS,
    Numbers,
    domain_corners,
    halved,
    square_offsets,
    symmetries,
)
from vidsim.still.tiles import to_blocks

_CHUNK = 16  # ranges at a time


class Matches(NamedTuple):
    """One entry for each range block, in raster order."""

    scales: Numbers
    sources: Numbers
    means: NDArray[np.float32]
    errors: NDArray[np.float64]  # squared, with the map
    flat_errors: NDArray[np.float64]  # with the mean alone
    source_bits: int


def match_ranges(plane: Plane, size: int, pool_bits: int, price: float) -> Matches:
    """A range is not searched if its whole error is worth less than a source's bits."""
    ranges = to_blocks(plane, size).astype(np.float32)
    means = ranges.mean(axis=1)
    ranges -= means[:, None]
    corners = domain_corners((plane.shape[0], plane.shape[1]), size, pool_bits)
    places = corners[:, None] + square_offsets(size, plane.shape[1] // 2)
    domains = halved(plane.astype(np.int32)).ravel()[places].astype(np.float32) / 4
    domains -= domains.mean(axis=1, keepdims=True)
    turns = symmetries(size)
    flat_errors = np.square(ranges).sum(axis=1, dtype=float)
    bits = (8 * len(corners) - 1).bit_length()
    sources, busy = np.zeros(len(ranges), np.int64), flat_errors > price * bits
    sources[busy] = _best_sources(ranges[busy], domains, turns)
    chosen, turned = domains[sources >> 3], np.take_along_axis(ranges, turns[sources & 7], axis=1)
    ideal = (chosen * turned).sum(axis=1) / (np.square(chosen).sum(axis=1) + 1e-6)
    scales = np.rint(ideal * (1 << SCALE_BITS)).clip(-LARGEST_SCALE, LARGEST_SCALE)
    errors = np.square(turned - chosen * scales[:, None] / (1 << SCALE_BITS)).sum(
        axis=1, dtype=float
    )
    return Matches(scales.astype(np.int64), sources, means, errors, flat_errors, bits)


def _best_sources(
    ranges: NDArray[np.float32], domains: NDArray[np.float32], turns: Numbers
) -> Numbers:
    """The highest correlation, among the domains with contrast enough for the largest scale."""
    contrasts, needs = np.linalg.norm(domains, axis=1), np.linalg.norm(ranges, axis=1)
    by_contrast, by_need = np.argsort(contrasts), np.argsort(needs)
    units = (domains / (contrasts[:, None] + np.float32(1e-6)))[by_contrast]
    weakest = contrasts[by_contrast].searchsorted(0.85 * needs * (1 << SCALE_BITS) / LARGEST_SCALE)
    sources = np.zeros(len(ranges), np.int64)
    chunk = _CHUNK * max(2048 // len(domains), 1)
    for start in range(0, len(ranges), chunk):
        which = by_need[start : start + chunk]
        first = min(weakest[which[len(which) // 2]], len(units) * 15 // 16)
        scores = ranges[which][:, turns].reshape(8 * len(which), -1) @ units[first:].T
        best = np.abs(scores, out=scores).reshape(len(which), -1).argmax(axis=1)
        turn, domain = np.divmod(best, len(units) - first)
        sources[which] = 8 * by_contrast[first + domain] + turn
    return sources
