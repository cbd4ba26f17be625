"""Plug-in filters: before the encoder, inside the prediction loop, and after the decoder."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.core.picture import Picture, PictureType
from vidsim.errors import VidsimError
from vidsim.media.frame import Frame, Plane, VideoFormat, with_format
from vidsim.media.video import Frames, Note, Video
from vidsim.plugins.errors import PluginError, instance_of, plugin_errors, wrong_answer
from vidsim.plugins.tables import Table

FILTERS: Table[Any] = Table("filter", {"none": None}, lambda name, code: code)
_CURE = "Return the planes (y, u, v), or the luma alone, as arrays of numbers from 0 to 255."


@dataclass(frozen=True)
class Unfiltered:
    """What a filter is given. Its arrays are the filter's own."""

    frame: Frame
    order: int  # in display order, from 0
    # Inside the loop only: a standard's decoder does not tell a post-filter these.
    type: str | None = None
    qps: NDArray[np.int64] | None = None  # rows x columns


class Filter:
    def __init__(self, name: str, format: VideoFormat) -> None:
        self.name, self.format = name, format
        self.function = instance_of(FILTERS.require(name), "filter", name)

    def __call__(self, frame: Frame, order: int, **coding: Any) -> Frame:
        own = with_format((plane.copy() for plane in frame), self.format)
        with plugin_errors("filter", self.name):
            answer = self.function(Unfiltered(own, order, **coding))
        planes = answer if isinstance(answer, tuple | list) else (answer, frame.u, frame.v)
        if len(planes) != len(frame):
            raise wrong_answer("filter", self.name, answer, _CURE)
        return with_format(map(self._checked, planes, "YUV", self.format.shapes), self.format)

    def _checked(self, answer: object, name: str, shape: tuple[int, int]) -> Plane:
        try:
            plane = np.asarray(answer)
        except (ValueError, TypeError, RuntimeError):  # as from a tensor that is not on the CPU
            raise wrong_answer("filter", self.name, answer, _CURE) from None
        if plane.dtype.kind not in "iuf":
            raise wrong_answer("filter", self.name, answer, _CURE)
        subject = f"The plug-in filter '{self.name}' returned a {name} plane"
        if plane.shape != shape:
            raise PluginError(f"{subject} of shape {plane.shape}, not {shape}. {_CURE}")
        if not np.isfinite(plane).all():
            raise PluginError(f"{subject} with NaN or infinity in it. {_CURE}")
        return np.ascontiguousarray(np.rint(plane).clip(0, 255), np.uint8)

    def in_order(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        return (self(frame, order) for order, frame in enumerate(frames))


class InLoopFilter:
    """For the encoder and the decoder alike: once for each picture, in coding order."""

    def __init__(self, name: str, format: VideoFormat) -> None:
        self.filter, self._crc = Filter(name, format), 0

    @property
    def checksum(self) -> bytes:
        """Of all its output so far."""
        return self._crc.to_bytes(4, "big")

    def apply(self, picture: Picture) -> None:
        """Samples beyond the visible area stay as they were decoded."""
        kind, qps = PictureType(picture.type).name, picture.records["qp"].astype(np.int64)
        frame = self.filter(picture.frame(self.filter.format), picture.order, type=kind, qps=qps)
        for target, plane in zip(picture.planes, frame, strict=True):
            target[: len(plane), : plane.shape[1]] = plane
            self._crc = zlib.crc32(plane.tobytes(), self._crc)

    def check(self, checksum: bytes, label: str) -> None:
        if checksum != self.checksum:
            raise PluginError(
                f"The plug-in filter '{self.filter.name}' does not give the pictures that it gave "
                f"when {label} was coded, so the decoded frames are wrong. Load that version of "
                "it. It must give the same pixels in every run and on every machine."
            )


def in_loop_filter(name: str, format: VideoFormat) -> InLoopFilter | None:
    return None if name == "none" else InLoopFilter(name, format)


def require_filter(name: str, label: str, alternative: str = "") -> None:
    """Refuse the stream called `label` if the filter that it names is not at hand."""
    if not FILTERS.knows(name):
        raise VidsimError(
            f"{label} needs the filter '{name}'. "
            f"Load its plug-in with --plugin FILE.py{alternative}."
        )


def post_filtered(video: Video, name: str) -> Video:
    """Every reading starts at the first frame with a new instance, since it may keep state."""
    if name == "none":
        return video
    FILTERS.require(name)

    def read(start: int, note: Note) -> Frames:
        frames = video.reader(0, note)
        try:
            yield from islice(Filter(name, video.format).in_order(frames), start, None)
        finally:
            frames.close()

    return replace(video, reader=read)
