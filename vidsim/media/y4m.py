"""YUV4MPEG2: a line of tags, then each frame's samples after a line that starts with FRAME."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import BinaryIO

from vidsim.errors import VidsimError
from vidsim.media.frame import FieldOrder, Frame, VideoFormat
from vidsim.media.geometry import DEFAULT_FPS, check_size, parse_fps
from vidsim.media.pixels import PixelFormat, find_pixel_format, read_bytes, write_frame
from vidsim.media.video import Frames, Note, Video, no_frames

MAGIC = b"YUV4MPEG2"
MAX_LINE = 65536
_FIELD_ORDERS: dict[str, FieldOrder] = {"p": "progressive", "t": "top-first", "b": "bottom-first"}


class Y4mWriter:
    """Writes 8-bit 4:2:0 frames to a binary file."""

    def __init__(self, file: BinaryIO, format: VideoFormat) -> None:
        self._file = file
        self._shapes = format.shapes
        fps, aspect = format.fps, format.aspect
        file.write(
            f"YUV4MPEG2 W{format.width} H{format.height} F{fps.numerator}:{fps.denominator} "
            f"I{format.field_order[0]} "
            f"A{f'{aspect.numerator}:{aspect.denominator}' if aspect else '0:0'} C420jpeg "
            f"XCOLORRANGE={'FULL' if format.full_range else 'LIMITED'}\n".encode()
        )

    def write(self, frame: Frame) -> None:
        shapes = tuple(plane.shape for plane in frame)
        if shapes != self._shapes or any(plane.dtype != "uint8" for plane in frame):
            raise VidsimError(f"The file takes uint8 planes of {self._shapes}, not {shapes}.")
        self._file.write(b"FRAME\n")
        write_frame(self._file, frame)


@dataclass(frozen=True)
class Header:
    source: str  # for messages
    format: VideoFormat
    pixels: PixelFormat
    notices: list[str]

    @property
    def frame_bytes(self) -> int:
        return self.pixels.frame_bytes(self.format)


def open_y4m(path: Path, fps: Fraction | None = None) -> Video:
    with path.open("rb") as file:
        header = read_header(file, str(path), fps)
        offsets = _find_frames(file, header, path.stat().st_size)
    if not offsets:
        raise no_frames(path)
    reader = partial(_read_file, path.absolute(), header, offsets)
    return Video(path.stem, header.format, reader, len(offsets), list(header.notices), path)


def read_header(file: BinaryIO, source: str, fps: Fraction | None = None) -> Header:
    """Parse the first line. `fps` takes the place of its frame rate."""
    line = file.readline(MAX_LINE)
    if not line.endswith(b"\n"):
        raise _damaged(source, f"its header does not end within {len(line)} bytes")
    words = line[len(MAGIC) :].decode("ascii", "replace").split()
    tags = {word[0]: word[1:] for word in words}
    if not all(re.fullmatch(r"\d{1,9}", tags.get(key, "")) for key in "WH"):
        raise _damaged(source, "its header gives no width (W) or no height (H)")
    width, height = int(tags["W"]), int(tags["H"])
    check_size(width, height, source)
    # Old writers name the sampling in this extension alone.
    extension = next((word[7:] for word in words if word.startswith("XYSCSS=")), "420")
    pixels = _pixel_format(tags.get("C", extension), source)
    notices = pixels.notices
    if fps is None and (stated := _ratio(tags, "F", source)):
        fps = parse_fps(f"{stated.numerator}/{stated.denominator}")
    if fps is None:
        notices.append(f"The header gives no frame rate: assumed {DEFAULT_FPS} (--fps sets it).")
    if tags.get("I") == "m":
        notices.append("Interlaced and progressive frames are mixed: all are taken as progressive.")
    format = VideoFormat(
        width,
        height,
        fps or DEFAULT_FPS,
        aspect=_ratio(tags, "A", source),
        full_range="XCOLORRANGE=FULL" in words,
        field_order=_FIELD_ORDERS.get(tags.get("I", "p"), "progressive"),
    )
    return Header(source, format, pixels, notices)


def read_frames(file: BinaryIO, header: Header, note: Note) -> Frames:
    """The frames of a file that cannot seek, whose header has been read."""
    index = 0
    while line := file.readline(MAX_LINE):
        _check_marker(line, header, index)
        data = read_bytes(file, header.frame_bytes)
        if len(data) < header.frame_bytes:
            note(_cut_off(index, len(data), header.frame_bytes))
            return
        yield header.pixels.unpack(data, header.format)
        index += 1


def _cut_off(index: int, found: int, needed: int) -> str:
    return f"Frame {index} is cut off ({found} of {needed} bytes) and was left out."


def _find_frames(file: BinaryIO, header: Header, size: int) -> Sequence[int]:
    """Where each frame's samples start. FRAME lines vary in length, so each is visited."""
    offsets, frame_bytes = array("q"), header.frame_bytes
    while line := file.readline(MAX_LINE):
        left = size - file.tell()
        if not left and line.isspace():
            break
        _check_marker(line, header, len(offsets))
        if left < frame_bytes:
            header.notices.append(_cut_off(len(offsets), left, frame_bytes))
            break
        offsets.append(file.tell())
        file.seek(frame_bytes, 1)
    return offsets


def _read_file(
    path: Path, header: Header, offsets: Sequence[int], start: int, note: Note
) -> Frames:
    with path.open("rb") as file:
        for offset in offsets[start:]:
            file.seek(offset)
            data = read_bytes(file, header.frame_bytes)
            if len(data) < header.frame_bytes:
                raise VidsimError(f"{path} became shorter while it was read. Run again.")
            yield header.pixels.unpack(data, header.format)


def _check_marker(line: bytes, header: Header, index: int) -> None:
    is_cut = len(line) < MAX_LINE and not line.endswith(b"\n") and b"FRAME ".startswith(line[:6])
    if not is_cut and not re.fullmatch(rb"FRAME( .*)?\n", line):
        size = f"{header.format.width}x{header.format.height} {header.pixels}"
        raise _damaged(header.source, f"frame {index} does not start where {size} would put it")


def _pixel_format(tag: str, source: str) -> PixelFormat:
    # The sitings of 4:2:0 store the same samples, and no coding tool depends on them.
    name = re.sub(r"jpeg$|mpeg2$|paldv$", "", tag.lower())
    pixels = find_pixel_format("yuva444p" if name == "444alpha" else name)
    if pixels is None or pixels.layout != "planar":
        raise _damaged(source, f"its header names the unknown sampling {'C' + tag[:20]!r}")
    return pixels


def _ratio(tags: dict[str, str], key: str, source: str) -> Fraction | None:
    match = re.fullmatch(r"(\d{1,10})(?::(\d{1,10}))?", tags.get(key, "0:0"))
    if not match:
        raise _damaged(source, f"the tag {key + tags[key][:20]!r} is not a ratio such as {key}1:1")
    numerator, denominator = int(match[1]), int(match[2] or 1)
    return Fraction(numerator, denominator) if numerator and denominator else None


def _damaged(source: str, fault: str) -> VidsimError:
    return VidsimError(f"{source} is not valid Y4M: {fault}. Copy or convert the clip again.")
