"""What FFmpeg finds in a file: the first picture's format, and the frames' timing.

This parses the log of the FFmpeg that then decodes the file. PyAV 18 would probe with its own
FFmpeg (8.1 against 9.0, whatever IMAGEIO_FFMPEG_EXE says), and adds 133 MB and 66 ms of import
to save 37 ms a file. Its errors say "Invalid data" where the log says "moov atom not found".
"""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from vidsim.errors import VidsimError
from vidsim.media import ffmpeg
from vidsim.media.frame import FieldOrder, VideoFormat
from vidsim.media.geometry import DEFAULT_FPS, check_size, parse_fps

FIRST_VIDEO = ("-map", "0:V:0")  # a capital V passes over cover art and thumbnails
_FIELD_ORDERS: dict[str, FieldOrder] = {"T": "top-first", "B": "bottom-first"}
# FFmpeg would draw these files' bytes as pages of text.
_TEXT_DEMUXERS = ("tty", "bin", "xbin", "adf", "idf")
_TIMED_PACKETS = 3000  # enough to judge the frame rate without reading a long file whole
_NO_TIMESTAMP = -(1 << 63)  # AV_NOPTS_VALUE


class NoPictureError(VidsimError):
    """FFmpeg decodes no picture from a file."""


class Probe(NamedTuple):
    format: VideoFormat
    pix_fmt: str
    seconds: float | None
    notices: list[str]


def probe(path: Path, options: Sequence[str] = ()) -> Probe:
    """Decode the first picture. The container's header alone can be wrong about it."""
    output = [*FIRST_VIDEO, "-frames:v", "1", "-vf", "showinfo", "-f", "null", "-"]
    with ffmpeg.start([*options, *ffmpeg.file_input(path), *output], "info") as process:
        _, log = process.finish()
    summary = "\n".join(line.text for line in log).partition("\nStream mapping:")[0]
    showinfo = "\n".join(line.text for line in log if "showinfo" in line.origin)
    picture = re.search(r"fmt:(\w+) .*sar:(\d+)/(\d+) s:(\d+)x(\d+) i:(\w)", showinfo)
    demuxer = re.search(r"^Input #0, (\w+)", summary, re.MULTILINE)
    if demuxer and ("Video:" not in summary or demuxer[1] in _TEXT_DEMUXERS):
        raise NoPictureError(f"{path} holds no video. If it is raw YUV, give --size WxH.")
    if not picture:
        raise NoPictureError(
            f"FFmpeg finds no picture in {path}: {ffmpeg.first_error(log)}. "
            "Check that it is a whole video file; if it is raw YUV, give --size WxH."
        )
    pix_fmt, *numbers, interlacing = picture.groups()
    sar_width, sar_height, width, height = map(int, numbers)
    check_size(width, height, str(path))
    rate = re.search(r"config in .*frame_rate: ([1-9]\d*/[1-9]\d*)", showinfo)
    format = VideoFormat(
        width,
        height,
        Fraction(rate[1]) if rate else DEFAULT_FPS,
        aspect=Fraction(sar_width, sar_height or 1) or None,
        full_range=pix_fmt.startswith("yuvj") or "color_range:pc" in showinfo,
        field_order=_FIELD_ORDERS.get(interlacing, "progressive"),
    )
    time = re.search(r"Duration: (\d+):(\d+):([\d.]+)", summary)
    seconds = 3600 * int(time[1]) + 60 * int(time[2]) + float(time[3]) if time else None
    return Probe(format, pix_fmt, seconds, _notices(summary, showinfo))


def _notices(summary: str, showinfo: str) -> list[str]:
    notices = []
    if (angle := re.search(r"rotation of -?([\d.]+) degrees", summary)) and float(angle[1]):
        notices.append(f"Turned by {float(angle[1]):g} degrees, as the file asks.")
    if len(re.findall(r"Stream #0.*Video:(?!.*attached pic)", summary)) > 1:
        notices.append("The file has several video tracks: the first is used.")
    if re.search(r"color_trc:(smpte2084|arib-std-b67)", showinfo):
        notices.append("The video is HDR: its samples are coded as they are, without tone mapping.")
    return notices


def variable_rate(path: Path) -> Fraction | None:
    """The mean frame rate, if frame intervals differ by more than rounding. Nothing is decoded."""
    copy = ["-c", "copy", "-frames:v", _TIMED_PACKETS, "-f", "framecrc", "-"]
    with ffmpeg.start([*ffmpeg.file_input(path), *FIRST_VIDEO, *copy]) as process:
        listing = process.output.read().decode(errors="replace")
    time_base = re.search(r"^#tb 0: (\d+/\d+)", listing, re.MULTILINE)
    times = sorted(map(int, re.findall(r"^0, *-?\d+, *(-?\d+),", listing, re.MULTILINE)))
    intervals = [later - earlier for earlier, later in pairwise(times)]
    if not time_base or not any(intervals) or times[0] == _NO_TIMESTAMP:
        return None
    # A clip that was cut without recoding ends in up to 3 gaps, where B pictures were to follow.
    body = intervals[:-3] or intervals
    # Allow 4% of jitter, or one tick of rounding unless a tick is itself near a frame's length.
    tolerance = max(min(body) / 25, 1 if min(body) > 2 else 0)
    if max(body) - min(body) <= tolerance:
        return None
    return parse_fps(f"{float(len(intervals) / (sum(intervals) * Fraction(time_base[1]))):.3f}")
