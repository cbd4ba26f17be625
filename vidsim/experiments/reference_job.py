"""The job that runs a reference encoder."""

import re
from dataclasses import dataclass
from pathlib import Path

from vidsim.errors import VidsimError
from vidsim.experiments.job import Record, Row
from vidsim.experiments.video_job import VideoJob
from vidsim.media import ffmpeg
from vidsim.media.frame import VideoFormat
from vidsim.media.open import open_video
from vidsim.media.video import Video

_RATE_TOLERANCE = 0.1  # a larger miss of a target rate gets a notice
_X265_CTU = 64  # pixels


@dataclass(kw_only=True)
class ReferenceJob(VideoJob):
    options: tuple[str, ...]  # FFmpeg's, for the output
    passes: int
    demuxer: str

    def run(self, source: Path, stream: Path) -> Record:
        video, notices = open_video(source), []
        try:
            pictures, seconds = _encode_passes(source, self.options, stream, self.passes)
        except VidsimError as error:
            if self.passes == 1:
                raise
            # A second pass gives up on a rate that is out of reach, where one pass goes on.
            pictures, seconds = _encode_passes(source, self.options, stream, 1)
            notices.append(f"{self.bitrate:g} kbit/s was coded in one pass, as two failed. {error}")
        decoded = _decode(self.demuxer, stream, video.format)
        size = sum(picture["bytes"] for picture in pictures)  # without any container
        record = self.measure(video, decoded, size, pictures)
        record["summary"] |= {"encode_seconds": seconds, "verified": True}
        kbps = record["summary"]["kbps"]
        if self.bitrate and abs(kbps / self.bitrate - 1) > _RATE_TOLERANCE:
            missed = f"Aimed at {self.bitrate:g} kbit/s, and reached {kbps:.0f}."
            notices.append(f"{missed} Try `qp`, or a longer clip.")
        if self.demuxer == "hevc" and min(video.format.width, video.format.height) <= _X265_CTU:
            notices.append(
                f"At a width or height of {_X265_CTU} or less, x265 reads uninitialised memory, "
                "and its result can change from run to run. Use a larger picture."
            )
        return record | {"notices": notices}


def _encode_passes(
    source: Path, options: tuple[str, ...], stream: Path, passes: int
) -> tuple[list[Row], float]:
    if passes == 1:
        return _encode(source, [*options], stream)
    logged = [*options, "-passlogfile", str(stream.with_name("passes")), "-pass"]
    _, first = _encode(source, [*logged, "1"], stream)
    pictures, second = _encode(source, [*logged, "2"], stream)
    return pictures, first + second


def _encode(source: Path, options: list[str], stream: Path) -> tuple[list[Row], float]:
    """Encode a Y4M file. Returns a row for each picture in display order, and the CPU seconds."""
    types, sizes = stream.with_name("types.txt"), stream.with_name("sizes.txt")
    arguments = ["-benchmark", *ffmpeg.file_input(source), *options, "-vstats_file", types]
    arguments += ["-stats_mux_pre", ffmpeg.url(sizes), "-stats_mux_pre_fmt", "{pts} {size}"]
    muxer = "avi" if stream.suffix == ".avi" else "rawvideo"  # Snow's pictures have no start codes
    with ffmpeg.start([*arguments, "-f", muxer, ffmpeg.url(stream)], "info") as process:
        succeeded, log = process.finish()
    if not succeeded:
        raise VidsimError(f"FFmpeg could not encode: {ffmpeg.first_error(log)}.")
    times = re.findall(r"\b[us]time=([\d.]+)s", " ".join(message.text for message in log))
    packets = [tuple(map(int, line.split())) for line in sizes.read_text().splitlines()]
    kinds = re.findall(r"type= (\S)", types.read_text())
    coded = sorted(zip(packets, kinds, range(len(kinds)), strict=True))
    pictures = [
        {"frame": frame, "coding_order": order, "type": kind.upper(), "bytes": size}
        for frame, ((_, size), kind, order) in enumerate(coded)
    ]
    return pictures, sum(map(float, times))


def _decode(demuxer: str, stream: Path, format: VideoFormat) -> Video:
    """With FFmpeg's default inverse DCT: its encoders use it, and another would drift."""
    raw = stream.with_name("decoded.yuv")
    source = ["-xerror", "-threads", "1", "-f", demuxer, *ffmpeg.file_input(stream)]
    output = ["-fps_mode", "passthrough", "-f", "rawvideo", ffmpeg.url(raw)]
    ffmpeg.run([*source, *output], task="decode its own stream")
    return open_video(raw, size=(format.width, format.height), fps=format.fps, pix_fmt="yuv420p")
