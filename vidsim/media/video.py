"""A clip: a format, and frames that are read as they are needed."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError
from vidsim.media.frame import Frame, VideoFormat, with_format
from vidsim.media.geometry import check_size

Frames = Generator[Frame, None, None]
Note = Callable[[str], None]
# Yields the frames from a given index on, and passes any notice for the user to `Note`.
Reader = Callable[[int, Note], Frames]
# For each pixel of one frame, the offset (x, y) in pixels to the same point in another frame.
MotionField = NDArray[np.float32]
TrueMotion = Callable[[int, int], MotionField]  # from the indices of a frame and its reference


class NoSuchFrameError(VidsimError, IndexError):
    pass


@dataclass(eq=False)
class Video:
    """Frames of one format. Iterate over it to read them, any number of times if `repeatable`."""

    name: str
    format: VideoFormat
    reader: Reader = field(repr=False)
    frame_count: int | None = None  # None where only reading to the end would tell
    notices: list[str] = field(default_factory=list)  # guesses and conversions; reading may add
    path: Path | None = None
    repeatable: bool = True
    files: tuple[Path, ...] = field(default=(), repr=False)  # the files read, if not just `path`
    true_motion: TrueMotion | None = field(default=None, repr=False)
    frame_estimate: int | None = field(default=None, repr=False)  # for progress bars alone
    on_notice: Note | None = field(default=None, repr=False)
    coded: bool = field(default=False, repr=False)  # its frames come out of a video decoder
    second_view: "Video | None" = field(default=None, repr=False)
    masks: "Video | None" = field(default=None, repr=False)  # bright where an object is

    @classmethod
    def from_frames(
        cls, frames: Iterable[Frame], format: VideoFormat, name: str = "frames"
    ) -> "Video":
        """A clip of frames held in memory."""
        check_size(format.width, format.height)
        checked = [_checked(frame, format, index) for index, frame in enumerate(frames)]
        if not checked:
            raise no_frames(name)
        return cls(name, format, partial(_read_list, checked), len(checked))

    def __iter__(self) -> Iterator[Frame]:
        frame = None
        with closing(self.reader(0, self.note)) as frames:
            for frame in frames:
                yield with_format(frame, self.format)
        if frame is None:
            raise no_frames(self.name)

    def __getitem__(self, index: int) -> Frame:
        """One frame. A negative index counts from the end."""
        if not isinstance(index, Integral):
            raise VidsimError(
                f"A clip's index is a frame's number, not {type(index).__name__}. For a part of "
                "the clip, use open_video(clip, start=..., frames=...)."
            )
        if not self.repeatable:
            raise VidsimError(f"{self.name} is a pipe, and is read only once. Iterate over it.")
        count = self.frame_count
        if index < 0 and count is None:
            count = sum(1 for _ in self)
        place = int(index) + (count if count and index < 0 else 0)
        if place >= 0 and (count is None or place < count):
            with closing(self.reader(place, self.note)) as frames:
                for frame in frames:
                    return with_format(frame, self.format)
        length = "ends earlier" if count is None else f"has {count} frames"
        raise NoSuchFrameError(f"There is no frame {index}: {self.name} {length}. Count from 0.")

    def _repr_html_(self) -> bytes | str | None:
        from vidsim.support.display import show

        return show(self) if self.repeatable else None  # showing a pipe would use it up

    @property
    def sources(self) -> tuple[Path, ...]:
        """The files that it is read from, which no output may replace."""
        own = (clip.files or ((clip.path,) if clip.path else ()) for clip in self.with_companions)
        return tuple(dict.fromkeys(path for paths in own for path in paths))

    @property
    def with_companions(self) -> list["Video"]:
        """This clip, and its second view and masks where it has them."""
        return [clip for clip in (self, self.second_view, self.masks) if clip]

    def edited(self, edit: Callable[["Video"], "Video"]) -> "Video":
        """With one change to the clip and to its companions."""
        result, (view, masks) = edit(self), (self.second_view, self.masks)
        if result is self:
            return self
        return replace(result, second_view=view and edit(view), masks=masks and edit(masks))

    @property
    def expected_frames(self) -> int | None:
        return self.frame_count or self.frame_estimate

    def arrays(self) -> Frame:
        """The whole clip in memory: Y, U and V arrays, each of frames x rows x columns."""
        return with_format(map(np.stack, zip(*self, strict=True)), self.format)

    def note(self, notice: str) -> None:
        """Record a notice, once however often the clip is read."""
        if notice not in self.notices:
            self.notices.append(notice)
            if self.on_notice:
                self.on_notice(notice)


def no_frames(name: object) -> VidsimError:
    return VidsimError(f"{name} holds no whole frame. Give a clip of one frame or more.")


def _read_list(frames: list[Frame], start: int, note: Note) -> Frames:
    yield from frames[start:]


def _checked(frame: Frame, format: VideoFormat, index: int) -> Frame:
    is_triple = isinstance(frame, tuple | list) and len(frame) == 3
    if not is_triple or not all(isinstance(plane, np.ndarray) for plane in frame):
        raise VidsimError(f"Frame {index} is not three arrays. Give Frame(y, u, v).")
    for name, plane, shape in zip("YUV", frame, format.shapes, strict=True):
        if plane.dtype != np.uint8 or plane.shape != shape:
            raise VidsimError(
                f"The {name} plane of frame {index} is {plane.dtype} of shape {plane.shape}. "
                f"{format.width}x{format.height} video needs uint8 of shape {shape}."
            )
    return Frame(*map(np.ascontiguousarray, frame))
