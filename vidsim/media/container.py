"""Containers and elementary streams, decoded by FFmpeg with no scaling or change of rate."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import takewhile
from pathlib import Path

from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media import ffmpeg
from vidsim.media.colour import RGB_NOTICE, flatten_alpha, rgb_notice
from vidsim.media.frame import Frame, Plane, VideoFormat
from vidsim.media.geometry import format_fps
from vidsim.media.header_rates import header_rate
from vidsim.media.pixels import (
    PixelFormat,
    converted_from_rgb,
    find_pixel_format,
    picture_to_frame,
    read_bytes,
)
from vidsim.media.probe import (
    FIRST_VIDEO,
    WHOLE,
    NoPictureError,
    Probe,
    frame_rate,
    probe,
    states_siting,
)
from vidsim.media.stated import change_notice
from vidsim.media.video import Frames, Note, Video
from vidsim.support.output import StrPath

# faani is FFmpeg's floating-point IDCT, the nearest that it has to the standards' ideal one.
_EXACT = "-flags +bitexact -idct faani -threads 1"
_STRICT = f"-xerror -err_detect explode {_EXACT}"
# Warnings on timing and probing, which FFmpeg gives even for a valid elementary stream.
_HARMLESS = re.compile(
    r"\b[dp]ts\b|timestamp|estimat|low score|analyzeduration|probesize|deprecated pixel format"
    r"|^progression order"  # of JPEG 2000
    r"|^Possibly too many slices",  # of H.264; it matters only where their reference lists differ
    re.IGNORECASE,
)
_H261_WARNING = "first frame is no keyframe"  # H.261 has no picture types
_RGB = re.compile(r"rgb|bgr|gbr|pal8|bayer|xyz|^mono[bw]|^ya")


class _Rgba:
    """Stands in for a PixelFormat where the source is not YUV."""

    notices = (RGB_NOTICE,)

    def frame_bytes(self, format: VideoFormat) -> int:
        return 4 * format.width * format.height

    def unpack(self, data: Plane, format: VideoFormat) -> Frame:
        return picture_to_frame(flatten_alpha(data.reshape(format.height, format.width, 4)))


@dataclass(frozen=True)
class _Reader:
    """Takes raw frames from an FFmpeg process."""

    path: Path
    format: VideoFormat
    pixels: PixelFormat | _Rgba
    conversion: str  # the filter that delivers `pixels`
    options: tuple[str, ...] = ()
    strict: bool = False  # a decoder's warning is an error, not a notice

    def __call__(self, start: int, note: Note) -> Frames:
        frame_bytes, count = self.pixels.frame_bytes(self.format), 0
        with ffmpeg.start(self._arguments(), "info") as process:
            try:
                while len(data := read_bytes(process.output, frame_bytes)) == frame_bytes:
                    if count >= start:
                        if isinstance(self.pixels, _Rgba) and data[3::4].min() < 255:
                            note("Transparent parts were laid over white.")
                        yield self.pixels.unpack(data, self.format)
                    count += 1
            except GeneratorExit:
                if not self.strict:  # the frames already taken may hold concealed errors
                    self._note_faults(process.stop(), range(start, count + 1), note)
                raise
            succeeded, log = process.finish()
        self._raise_on_failure(log, count, succeeded and not len(data))
        self._note_faults(log, range(start, count), note)

    def _arguments(self) -> list[str]:
        # FFmpeg would rescale a picture of another size in silence. This crop fails on it.
        same_size = f"eq(iw,{self.format.width})*eq(ih,{self.format.height})"
        filters = f"crop=w='iw*{same_size}':h=ih:exact=1,showinfo=checksum=0,{self.conversion}"
        # It would convert one of another range or matrix too, unless all have the same tags.
        filters += ",setparams=range=unknown:colorspace=unknown"
        source = [*self.options, *ffmpeg.file_input(self.path), *FIRST_VIDEO]
        output = ["-fps_mode", "passthrough", "-c:v", "rawvideo", "-f", "rawvideo", "-"]
        return [*source, "-vf", filters, *output]

    def _raise_on_failure(self, log: list[ffmpeg.Message], count: int, succeeded: bool) -> None:
        error = DamagedStreamError if self.strict else VidsimError
        if any(map(_is_resize, log)):
            size = f"{self.format.width}x{self.format.height}"
            cure = f" Give --frames {count}, or split the file." if count else ""
            raise error(f"{self.path} has pictures of another size than {size}.{cure}")
        problems = _decoder_problems(log)
        if self.strict and (problems or not succeeded or not count):
            reason = problems[0].text.rstrip(".") if problems else ffmpeg.first_error(log)
            raise error(f"FFmpeg's decoder rejects {self.path} after {count} frames: {reason}.")
        if not succeeded:
            raise error(
                f"FFmpeg cannot read {self.path} past frame {count}: {ffmpeg.first_error(log)}. "
                "Copy the file again, or stop earlier with --frames."
            )

    def _note_faults(self, log: list[ffmpeg.Message], part: range, note: Note) -> None:
        if change := change_notice((line.text for line in log if "showinfo" in line.origin), part):
            note(change)
        # FFmpeg reads ahead, perhaps as far as a change of size that the caller never reaches.
        before_resize = takewhile(lambda line: not _is_resize(line), _decoder_problems(log))
        if any(line.is_error for line in before_resize):
            note("FFmpeg met damage in the file: some frames may be patched up or missing.")


def _decoder_problems(log: list[ffmpeg.Message]) -> list[ffmpeg.Message]:
    return [
        line
        for line in log
        if line.level != "info"
        and (line.is_error or "showinfo" not in line.origin)
        and not _HARMLESS.search(line.text)
        and not ("h261" in line.origin and _H261_WARNING in line.text)
        and (line.is_error or "rawvideo" not in line.origin)  # the output's, not the decoder's
    ]


def _is_resize(line: ffmpeg.Message) -> bool:
    return "crop" in line.origin and line.is_error


def open_container(path: Path, fps: Fraction | None = None, part: slice = WHOLE) -> Video:
    """The whole clip, with the frame rate of the `part` that will be read."""
    found = probe(path)
    reader = _reader_for(path, found)
    notices = [*found.notices, *reader.pixels.notices]
    notices += filter(None, [rgb_notice(reader.format.matrix)])
    rate = found.format.fps if fps else _true_rate(path, found, notices.append, part)
    format = replace(reader.format, fps=fps or rate)
    estimate = round(found.seconds * rate) if found.seconds else None
    return Video(path.stem, format, reader, None, notices, path, frame_estimate=estimate)


def _true_rate(path: Path, found: Probe, note: Note, part: slice = WHOLE) -> Fraction:
    rate, stated = frame_rate(path, found, part), found.format.fps
    if rate.varies:
        note(
            f"The frame rate varies. Every frame is kept, and bit rates are for the mean, "
            f"{format_fps(rate.fps)} frames/s (--fps sets another)."
        )
    elif abs(rate.fps / stated - 1) > 0.0005 and not header_rate(path, found.demuxer):
        cause = " (pulldown)" if stated / rate.fps in (Fraction(5, 4), Fraction(5, 2)) else ""
        note(
            f"The header says {format_fps(stated)} frames/s, but the frames come at "
            f"{format_fps(rate.fps)}{cause}. Bit rates are for that (--fps sets another)."
        )
    return rate.fps


def decode_stream(
    path: StrPath, demuxer: str, format: VideoFormat | None = None, decoder: str | None = None
) -> Video:
    """Decode a stream, bare or in a container, strictly: any warning raises DamagedStreamError.

    Warnings are checked at the end, so read every frame.
    With `format` given, the stream is not probed, and must have pictures of that size.
    """
    path = Path(path)
    if not path.is_file():
        raise VidsimError(f"There is no file {path}. Check the path.")
    source = ("-f", demuxer, *(("-c:v", decoder) if decoder else ()))
    notices: list[str] = []
    if format:
        reader = _Reader(path.absolute(), format, PixelFormat(), "format=yuv420p|yuvj420p")
    else:
        try:
            found = probe(path, source)
        except NoPictureError as error:
            raise DamagedStreamError(
                f"FFmpeg finds no {demuxer} picture in {path}. Is it whole, and of that kind?"
            ) from error
        format = replace(found.format, fps=_true_rate(path, found, notices.append))
        if found.codec in ("h264", "hevc") and not states_siting(path, demuxer):
            format = replace(format, chroma_siting=None)  # as it was in the clip that we coded
        reader = _reader_for(path, found._replace(format=format))
    reader = replace(reader, options=(*_STRICT.split(), *source), strict=True)
    return Video(path.stem, reader.format, reader, None, [*notices, *reader.pixels.notices], path)


def decode_leniently(path: StrPath, demuxer: str) -> Video:
    """Decode a stream with FFmpeg's concealment. Pictures that it cannot use are left out."""
    video = decode_stream(path, demuxer)
    assert isinstance(video.reader, _Reader)
    options = (*_EXACT.split(), "-max_error_rate", "1", "-f", demuxer)
    return replace(video, reader=replace(video.reader, options=options, strict=False))


def _reader_for(path: Path, found: Probe) -> _Reader:
    path, format = path.absolute(), found.format
    if pixels := find_pixel_format(found.pix_fmt):
        return _Reader(path, pixels.converted(format), pixels, f"format={found.pix_fmt}")
    if _RGB.search(found.pix_fmt):
        return _Reader(path, converted_from_rgb(format), _Rgba(), "format=rgba")
    # A rare YUV layout. Claiming one range for both sides keeps the scaler from stretching it.
    conversion = "scale=in_range=tv:out_range=tv,format=yuv444p16le"
    pixels = PixelFormat("444", 16)
    return _Reader(path, pixels.converted(format), pixels, conversion)
