"""Measures of size and of information."""

from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vidsim.errors import VidsimError
from vidsim.media.frame import VideoFormat
from vidsim.support.arguments import as_array


def entropy(symbols: ArrayLike) -> float:
    """First-order entropy of an array of integers, in bits a symbol."""
    values = as_array(symbols).ravel()
    if not values.size:
        return 0.0
    if values.dtype.kind not in "iub":
        raise VidsimError(f"Entropy is measured on integers, not {values.dtype}. Quantise first.")
    if values.dtype.itemsize <= 2:
        counts = np.bincount(values.view(f"u{values.dtype.itemsize}"))
    else:
        counts = np.unique(values, return_counts=True)[1]
    return source_entropy(counts)


def source_entropy(weights: ArrayLike) -> float:
    """The entropy of a source with these probabilities or counts, in bits a symbol."""
    counts = np.asarray(weights, np.float64)
    probabilities = counts[counts > 0] / counts.sum()
    return float(abs((probabilities * np.log2(probabilities)).sum()))


class CodingMeasures(NamedTuple):
    compression_ratio: float  # C = bits before / bits after
    relative_redundancy: float  # R = 1 - 1 / C
    efficiency: float  # the entropy / bits after


def coding_measures(before: float, after: float, entropy: float) -> CodingMeasures:
    """From the bits a symbol before and after coding, and the source's entropy."""
    numbers = all(isinstance(value, Real) for value in (before, after, entropy))
    if not (numbers and before > 0 and after > 0 and entropy >= 0):
        raise VidsimError("Give bits a symbol: above 0 before and after coding, and the entropy.")
    return CodingMeasures(before / after, 1 - after / before, entropy / after)


def rate_metrics(stream_bytes: int, frames: int, format: VideoFormat) -> dict[str, float]:
    return {
        "bytes": stream_bytes,
        "kbps": kbps(stream_bytes, frames, format),
        "bpp": bits_per_pixel(stream_bytes, frames, format),
        "compression_ratio": frames * format.frame_bytes / stream_bytes,  # against raw 8-bit 4:2:0
    }


def kbps(stream_bytes: int, frames: int, format: VideoFormat) -> float:
    return float(8 * stream_bytes * format.fps / (1000 * frames))


def bits_per_pixel(stream_bytes: int, frames: int, format: VideoFormat) -> float:
    return 8 * stream_bytes / (frames * format.width * format.height)
