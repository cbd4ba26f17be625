"""Puts an elementary stream into MP4, Matroska or AVI, with FFmpeg's muxers through PyAV.

FFmpeg's command cannot do this: it has to guess the timestamps, and loses or misorders B pictures.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO, NamedTuple

import av
from av.video.codeccontext import VideoCodecContext

from vidsim.errors import VidsimError
from vidsim.media import ffmpeg
from vidsim.media.container_types import AVI, MATROSKA, MP4, Container
from vidsim.media.ffmpeg import url
from vidsim.media.frame import VideoFormat

_LIMITED, _FULL = 1, 2  # AVColorRange
# AVFieldOrder, as FFmpeg's command sets it for frames of two woven fields.
_FIELD_ORDERS = {"progressive": 1, "top-first": 4, "bottom-first": 5}
_MAX_TERM = 1_000_000  # of the frame rate's fraction, so that 32-bit fields hold a frame's ticks


class AccessUnit(NamedTuple):
    """One picture's bytes in the stream, with the headers and stuffing that travel with it."""

    size: int
    order: int  # its place in display order
    is_key: bool  # decoding may start here


class ElementaryStream(NamedTuple):
    path: Path
    demuxer: str
    format: VideoFormat
    units: Sequence[AccessUnit]  # in coding order


def mux(stream: ElementaryStream, container: Container, path: Path) -> None:
    """Write the file `path`. Its first frame is shown at time 0.

    PyAV can neither put H.261 and H.263 into Matroska nor give Matroska and AVI a pixel aspect.
    FFmpeg's command does both, in a copy of a file that has its timestamps already.
    """
    format = stream.format
    via_avi = container is MATROSKA and stream.demuxer in ("h261", "h263")
    is_timed = container.has_pts or not _delay(stream.units)
    lacks_aspect = container is not MP4 and is_timed and format.aspect not in (None, 1)
    if not (via_avi or lacks_aspect):
        _write(stream, container, path)
        return
    draft, kind = path.with_suffix(".draft"), AVI if via_avi else container
    _write(stream, kind, draft)
    # The parsers of H.261 and H.263 would call every picture a key frame.
    source = ["-fflags", "+noparse", "-f", kind.demuxer, *ffmpeg.file_input(draft)]
    options: list[object] = ["-c", "copy", "-copyinkf", "-fflags", "+bitexact"]
    options += ["-r", _time_scale(format.fps)]
    if format.aspect:
        options += ["-aspect", format.aspect * format.width / format.height]
    if via_avi:
        primaries, transfer, matrix = format.colour_codes
        options += ["-color_primaries", primaries, "-color_trc", transfer, "-colorspace", matrix]
        options += ["-color_range", _FULL if format.full_range else _LIMITED]
        options += ["-field_order", _FIELD_ORDERS[format.field_order]]
    task = f"write the {container.title} file"
    ffmpeg.run([*source, *options, "-f", container.muxer, url(path)], task=task)
    draft.unlink()


def _write(stream: ElementaryStream, container: Container, path: Path) -> None:
    fps = _time_scale(stream.format.fps)
    options = {"fflags": "+bitexact"}  # no version, date or random identifier
    if container is MP4:
        # The edit list that hides the reordering delay is in the movie's time scale.
        options |= {"movflags": "+faststart+write_colr", "movie_timescale": str(fps.numerator)}
    try:
        with (
            av.open(url(stream.path), format=stream.demuxer) as source,
            av.open(url(path), "w", container.muxer, container_options=options) as output,
            stream.path.open("rb") as file,
        ):
            # The template brings the parameter sets that the container keeps in its header.
            track = output.add_stream_from_template(source.streams.video[0], opaque=True)
            if stream.demuxer == "hevc" and container is MP4:
                track.codec_context.codec_tag = "hvc1"  # Apple's players refuse the default, hev1
            track.time_base = 1 / fps
            track.codec_context.framerate = fps
            _describe(track.codec_context, stream.format)
            for packet in _packets(file, stream.units, container):
                packet.stream, packet.time_base = track, 1 / fps
                output.mux(packet)
    except av.FFmpegError as error:
        raise VidsimError(
            f"FFmpeg could not write the {container.title} file: {error.strerror}. "
            "Check that the temporary folder has room, or write the stream without a container."
        ) from error


def _time_scale(fps: Fraction) -> Fraction:
    if fps > 1:
        return 1 / (1 / fps).limit_denominator(_MAX_TERM)
    return fps.limit_denominator(_MAX_TERM)


def _describe(codec: VideoCodecContext, format: VideoFormat) -> None:
    """All that the container says of the pictures."""
    codec.width, codec.height = format.width, format.height
    codec.color_range = _FULL if format.full_range else _LIMITED
    codec.color_primaries, codec.color_trc, codec.colorspace = format.colour_codes
    codec.field_order = _FIELD_ORDERS[format.field_order]
    codec.sample_aspect_ratio = (format.aspect or Fraction(0)).limit_denominator(65535)


def _delay(units: Sequence[AccessUnit]) -> int:
    """How many frames early decoding must start, for every picture to be shown on time."""
    return max(index - unit.order for index, unit in enumerate(units))


def _packets(
    file: BinaryIO, units: Sequence[AccessUnit], container: Container
) -> Iterator[av.Packet]:
    """Timestamps are in frames."""
    delay = _delay(units)
    for index, unit in enumerate(units):
        packet = av.Packet(unit.size)  # with the padding that FFmpeg's parsers read into
        packet.update(file.read(unit.size))
        packet.pts, packet.dts = (
            (unit.order, index - delay) if container.has_pts else (index, index)
        )
        packet.duration, packet.is_keyframe = 1, unit.is_key
        yield packet
