"""What FFmpeg finds in a file: the first picture's format, and the frames' timing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from vidsim.errors import VidsimError
from vidsim.media import ffmpeg
from vidsim.media.frame import FieldOrder, VideoFormat
from vidsim.media.geometry import DEFAULT_FPS, check_size

# A capital V passes over cover art and thumbnails.
FIRST_VIDEO = ("-map", "0:V:0")
_FIELD_ORDERS: dict[str, FieldOrder] = {"T": "top-first", "B": "bottom-first"}
# FFmpeg would draw these files' bytes as pages of text.
_TEXT_DEMUXERS = ("tty", "bin", "xbin", "adf", "idf")
_TIMED_PACKETS = 3000


class NoPictureError(VidsimError):
    """FFmpeg decodes no picture from a file."""


@dataclass(frozen=True)
class Probe:
    format: VideoFormat
    pix_fmt: str
    seconds: float | None
    notices: list[str]


def probe(path: Path, options: Sequence[str] = ()) -> Probe:
    """Decode the first picture. The container's header alone can be wrong about it."""
    arguments = [*options, *ffmpeg.file_input(path), *FIRST_VIDEO, "-frames:v", "1"]
    with ffmpeg.start([*arguments, "-vf", "showinfo", "-f", "null", "-"], "info") as process:
        _, log = process.finish()
    about = "\n".join(line.text for line in log).partition("\nStream mapping:")[0]
    shown = "\n".join(line.text for line in log if "showinfo" in line.origin)
    picture = re.search(r"fmt:(\w+) .*sar:(\d+)/(\d+) s:(\d+)x(\d+) i:(\w)", shown)
    demuxer = re.search(r"^Input #0, (\w+)", about, re.MULTILINE)
    if demuxer and ("Video:" not in about or demuxer[1] in _TEXT_DEMUXERS):
        raise NoPictureError(f"{path} holds no video. If it is raw YUV, give --size WxH.")
    if not picture:
        raise NoPictureError(
            f"FFmpeg finds no picture in {path}: {ffmpeg.first_error(log)}. "
            "Check that it is a whole video file; if it is raw YUV, give --size WxH."
        )
    pix_fmt, width, height = picture[1], int(picture[4]), int(picture[5])
    check_size(width, height, str(path))
    rate = re.search(r"config in .*frame_rate: ([1-9]\d*/[1-9]\d*)", shown)
    format = VideoFormat(
        width,
        height,
        Fraction(rate[1]) if rate else DEFAULT_FPS,
        aspect=Fraction(int(picture[2]), int(picture[3]) or 1) or None,
        full_range=pix_fmt.startswith("yuvj") or "color_range:pc" in shown,
        field_order=_FIELD_ORDERS.get(picture[6], "progressive"),
    )
    time = re.search(r"Duration: (\d+):(\d+):([\d.]+)", about)
    seconds = 3600 * int(time[1]) + 60 * int(time[2]) + float(time[3]) if time else None
    return Probe(format, pix_fmt, seconds, _notices(about, shown))


def _notices(about: str, shown: str) -> list[str]:
    notices = []
    if (turn := re.search(r"rotation of -?([\d.]+) degrees", about)) and float(turn[1]):
        notices.append(f"Turned by {float(turn[1]):g} degrees, as the file asks.")
    if len(re.findall(r"Stream #0.*Video:(?!.*attached pic)", about)) > 1:
        notices.append("The file has several video tracks: the first is used.")
    if re.search(r"color_trc:(smpte2084|arib-std-b67)", shown):
        notices.append("The video is HDR: its samples are coded as they are, without tone mapping.")
    return notices


def frame_intervals(path: Path) -> tuple[list[int], Fraction]:
    """Ticks between the first frames, and the seconds in a tick. Nothing is decoded."""
    copy = ["-c", "copy", "-frames:v", _TIMED_PACKETS, "-f", "framecrc", "-"]
    with ffmpeg.start([*ffmpeg.file_input(path), *FIRST_VIDEO, *copy]) as process:
        listing = process.output.read().decode(errors="replace")
    tick = re.search(r"^#tb 0: (\d+/\d+)", listing, re.MULTILINE)
    times = sorted(map(int, re.findall(r"^0, *-?\d+, *(-?\d+),", listing, re.MULTILINE)))
    if not tick or not times or times[0] == -(1 << 63):  # FFmpeg's mark for no timestamp
        return [], Fraction(1)
    return [later - earlier for earlier, later in pairwise(times)], Fraction(tick[1])
