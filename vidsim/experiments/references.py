"""The reference encoders: FFmpeg's own, x264 and x265."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vidsim.errors import VidsimError, suggest
from vidsim.experiments.job import Record, Row
from vidsim.experiments.video_job import VideoJob
from vidsim.media import ffmpeg
from vidsim.media.frame import Frame, VideoFormat
from vidsim.media.open import open_video
from vidsim.media.video import Video

X26X_PRESETS = (
    "ultrafast", "superfast", "veryfast", "faster", "fast",
    "medium", "slow", "slower", "veryslow", "placebo",
)  # fmt: skip
_RD_OPTIONS = (
    "-mbd rd -trellis 2 -cmp satd -subcmp satd -last_pred 3 -dia_size 2 -mpv_flags +mv0 "
    "-qmin 1 -i_qfactor 0.6 -b_qfactor 2 -b_qoffset 0"
)
# Plain -q:v gives every picture type one quantiser, which wastes bits. So lambda is pinned, and
# the factors above scale it by picture type. FFmpeg needs -b:v, but it has no effect then.
_PINNED_LAMBDA = "-b:v 2M -lmin {qp}*QP2LAMBDA -lmax {qp}*QP2LAMBDA"
# x264 and x265 write their settings into the stream, which would count against short clips.
_X264 = "-tune psnr -bsf:v filter_units=remove_types=6"
_X265 = "-tune psnr -x265-params info=0:pools=none:frame-threads=1:log-level=error"
_RATE_TOLERANCE = 0.1  # a larger miss of a target rate gets a notice
_QCIF = 176, 144  # a size that every encoder takes


@dataclass(frozen=True)
class Reference:
    name: str
    encoder: str
    syntax: str
    suffix: str
    demuxer: str
    options: str
    at_qp: str = _PINNED_LAMBDA
    if_interlaced: str = ""

    @property
    def has_presets(self) -> bool:
        return self.encoder.startswith("libx26")

    @property
    def qp_range(self) -> range:
        return range(1, 52 if self.has_presets else 32)

    @property
    def default_qps(self) -> tuple[int, ...]:
        return (22, 27, 32, 37) if self.has_presets else (3, 6, 11, 20)

    def check_qp(self, qp: int) -> None:
        if qp not in self.qp_range:
            raise VidsimError(
                f"Quantiser {qp} is not on the scale of {self.name}. "
                f"Choose a whole number from {self.qp_range[0]} to {self.qp_range[-1]}."
            )

    def checked_preset(self, preset: str) -> str:
        if not self.has_presets:
            if preset:
                raise VidsimError(f"{self.name} has no presets. Leave `preset` out.")
            return ""
        if preset and preset not in X26X_PRESETS:
            raise VidsimError(
                f"{self.name} has no preset '{preset}'. {suggest(preset, X26X_PRESETS)}"
            )
        return preset or "veryslow"

    def arguments(
        self, format: VideoFormat, preset: str, qp: int | None, bitrate: float | None
    ) -> list[str]:
        """FFmpeg's output options."""
        # Label the samples with the range that the encoder wants, or FFmpeg would stretch them.
        label = "pc" if self.encoder == "mjpeg" else "tv"
        words = [
            f"-vf setparams=range={label} -fps_mode passthrough -threads 1 -c:v {self.encoder}",
            self.options,
            f"-preset {preset}" if preset else "",
            self.if_interlaced if format.field_order != "progressive" else "",
            self.at_qp.format(qp=qp) if bitrate is None else f"-b:v {round(1000 * bitrate)}",
        ]
        return " ".join(words).split()


def _native(name: str, encoder: str, syntax: str, options: str, **more: str) -> Reference:
    suffix, demuxer = {
        "mpeg1": (".m1v", "mpegvideo"),
        "mpeg2": (".m2v", "mpegvideo"),
        "mpeg4": (".m4v", "m4v"),
    }.get(syntax, (f".{syntax}", syntax))
    options = f"{options} {_RD_OPTIONS}"
    return Reference(f"ffmpeg-{name}", encoder, syntax, suffix, demuxer, options, **more)


REFERENCES = {
    reference.name: reference
    for reference in (
        Reference("x264", "libx264", "h264", ".h264", "h264", _X264, "-crf {qp}"),
        Reference("x264-baseline", "libx264", "h264", ".h264", "h264",
                  f"{_X264} -profile:v baseline", "-crf {qp}"),
        Reference("x265", "libx265", "h265", ".h265", "hevc", _X265, "-crf {qp}"),
        _native("h261", "h261", "h261", "-g 132"),
        _native("h263", "h263", "h263", "-g 300"),
        _native("h263p", "h263p", "h263", "-g 300 -umv 1 -aiv 1 -flags +mv4+aic+loop"),
        _native("mpeg1", "mpeg1video", "mpeg1", "-g 300 -bf 2"),
        _native("mpeg2", "mpeg2video", "mpeg2", "-g 300 -bf 2", if_interlaced="-flags +ildct+ilme"),
        _native("mpeg4", "mpeg4", "mpeg4", "-g 300 -bf 2 -flags +mv4+aic+qpel"),
        Reference("ffmpeg-mjpeg", "mjpeg", "mjpeg", ".mjpeg", "mjpeg",
                  "-trellis 2 -huffman optimal -qmin 1", "-q:v {qp}"),
    )
}  # fmt: skip


def find_reference(name: str) -> Reference:
    found = REFERENCES.get(name.lower()) or REFERENCES.get(f"ffmpeg-{name.lower()}")
    if found is None:
        raise VidsimError(f"There is no reference encoder '{name}'. {suggest(name, REFERENCES)}")
    return found


def check_reference(reference: Reference, format: VideoFormat) -> None:
    """Refuse an encoder that this FFmpeg cannot run, or that cannot take this format."""
    ffmpeg.require("encoder", reference.encoder)
    ffmpeg.require("option", "stats_mux_pre")
    ffmpeg.require_decoding(reference.syntax)
    if not (failure := _trial(reference, format)):
        return
    if _trial(reference, VideoFormat(*_QCIF)):
        raise ffmpeg.unfit(f"cannot run {reference.name}. {failure}")
    raise VidsimError(
        f"{reference.name} cannot encode {format.width}x{format.height} at {format.fps} "
        f"frames/s. {failure} Scale the clip (to cif, say), or change its `fps`."
    )


def _trial(reference: Reference, format: VideoFormat) -> str:
    """What goes wrong on one blank frame, if anything."""
    preset = X26X_PRESETS[0] if reference.has_presets else ""
    options = reference.arguments(format, preset, reference.default_qps[-1], None)
    blank = Frame(*(np.zeros(shape, np.uint8) for shape in format.shapes))
    try:
        ffmpeg.run([*ffmpeg.piped_input(format), *options, "-f", "null", "-"], [blank], "start it")
    except VidsimError as error:
        return str(error)
    return ""


@dataclass(kw_only=True)
class ReferenceJob(VideoJob):
    reference: Reference

    def run(self, source: Path, stream: Path) -> Record:
        video = open_video(source)
        options = self.reference.arguments(video.format, self.preset, self.qp, self.bitrate)
        pictures, seconds = _encode(source, options, stream)
        decoded = _decode(self.reference, stream, video.format)
        record = self.measure(video, decoded, stream, pictures)
        record["summary"] |= {"encode_seconds": seconds, "verified": True}
        kbps = record["summary"]["kbps"]
        if self.bitrate and abs(kbps / self.bitrate - 1) > _RATE_TOLERANCE:
            missed = f"Aimed at {self.bitrate:g} kbit/s, and reached {kbps:.0f}."
            record["notices"].append(f"{missed} Try `qp`, or a longer clip.")
        return record


def _encode(source: Path, options: list[str], stream: Path) -> tuple[list[Row], float]:
    """Encode a Y4M file. Returns a row for each picture in display order, and the CPU seconds."""
    types, sizes = stream.with_name("types.txt"), stream.with_name("sizes.txt")
    arguments = ["-benchmark", *ffmpeg.file_input(source), *options, "-vstats_file", types]
    arguments += ["-stats_mux_pre", ffmpeg.url(sizes), "-stats_mux_pre_fmt", "{pts} {size}"]
    with ffmpeg.start([*arguments, "-f", "rawvideo", ffmpeg.url(stream)], "info") as process:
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


def _decode(reference: Reference, stream: Path, format: VideoFormat) -> Video:
    """With FFmpeg's default inverse DCT: its encoders use it, and another would drift."""
    raw = stream.with_name("decoded.yuv")
    source = ["-xerror", "-threads", "1", "-f", reference.demuxer, *ffmpeg.file_input(stream)]
    output = ["-fps_mode", "passthrough", "-f", "rawvideo", ffmpeg.url(raw)]
    ffmpeg.run([*source, *output], task="decode its own stream")
    return open_video(raw, size=(format.width, format.height), fps=format.fps, pix_fmt="yuv420p")
