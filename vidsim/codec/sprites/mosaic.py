"""Builds the background of a run of frames into one picture: each pixel's median over time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.sprites.registration import Registered
from vidsim.media.frame import Frame, Plane, VideoFormat
from vidsim.tools.padding import chroma_shape, padded
from vidsim.tools.resampling import Sampler
from vidsim.tools.warping import Affine

MEDIAN_FRAMES = 15  # spread over the run. The others only fill what these leave unseen.
UNSEEN = 256  # sorts after every sample
_TO_CHROMA = np.array([[0.5, 0, -0.25], [0, 0.5, -0.25], [0, 0, 1]])


def mosaic(run: Sequence[Registered], format: VideoFormat) -> Frame:
    """The frames' `affine` lead into a picture of `format`."""
    return Frame(*(_plane(run, index, shape) for index, shape in enumerate(format.shapes)))


def _plane(run: Sequence[Registered], index: int, size: tuple[int, int]) -> Plane:
    picks = np.unique(np.rint(np.linspace(0, len(run) - 1, MEDIAN_FRAMES)).astype(int))
    everywhere = np.indices(size).reshape(2, -1)
    stack = np.sort([_seen_in(run[pick], index, everywhere) for pick in picks], axis=0)
    counts = np.count_nonzero(stack < UNSEEN, axis=0)
    middles = np.take_along_axis(stack, np.stack([(counts - 1).clip(0) // 2, counts // 2]), 0)
    plane = (middles.sum(axis=0) + 1) // 2
    for frame in run:
        holes = np.flatnonzero(plane == UNSEEN)
        plane[holes] = _seen_in(frame, index, everywhere[:, holes])
    is_seen = (plane < UNSEEN).reshape(size)
    if not is_seen.any():
        return np.full(size, 128, np.uint8)
    return padded(plane.astype(np.uint8).reshape(size), is_seen)


def _seen_in(frame: Registered, index: int, points: NDArray[np.integer]) -> NDArray[np.int16]:
    """A frame's samples at rows and columns of the mosaic, or UNSEEN."""
    plane, inverse = frame.source.frame[index], _inverse(frame.affine, index)
    x, y = np.rint(16 * (inverse[:2, 1::-1] @ points + inverse[:2, 2:])).astype(np.int32)
    columns, rows = x + 8 >> 4, y + 8 >> 4
    is_seen = (columns >= 0) & (columns < plane.shape[1]) & (rows >= 0) & (rows < len(plane))
    if frame.mask is not None:
        hidden = chroma_shape(frame.mask) if index else frame.mask
        is_seen[is_seen] = ~hidden[rows[is_seen], columns[is_seen]]
    samples = np.full(len(x), UNSEEN, np.int16)
    samples[is_seen] = Sampler(plane).sample(x[is_seen], y[is_seen])
    return samples


def _inverse(affine: Affine, index: int) -> Affine:
    inverse = np.linalg.inv(affine)
    return _TO_CHROMA @ inverse @ np.linalg.inv(_TO_CHROMA) if index else inverse
