"""YUV4MPEG2: a line of tags, then each frame's samples after a line that starts with FRAME."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

from vidsim.errors import VidsimError
from vidsim.media.frame import FieldOrder, Frame, VideoFormat
from vidsim.media.geometry import DEFAULT_FPS, check_size, parse_fps
from vidsim.media.pixels import PixelFormat, find_pixel_format, read_bytes, write_frame
from vidsim.media.raw import YuvSource
from vidsim.media.tags import SITINGS, TABLES, UNSPECIFIED, name_of
from vidsim.media.video import Frames, Note, Video, no_frames

MAGIC = b"YUV4MPEG2"
MAX_LINE = 65536  # so that a damaged file is not read whole in search of a line end
_FIELD_ORDERS: dict[str, FieldOrder] = {"p": "progressive", "t": "top-first", "b": "bottom-first"}
# C420jpeg means centred chroma, but it is also what every writer puts when it does not know.
_SAMPLINGS: dict[str | None, str] = {"left": "420mpeg2", "topleft": "420paldv"}
# Y4M has no tags for colour. Ours is short, since FFmpeg refuses a header above 96 or 128 bytes.
_H273 = "XH273="


class Y4mWriter:
    """Writes 8-bit 4:2:0 frames to a binary file."""

    def __init__(self, file: BinaryIO, format: VideoFormat) -> None:
        self._file = file
        self._shapes = format.shapes
        fps, aspect = format.fps, format.aspect
        file.write(
            f"YUV4MPEG2 W{format.width} H{format.height} F{fps.numerator}:{fps.denominator} "
            f"I{format.field_order[0]} "
            f"A{f'{aspect.numerator}:{aspect.denominator}' if aspect else '0:0'} "
            f"C{_SAMPLINGS.get(format.chroma_siting, '420jpeg')} "
            f"XCOLORRANGE={'FULL' if format.full_range else 'LIMITED'}"
            f"{_h273_tag(format)}\n".encode()
        )

    def write(self, frame: Frame) -> None:
        shapes = tuple(plane.shape for plane in frame)
        if shapes != self._shapes or any(plane.dtype != "uint8" for plane in frame):
            raise VidsimError(f"The file takes uint8 planes of {self._shapes}, not {shapes}.")
        self._file.write(b"FRAME\n")
        write_frame(self._file, frame)


def _h273_tag(format: VideoFormat) -> str:
    """Primaries, transfer and matrix; then the siting, if the C tag cannot state it."""
    codes = format.colour_codes
    if format.chroma_siting and format.chroma_siting not in _SAMPLINGS:
        codes += (SITINGS[format.chroma_siting],)
    return "" if codes == (UNSPECIFIED,) * 3 else f" {_H273}{','.join(map(str, codes))}"


def open_y4m(path: Path, fps: Fraction | None = None) -> Video:
    with path.open("rb") as file:
        source = read_header(file, str(path), fps)
        offsets = _find_frames(file, source, path.stat().st_size)
    if not offsets:
        raise no_frames(path)
    return source.open_file(path, offsets)


def read_header(file: BinaryIO, name: str, fps: Fraction | None = None) -> YuvSource:
    """Parse the first line. `fps` takes the place of its frame rate."""
    line = file.readline(MAX_LINE)
    if not line.endswith(b"\n"):
        raise _damaged(name, f"its header does not end within {len(line)} bytes")
    words = line[len(MAGIC) :].decode("ascii", "replace").split()
    tags = {word[0]: word[1:] for word in words}
    if not all(re.fullmatch(r"\d{1,9}", tags.get(key, "")) for key in "WH"):
        raise _damaged(name, "its header gives no width (W) or no height (H)")
    width, height = int(tags["W"]), int(tags["H"])
    check_size(width, height, name)
    # Old writers name the sampling in this extension alone.
    extension = next((w.removeprefix("XYSCSS=") for w in words if w.startswith("XYSCSS=")), "420")
    sampling = tags.get("C", extension).lower()
    pixels = _pixel_format(sampling, name)
    notices = pixels.notices
    if fps is None and (stated := _ratio(tags, "F", name)):
        fps = parse_fps(f"{stated.numerator}/{stated.denominator}")
    if fps is None:
        notices.append(f"The header gives no frame rate: assumed {DEFAULT_FPS} (--fps sets it).")
    if tags.get("I") == "m":
        notices.append("Interlaced and progressive frames are mixed: all are taken as progressive.")
    format = VideoFormat(
        width,
        height,
        fps or DEFAULT_FPS,
        aspect=_ratio(tags, "A", name),
        full_range="XCOLORRANGE=FULL" in words,
        field_order=_FIELD_ORDERS.get(tags.get("I", "p"), "progressive"),
        chroma_siting=_siting(sampling, pixels),
    )
    return YuvSource(name, pixels.converted(_with_h273(format, words, name)), pixels, notices)


def _siting(sampling: str, pixels: PixelFormat) -> str | None:
    if pixels.chroma in ("422", "411"):  # Y4M defines them as co-sited
        return "left"
    return next((siting for siting, tag in _SAMPLINGS.items() if tag == sampling), None)


def _with_h273(format: VideoFormat, words: list[str], name: str) -> VideoFormat:
    tag = next((word for word in words if word.startswith(_H273)), None)
    if tag is None:
        return format
    if not re.fullmatch(rf"{_H273}(\d{{1,3}},){{2}}\d{{1,3}}(,[0-5])?", tag):
        raise _damaged(name, f"the tag {tag[:30]!r} is not code points such as {_H273}1,1,1")
    codes = map(int, tag.removeprefix(_H273).split(","))
    for (field, table), code in zip(TABLES.items(), codes, strict=False):
        if code not in (*table.values(), UNSPECIFIED):
            raise _damaged(name, f"the tag {tag} has the unknown {field} {code}")
        format = replace(format, **{field: name_of(code, table)})  # type: ignore[arg-type]
    return format


def read_frames(file: BinaryIO, source: YuvSource, note: Note) -> Frames:
    """The frames of a file that cannot seek, whose header has been read."""
    for index, line in enumerate(iter(lambda: file.readline(MAX_LINE), b"")):
        _check_marker(line, source, index)
        data = read_bytes(file, source.frame_bytes)
        if len(data) < source.frame_bytes:
            note(_cut_off(index, len(data), source.frame_bytes))
            return
        yield source.pixels.unpack(data, source.format)


def _cut_off(index: int, found: int, needed: int) -> str:
    return f"Frame {index} is cut off ({found} of {needed} bytes) and was left out."


def _find_frames(file: BinaryIO, source: YuvSource, size: int) -> Sequence[int]:
    """Where each frame's samples start. FRAME lines vary in length, so each is visited."""
    offsets, frame_bytes = array("q"), source.frame_bytes
    while line := file.readline(MAX_LINE):
        left = size - file.tell()
        if not left and line.isspace():
            break
        _check_marker(line, source, len(offsets))
        if left < frame_bytes:
            source.notices.append(_cut_off(len(offsets), left, frame_bytes))
            break
        offsets.append(file.tell())
        file.seek(frame_bytes, 1)
    return offsets


def _check_marker(line: bytes, source: YuvSource, index: int) -> None:
    is_cut = len(line) < MAX_LINE and not line.endswith(b"\n") and b"FRAME ".startswith(line[:6])
    if not is_cut and not re.fullmatch(rb"FRAME( .*)?\n", line):
        size = f"{source.format.width}x{source.format.height} {source.pixels}"
        raise _damaged(source.name, f"frame {index} does not start where {size} would put it")


def _pixel_format(tag: str, name: str) -> PixelFormat:
    sampling = re.sub(r"jpeg$|mpeg2$|paldv$", "", tag)
    pixels = find_pixel_format("yuva444p" if sampling == "444alpha" else sampling)
    if pixels is None or pixels.layout != "planar":
        raise _damaged(name, f"its header names the unknown sampling {'C' + tag[:20]!r}")
    return pixels


def _ratio(tags: dict[str, str], key: str, name: str) -> Fraction | None:
    """None where the tag is absent or has a zero, which Y4M uses for unknown."""
    match = re.fullmatch(r"(\d{1,10})(?::(\d{1,10}))?", tags.get(key, "0:0"))
    if not match:
        raise _damaged(name, f"the tag {key + tags[key][:20]!r} is not a ratio such as {key}1:1")
    numerator, denominator = int(match[1]), int(match[2] or 1)
    return Fraction(numerator, denominator) if numerator and denominator else None


def _damaged(name: str, fault: str) -> VidsimError:
    return VidsimError(f"{name} is not valid Y4M: {fault}. Copy or convert the clip again.")
