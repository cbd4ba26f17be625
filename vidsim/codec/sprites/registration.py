"""Follows the camera through a clip, and cuts the clip into runs of frames that share a sprite."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.lookahead.frame import LookaheadFrame
from vidsim.codec.lookahead.gop import CUT_SAVING
from vidsim.media.frame import VideoFormat
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.vsim.objects import fits
from vidsim.tools.motion.global_motion import fit_vectors, refine
from vidsim.tools.warping import Affine

Mask = NDArray[np.bool_]
MAX_SAMPLES = 100_000_000  # of luma, in the frames that wait for their sprite
MAX_SCALE = 1.5  # by which a frame may be finer or coarser than the sprite, in any direction
# A frame is registered against one key frame until a corner has moved by this share of the size,
# since errors would add up from frame to frame.
KEY_SHARE = 0.25


class Registered(NamedTuple):
    source: LookaheadFrame
    mask: Mask | None  # the object, where that is given
    affine: Affine  # into the first frame of its run


def _corners(format: VideoFormat) -> NDArray[np.float64]:
    right, bottom = format.width - 1, format.height - 1
    return np.array([[0, 0, 1], [right, 0, 1], [0, bottom, 1], [right, bottom, 1]], float)


def extent(affines: Iterable[Affine], format: VideoFormat) -> tuple[int, int, int, int]:
    """Left, top, width and height of the area that frames cover. It starts on a chroma sample."""
    points = (_corners(format) @ np.array(list(affines)).swapaxes(1, 2)).reshape(-1, 3)[:, :2]
    start = np.rint(points.min(axis=0)).astype(int) & -2
    size = np.rint(points.max(axis=0)).astype(int) + 1 - start
    return int(start[0]), int(start[1]), int(size[0]), int(size[1])


def runs(
    frames: Iterable[tuple[LookaheadFrame, Mask | None]], stream: StreamPlan
) -> Iterator[list[Registered]]:
    format = stream.format
    longest = min(stream.tools.sprite.frames, MAX_SAMPLES // (format.width * format.height))
    run: list[Registered] = []
    key: Any = None  # the frame that the next is registered against
    for source, mask in frames:
        if run and len(run) < longest and not _is_cut(source, run[-1].source):
            key = run[-1] if _has_moved_on(run[-1], key, format) else key
            run.append(Registered(source, mask, _register(source, mask, run[-1], key)))
            if _is_sound(run, stream):
                continue
            run.pop()
        if run:
            yield run
        run = [key := Registered(source, mask, np.eye(3))]
    if run:
        yield run


def _is_cut(source: LookaheadFrame, previous: LookaheadFrame) -> bool:
    """Frames that are flat, and so cheap however they are coded, are no cuts."""
    lost = source.costs(previous).min(axis=0).sum() / source.intra.sum()
    change = np.abs(source.frame.y[::4, ::4].astype(int) - previous.frame.y[::4, ::4]).mean()
    return bool(lost > 1 - CUT_SAVING and change > 4)


def _has_moved_on(frame: Registered, key: Registered, format: VideoFormat) -> bool:
    moves = _corners(format) @ (np.linalg.inv(key.affine) @ frame.affine - np.eye(3))[:2].T
    return bool((np.abs(moves) > KEY_SHARE * np.array([format.width, format.height])).any())


def _register(
    source: LookaheadFrame, mask: Mask | None, previous: Registered, key: Registered
) -> Affine:
    usable = None if mask is None else ~mask
    blocks = None if usable is None else np.pad(usable, (0, 15), "edge")[8::16, 8::16]
    vectors = 2 * source.motion(previous.source).vectors
    step = fit_vectors(
        vectors, None if blocks is None else blocks[: len(vectors), : vectors.shape[1]]
    )
    step = refine(source.frame.y, previous.source.frame.y, step, usable)
    if key is previous:
        return previous.affine @ step
    to_key = np.linalg.inv(key.affine) @ previous.affine @ step
    return key.affine @ refine(source.frame.y, key.source.frame.y, to_key, usable)


def _is_sound(run: list[Registered], stream: StreamPlan) -> bool:
    """Whether one sprite can still serve the run, with its latest frame."""
    scales = np.linalg.svd(run[-1].affine[:2, :2], compute_uv=False)
    if not 1 / MAX_SCALE < scales.min() <= scales.max() < MAX_SCALE:
        return False
    return fits(*extent((frame.affine for frame in run), stream.format)[2:], stream)
