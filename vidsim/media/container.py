"""Video that FFmpeg decodes for us: every frame once, at its own size, with its own samples."""

import re
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, takewhile
from pathlib import Path

from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media import ffmpeg
from vidsim.media.colour import RGB_NOTICE, flatten_alpha, picture_to_frame
from vidsim.media.frame import Frame, Plane, VideoFormat
from vidsim.media.geometry import format_fps, parse_fps
from vidsim.media.pixels import PixelFormat, find_pixel_format, read_bytes
from vidsim.media.probe import FIRST_VIDEO, NoPictureError, Probe, frame_intervals, probe
from vidsim.media.video import Frames, Note, Video
from vidsim.support.output import StrPath

# faani is FFmpeg's floating-point IDCT, the nearest that it has to the standards' ideal one.
_STRICT = "-xerror -err_detect explode -flags +bitexact -idct faani -threads 1"
# Remarks on timing and probing, which an elementary stream gives cause for however sound it is.
_HARMLESS = re.compile(
    r"\b[dp]ts\b|timestamp|estimat|low score|analyzeduration|probesize|deprecated pixel format",
    re.IGNORECASE,
)
_H261_REMARK = "first frame is no keyframe"  # H.261 has no picture types
_CUT_GAPS = 3
_RGB = re.compile(r"rgb|bgr|gbr|pal8|bayer|xyz|^mono[bw]|^ya")


class _Rgba:
    """Stands in for a PixelFormat where the source is not YUV."""

    @property
    def notices(self) -> list[str]:
        return [RGB_NOTICE]

    def frame_bytes(self, format: VideoFormat) -> int:
        return 4 * format.width * format.height

    def unpack(self, data: Plane, format: VideoFormat) -> Frame:
        return picture_to_frame(flatten_alpha(data.reshape(format.height, format.width, 4)))


@dataclass(frozen=True)
class _Decoding:
    path: Path
    format: VideoFormat
    pixels: PixelFormat | _Rgba
    conversion: str  # the filter that delivers `pixels`
    options: tuple[str, ...] = ()
    strict: bool = False

    def __call__(self, start: int, note: Note) -> Frames:
        with closing(self._frames(note)) as frames:
            yield from islice(frames, start, None)

    def _frames(self, note: Note) -> Frames:
        frame_bytes, count = self.pixels.frame_bytes(self.format), 0
        with ffmpeg.start(self._arguments()) as process:
            try:
                while len(data := read_bytes(process.output, frame_bytes)) == frame_bytes:
                    yield self.pixels.unpack(data, self.format)
                    count += 1
            except GeneratorExit:
                if not self.strict:  # the frames already taken may have been patched up
                    self._note_damage(process.stop(), note)
                raise
            succeeded, log = process.finish()
        self._judge(log, count, succeeded and not len(data))
        self._note_damage(log, note)

    def _arguments(self) -> list[str]:
        # FFmpeg would rescale a picture of another size in silence. This crop fails on it.
        same_size = f"eq(iw,{self.format.width})*eq(ih,{self.format.height})"
        filters = f"crop=w='iw*{same_size}':h=ih:exact=1,{self.conversion}"
        return [
            *(*self.options, *ffmpeg.file_input(self.path), *FIRST_VIDEO, "-vf", filters),
            *("-fps_mode", "passthrough", "-c:v", "rawvideo", "-f", "rawvideo", "-"),
        ]

    def _judge(self, log: list[ffmpeg.Message], count: int, succeeded: bool) -> None:
        error = DamagedStreamError if self.strict else VidsimError
        if any(map(_is_resize, log)):
            size = f"{self.format.width}x{self.format.height}"
            cure = f" Give --frames {count}, or split the file." if count else ""
            raise error(f"{self.path} has pictures of another size than {size}.{cure}")
        complaints = _complaints(log)
        if self.strict and (complaints or not succeeded or not count):
            reason = complaints[0].text.rstrip(".") if complaints else ffmpeg.first_error(log)
            raise error(f"FFmpeg's decoder rejects {self.path} after {count} frames: {reason}.")
        if not succeeded:
            raise error(
                f"FFmpeg cannot read {self.path} past frame {count}: {ffmpeg.first_error(log)}. "
                "Copy the file again, or stop earlier with --frames."
            )

    def _note_damage(self, log: list[ffmpeg.Message], note: Note) -> None:
        # FFmpeg reads ahead, perhaps as far as a change of size that the caller never reaches.
        before_resize = takewhile(lambda line: not _is_resize(line), _complaints(log))
        if any(line.is_error for line in before_resize):
            note("FFmpeg met damage in the file: some frames may be patched up or missing.")


def _complaints(log: list[ffmpeg.Message]) -> list[ffmpeg.Message]:
    return [
        line
        for line in log
        if not _HARMLESS.search(line.text)
        and not ("h261" in line.origin and _H261_REMARK in line.text)
        and (line.is_error or "rawvideo" not in line.origin)  # the output's, not the decoder's
    ]


def _is_resize(line: ffmpeg.Message) -> bool:
    return "crop" in line.origin and line.is_error


def open_container(path: Path, fps: Fraction | None = None) -> Video:
    found = probe(path)
    decoding = _decoding(path, found)
    notices = found.notices + decoding.pixels.notices
    rate = found.format.fps
    if fps is None and (mean := _variable_rate(path)):
        rate = mean
        notices.append(
            f"The frame rate varies. Every frame is kept, and bit rates are for the mean, "
            f"{format_fps(mean)} frames/s (--fps sets another)."
        )
    format = replace(decoding.format, fps=fps or rate)
    estimate = round(found.seconds * rate) if found.seconds else None
    return Video(path.stem, format, decoding, None, notices, path, frame_estimate=estimate)


def decode_stream(
    path: StrPath, demuxer: str, format: VideoFormat | None = None, decoder: str | None = None
) -> Video:
    """Decode an elementary stream strictly: any complaint raises DamagedStreamError.

    Warnings are judged at the end, so read every frame.
    With `format` given, the stream is not probed, and must have pictures of that size.
    """
    path = Path(path)
    if not path.is_file():
        raise VidsimError(f"There is no file {path}. Check the path.")
    source = ("-f", demuxer, *(("-c:v", decoder) if decoder else ()))
    if format:
        decoding = _Decoding(path.absolute(), format, PixelFormat(), "format=yuv420p|yuvj420p")
    else:
        try:
            decoding = _decoding(path, probe(path, source))
        except NoPictureError as error:
            raise DamagedStreamError(
                f"FFmpeg finds no {demuxer} picture in {path}. Is it whole, and of that kind?"
            ) from error
    decoding = replace(decoding, options=(*_STRICT.split(), *source), strict=True)
    return Video(path.stem, decoding.format, decoding, None, decoding.pixels.notices, path)


def _decoding(path: Path, found: Probe) -> _Decoding:
    path, format = path.absolute(), found.format
    if pixels := find_pixel_format(found.pix_fmt):
        return _Decoding(path, format, pixels, f"format={found.pix_fmt}")
    if _RGB.search(found.pix_fmt):
        return _Decoding(path, replace(format, full_range=False), _Rgba(), "format=rgba")
    # A rare YUV layout. Claiming one range for both sides keeps the scaler from stretching it.
    conversion = "scale=in_range=tv:out_range=tv,format=yuv444p16le"
    return _Decoding(path, format, PixelFormat("444", 16), conversion)


def _variable_rate(path: Path) -> Fraction | None:
    """The mean frame rate, if the intervals differ by more than timestamps' rounding."""
    intervals, tick = frame_intervals(path)
    if not any(intervals):
        return None
    # A clip that was cut without recoding ends in gaps, where B pictures were to follow.
    body = intervals[:-_CUT_GAPS] or intervals
    rounding = 1 if min(body) > 2 else 0
    if max(body) - min(body) <= max(rounding, min(body) / 25):
        return None
    return parse_fps(f"{float(len(intervals) / (sum(intervals) * tick)):.3f}")
