"""What FFmpeg finds in a file: the first picture's format, and the frames' timing.

This parses the log of the FFmpeg that then decodes the file. PyAV 18 would probe with its own
FFmpeg (8.1 against 9.0, whatever IMAGEIO_FFMPEG_EXE says), and takes 66 ms to import to save
37 ms a file. Its errors say "Invalid data" where the log says "moov atom not found".
"""

import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from vidsim.errors import VidsimError
from vidsim.media import ffmpeg
from vidsim.media.container_types import AVI
from vidsim.media.frame import VideoFormat
from vidsim.media.geometry import DEFAULT_FPS, check_size
from vidsim.media.header_rates import header_rate
from vidsim.media.stated import loss_notices, with_container_tags, with_tags
from vidsim.media.timing import FrameRate, rate_of, usual_rate

FIRST_VIDEO = ("-map", "0:V:0")  # a capital V passes over cover art and thumbnails
# FFmpeg would draw these files' bytes as pages of text.
_TEXT_DEMUXERS = ("tty", "bin", "xbin", "adf", "idf")
WHOLE = slice(None)
_MAX_REORDER = 32  # frames between a picture's places in coding order and in display order
_PACKET = re.compile(r"0, *(?P<dts>-?\d+), *(?P<pts>-?\d+),(?:.* F=0x(?P<flags>\w+))?")
_DISCARD = 4  # AV_PKT_FLAG_DISCARD
_NO_TIMESTAMP = -(1 << 63)  # AV_NOPTS_VALUE


class NoPictureError(VidsimError):
    """FFmpeg decodes no picture from a file."""


class Probe(NamedTuple):
    format: VideoFormat
    pix_fmt: str
    seconds: float | None
    notices: list[str]
    demuxer: str
    codec: str


def probe(path: Path, options: Sequence[str] = ()) -> Probe:
    """Decode the first picture. The container's header alone can be wrong about it."""
    output = [*FIRST_VIDEO, "-frames:v", "1", "-vf", "showinfo", "-f", "null", "-"]
    with ffmpeg.start([*options, *ffmpeg.file_input(path), *output], "info") as process:
        _, log = process.finish()
    summary = "\n".join(line.text for line in log).partition("\nStream mapping:")[0]
    showinfo = "\n".join(line.text for line in log if "showinfo" in line.origin)
    picture = re.search(r"fmt:(\w+) .*sar:\d+/\d+ s:(\d+)x(\d+) ", showinfo)
    demuxer = re.search(r"^Input #0, (\w+)", summary, re.MULTILINE)
    if demuxer and ("Video:" not in summary or demuxer[1] in _TEXT_DEMUXERS):
        raise NoPictureError(f"{path} holds no video. If it is raw YUV, give --size WxH.")
    if not (picture and demuxer):
        raise NoPictureError(
            f"FFmpeg finds no picture in {path}: {ffmpeg.first_error(log)}. "
            "Check that it is a whole video file; if it is raw YUV, give --size WxH."
        )
    pix_fmt, width, height = picture[1], int(picture[2]), int(picture[3])
    check_size(width, height, str(path))
    rate = re.search(r"config in .*frame_rate: ([1-9]\d*/[1-9]\d*)", showinfo)
    format = VideoFormat(width, height, usual_rate(Fraction(rate[1])) if rate else DEFAULT_FPS)
    time = re.search(r"Duration: (\d+):(\d+):([\d.]+)", summary)
    seconds = 3600 * int(time[1]) + 60 * int(time[2]) + float(time[3]) if time else None
    codec = summary.partition("Video: ")[2].split(maxsplit=1)[0].rstrip(",")
    format = with_container_tags(with_tags(format, showinfo), summary, codec)
    notices = loss_notices(summary, showinfo)
    if len(re.findall(r"Stream #0.*Video:(?!.*attached pic)", summary)) > 1:
        notices.append("The file has several video tracks: the first is used.")
    return Probe(format, pix_fmt, seconds, notices, demuxer[1], codec)


def states_siting(path: Path, demuxer: str) -> bool:
    """Whether H.264 or HEVC has chroma_loc_info. FFmpeg reports `left` without it too."""
    source = ["-f", demuxer, *ffmpeg.file_input(path), *FIRST_VIDEO, "-frames:v", "1"]
    output = ["-c", "copy", "-bsf:v", "trace_headers", "-f", "null", "-"]
    with ffmpeg.start([*source, *output], "info") as process:
        return any("chroma_sample_loc_type" in line.text for line in process.finish()[1])


def frame_rate(path: Path, found: Probe, part: slice = WHOLE) -> FrameRate:
    """The rate at which the frames in `part` come. Nothing is decoded."""
    if rate := header_rate(path, found.demuxer):
        return rate
    stated = found.format.fps
    times, tick = _timestamps(path, found, part.stop and part.stop + _MAX_REORDER)
    ordered = sorted(times)
    if ordered != times:
        # A clip cut without recoding ends in up to 3 gaps, where B pictures were to follow.
        body = ordered[: max(len(ordered) - 3, 2)]
        if (ordered[-1] - body[-1]) * tick * stated <= _MAX_REORDER:
            ordered = ordered if rate_of(body, tick, stated).varies else body
    # The frame after the part ends its last one.
    rate = rate_of(ordered[part.start : part.stop and part.stop + 1], tick, stated)
    if found.format.field_order != "progressive" and found.codec == "h264" and rate.fps > stated:
        return FrameRate(stated)  # each field has a packet
    return rate


def _timestamps(path: Path, found: Probe, limit: int | None) -> tuple[list[int], Fraction]:
    """Of the packets that no edit list removes, in coding order; and the seconds in a tick."""
    source = ["-f", found.demuxer, *ffmpeg.file_input(path), *FIRST_VIDEO]
    with ffmpeg.start([*source, "-c", "copy", "-f", "framecrc", "-"]) as process:
        tick, packets = Fraction(1), []
        for line in map(bytes.decode, process.output):
            if line.startswith("#tb 0:"):
                tick = Fraction(line.split()[-1])
            elif (row := _PACKET.match(line)) and not int(row["flags"] or "0", 16) & _DISCARD:
                packets.append((int(row["pts"]), int(row["dts"])))
                if len(packets) == limit:
                    break
    # AVI and elementary streams have decoding times alone, which follow the same cadence.
    pts, dts = [packet[0] for packet in packets], [packet[1] for packet in packets]
    times = dts if found.demuxer == AVI.demuxer or _NO_TIMESTAMP in pts else pts
    return [] if _NO_TIMESTAMP in times else times, tick
