"""A part of a clip, or a clip at another size."""

from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError
from vidsim.media.frame import Frame, Plane, VideoFormat
from vidsim.media.tags import siting_offset
from vidsim.media.video import Frames, MotionField, Note, Reader, TrueMotion, Video


def trimmed(video: Video, start: int, frames: int | None) -> Video:
    """At most `frames` frames, from frame `start` on."""
    if not start and frames is None:
        return video
    if video.frame_count is not None and start >= video.frame_count:
        raise _past_the_end(video.name, start, f"has {video.frame_count} frames")

    def remaining(total: int | None) -> int | None:
        return None if total is None else min(max(total - start, 1), frames or total)

    part = replace(
        video,
        reader=partial(_read_trimmed, video.reader, video.name, start, frames),
        frame_count=remaining(video.frame_count),
        frame_estimate=remaining(video.frame_estimate) or frames,
        notices=list(video.notices),
        true_motion=video.true_motion and partial(_trimmed_motion, video.true_motion, start),
    )
    if frames and part.frame_count and part.frame_count < frames:
        part.note(_too_few(part.frame_count, frames))
    return part


def _read_trimmed(
    reader: Reader, name: str, offset: int, limit: int | None, start: int, note: Note
) -> Frames:
    """`offset` and `limit` choose the part, and `start` is an index within it."""
    count = start
    with closing(reader(offset + start, note)) as frames:
        for frame in islice(frames, None if limit is None else max(limit - start, 0)):
            count += 1
            yield frame
    if not count and offset:
        raise _past_the_end(name, offset, "ends earlier")
    if limit and start < count < limit:
        note(_too_few(count, limit))


def _too_few(found: int, wanted: int) -> str:
    return f"{wanted} frames were asked for, but the clip ends after {found}."


def _past_the_end(name: str, start: int, length: str) -> VidsimError:
    return VidsimError(f"Cannot start at frame {start}: {name} {length}. Lower --start.")


def _trimmed_motion(motion: TrueMotion, start: int, frame: int, reference: int) -> MotionField:
    return motion(start + frame, start + reference)


def scaled(video: Video, width: int, height: int) -> Video:
    old = video.format
    if (width, height) == (old.width, old.height):
        return video
    stretch = Fraction(old.width * height, old.height * width)
    keeps_fields = old.height % 4 == height % 4 == 0  # both fields have whole chroma lines
    new = replace(
        old,
        width=width,
        height=height,
        aspect=old.aspect and old.aspect * stretch,
        field_order=old.field_order if keeps_fields else "progressive",
    )
    notice = f"Scaled from {old.width}x{old.height} to {width}x{height}."
    if new.field_order != old.field_order:
        notice += " That blends the fields: only heights that are multiples of 4 keep them apart."
    return replace(
        video,
        format=new,
        reader=partial(_read_scaled, video.reader, new),
        notices=[*video.notices, notice],
        true_motion=video.true_motion and partial(_scaled_motion, video.true_motion, new),
    )


def _read_scaled(reader: Reader, format: VideoFormat, start: int, note: Note) -> Frames:
    resize = _resize if format.field_order == "progressive" else _resize_fields
    sitings = None, format.chroma_siting, format.chroma_siting
    with closing(reader(start, note)) as frames:
        for frame in frames:
            yield Frame(*map(resize, frame, format.shapes, sitings))


def _resize(plane: NDArray[Any], shape: tuple[int, int], siting: str | None = None) -> NDArray[Any]:
    """Area averaging along an axis that shrinks, so that nothing aliases; else bicubic."""
    import cv2

    rows, columns = shape
    smaller = min(columns, plane.shape[1]), min(rows, plane.shape[0])
    # OpenCV keeps centred samples in place. Others are moved back, in the larger of the planes.
    off_centre = (np.array(siting_offset(siting)) - 0.5) / 2  # in chroma samples
    before = off_centre * (np.divide(plane.shape[1::-1], smaller) - 1)
    after = off_centre * (1 - np.divide((columns, rows), smaller))
    shrunk = cv2.resize(_shifted(plane, before), smaller, interpolation=cv2.INTER_AREA)
    return _shifted(cv2.resize(shrunk, (columns, rows), interpolation=cv2.INTER_CUBIC), after)


def _shifted(plane: NDArray[Any], offset: NDArray[Any]) -> NDArray[Any]:
    """Each sample takes the value that lies `offset` across and down from it."""
    import cv2

    if not offset.any():
        return plane
    matrix, flags = np.column_stack([np.eye(2), offset]), cv2.INTER_LANCZOS4 | cv2.WARP_INVERSE_MAP
    size = plane.shape[1], plane.shape[0]
    return cv2.warpAffine(plane, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)


def _resize_fields(plane: Plane, shape: tuple[int, int], siting: str | None) -> Plane:
    result = np.empty(shape, np.uint8)
    for parity in (0, 1):
        result[parity::2] = _resize(plane[parity::2], (shape[0] // 2, shape[1]), siting)
    return result


def _scaled_motion(
    motion: TrueMotion, format: VideoFormat, frame: int, reference: int
) -> MotionField:
    field = motion(frame, reference)
    factors = np.array([format.width / field.shape[1], format.height / field.shape[0]], np.float32)
    return _resize(field, format.shapes[0]) * factors
