"""Raw YUV: samples and nothing else, so the geometry comes from flags or from the file's name."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import count
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from vidsim.errors import VidsimError
from vidsim.media import raw_check
from vidsim.media.frame import Plane, VideoFormat
from vidsim.media.geometry import DEFAULT_FPS, NAMED_SIZES, format_fps, parse_fps, parse_size
from vidsim.media.pixels import PixelFormat, find_pixel_format, parse_pixel_format, read_bytes
from vidsim.media.suffixes import RAW_SUFFIXES
from vidsim.media.video import Frames, Note, Video

_USUAL_SIZES = [*NAMED_SIZES.values(), (416, 240), (720, 480), (720, 576), (832, 480), (1024, 768)]
_USUAL_FORMATS = ("yuv420p", "yuv422p", "yuv444p", "yuv420p10le", "gray")
_NAMED_SIZE = "|".join(NAMED_SIZES)
_RATE = r"(\d{1,3}(?:\.\d+)?)"
_END = r"(?![a-z0-9])"
_DEPTH = rf"(?<![\d.])(9|10|12|14|16)(?:[_-]?(?:bits?|bpc)|b|(?<![a-z]..)(?=[lb]e))(le|be)?{_END}"
# Formats that a name may state, and that would pass for YUV of some length.
_UNREAD = (
    r"([a0]?(rgb|bgr)[ap0]?(24|32|48|64|565|888)?|gbra?p\d*|[vy][24]1[026]|ayuv|bayer)([lb]e)?"
)


class InputFlags(NamedTuple):
    """--size, --fps and --pix-fmt; None where not given."""

    size: tuple[int, int] | None = None
    fps: Fraction | None = None
    pix_fmt: str | None = None


class YuvSource(NamedTuple):
    """How a raw or Y4M input stores its frames."""

    name: str  # for messages
    format: VideoFormat
    pixels: PixelFormat
    notices: list[str]
    stated: bool = True  # by --pix-fmt or a header, and so not to be overruled

    @property
    def frame_bytes(self) -> int:
        return self.pixels.frame_bytes(self.format)

    def open_file(self, path: Path, offsets: Sequence[int]) -> Video:
        """`offsets` say where each frame's samples start."""
        reader = partial(self._read_file, path.absolute(), offsets)
        return Video(path.stem, self.format, reader, len(offsets), list(self.notices), path)

    def _read_file(self, path: Path, offsets: Sequence[int], start: int, note: Note) -> Frames:
        with path.open("rb") as file:
            for offset in offsets[start:]:
                file.seek(offset)
                if len(data := read_bytes(file, self.frame_bytes)) < self.frame_bytes:
                    raise VidsimError(f"{path} became shorter while it was read. Run again.")
                yield self.pixels.unpack(data, self.format)


def has_raw_suffix(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix in RAW_SUFFIXES or _is_format_name(suffix[1:])


def open_raw(path: Path, flags: InputFlags) -> Video:
    length = path.stat().st_size
    if not (size := flags.size or _size_in(path.name.lower())):
        raise VidsimError(
            f"{path} is raw YUV, which does not record its picture size. Give --size WxH, "
            f"or put the size in the name (clip_352x288.yuv).{_sizes_that_fit(length, 'yuv420p')}"
        )
    source, pix_fmt = resolve(path.name, size, flags)
    data = np.memmap(path, np.uint8, "r").view(np.ndarray) if length else np.empty(0, np.uint8)
    doubt = _check_depth(data, source, str(path))
    frames, rest = divmod(length, source.frame_bytes)
    if rest:
        raise VidsimError(
            f"{path} has {length} bytes: {frames} frames of {size[0]}x{size[1]} "
            f"{pix_fmt} and {rest} bytes over. Correct --size or --pix-fmt, or trim the file."
            f"{_sizes_that_fit(length, pix_fmt)}{_formats_that_fit(length, source.format)}"
        )
    if frames and (doubt := doubt or _doubt_layout(data, source, str(path))):
        source.notices.append(doubt)
    return source.open_file(path, range(0, length, source.frame_bytes))


def resolve(name: str, size: tuple[int, int], flags: InputFlags) -> tuple[YuvSource, str]:
    """The source and its pixel format's name: from the flags, else `name`, else the defaults."""
    fps = flags.fps or _rate_in(name.lower())
    pix_fmt = flags.pix_fmt or _format_in(name.lower())
    from_name = [] if flags.size else [f"--size {size[0]}x{size[1]}"]
    assumed: list[str] = []
    if not flags.fps:
        (from_name if fps else assumed).append(f"--fps {format_fps(fps or DEFAULT_FPS)}")
    if not flags.pix_fmt:
        (from_name if pix_fmt else assumed).append(f"--pix-fmt {pix_fmt or 'yuv420p'}")
    notices = [f"Taken from the file's name: {' '.join(from_name)}."] if from_name else []
    notices += [f"Assumed for raw YUV: {' '.join(assumed)}."] if assumed else []
    pix_fmt = (pix_fmt or "yuv420p").lower()
    format = VideoFormat(*size, fps or DEFAULT_FPS, full_range=pix_fmt.startswith("yuvj"))
    pixels = parse_pixel_format(pix_fmt)
    format = pixels.converted(format)
    return YuvSource(name, format, pixels, notices + pixels.notices, bool(flags.pix_fmt)), pix_fmt


def read_frames(file: BinaryIO, source: YuvSource, note: Note) -> Frames:
    """The frames of a file that cannot seek."""
    for index in count():
        if not len(data := read_bytes(file, source.frame_bytes)):
            return
        if len(data) < source.frame_bytes:
            raise VidsimError(
                f"The raw input ends within frame {index} ({len(data)} of {source.frame_bytes} "
                f"bytes). Correct --size or --pix-fmt, or give --frames {index}."
            )
        if index == 0 and (doubt := _check_depth(data, source, "The raw input")):
            note(doubt)
        yield source.pixels.unpack(data, source.format)


def _check_depth(data: Plane, source: YuvSource, label: str) -> str | None:
    """Refuse samples of another depth than was assumed. If it was stated, return a notice."""
    if not (found := raw_check.apparent_depth(data, source.pixels)):
        return None
    doubt = f"{label} is read as {source.pixels}, but its samples look like {found[0]} bits."
    if source.stated:
        return f"{doubt} If so, give --pix-fmt {found[1]}."
    raise VidsimError(f"{doubt} Give --pix-fmt {found[1]}, or whichever format it has.")


def _doubt_layout(data: Plane, source: YuvSource, label: str) -> str | None:
    pixels, format = source.pixels, source.format
    read_as = f"{label} is read as {format.width}x{format.height} {pixels}"
    if pixels.depth == 8 and not pixels.is_packed and raw_check.looks_like_rgb(data):
        return f"{read_as}, but looks like packed RGB. If so, convert it to Y4M with FFmpeg."
    sizes = [*_USUAL_SIZES, (format.height, format.width)]
    if flag := raw_check.better_reading(data, pixels, format, sizes):
        return f"{read_as}, but looks far more like a video with {flag}. Check the format."
    return None


def _size_in(name: str) -> tuple[int, int] | None:
    sizes = re.findall(r"(?<!\d)[1-9]\d{1,4}[x×][1-9]\d{1,4}(?!\d)", name)
    sizes = sizes or re.findall(rf"(?<![a-z0-9])({_NAMED_SIZE})(?![a-z])", name)
    if len(set(sizes)) > 1:
        raise VidsimError(f"The name {name} holds the sizes {' and '.join(sizes)}. Give --size.")
    return parse_size(sizes[0]) if sizes else None


def _rate_in(name: str) -> Fraction | None:
    """From `15fps`, `29.97Hz`, `1080p50`, or a number straight after the size (`416x240_50`)."""
    if match := re.search(rf"(?<!\d){_RATE}[_-]?(?:fps|hz)", name):
        return parse_fps(match[1]) if float(match[1]) else None
    name = re.sub(_DEPTH, "", name)
    match = re.search(rf"(?:\dx\d+[_@p-]|(?:720|1080|2160)p_?|[cs]if[_@-]){_RATE}{_END}", name)
    # Any other number there is more likely a frame count, a take or a pixel format.
    usual = (10, 12, 15, 20, 24, 25, 30, 48, 50, 60, 100, 120)
    return parse_fps(match[1]) if match and round(float(match[1])) in usual else None


def _format_in(name: str) -> str | None:
    # Before the size, these words are more likely part of a title.
    rest = re.sub(rf"(gr[ae]y|mono|rgb|bgr|bayer)(?!\d)(?=.*(\dx\d|{_NAMED_SIZE}))", "", name)
    words = re.split(r"[^a-z0-9]+", re.sub(r"(4[0-4][0-4]p?)(?=\d\d?b)", r"\1_", rest))
    words = [re.sub(r"^[pi]?(420|422|444)p?(?=$|(?<=p)\d)", r"yuv\1p", word) for word in words]
    words = [re.sub(r"^[pi]400$|^400p$", "gray", re.sub(r"p8$", "p", word)) for word in words]
    found = next((word for word in reversed(words) if _is_format_name(word)), None)
    if not found and (unread := [word for word in words if re.fullmatch(_UNREAD, word)]):
        raise VidsimError(
            f"The name {name} says that it is {unread[-1]}, which vidsim does not read raw. "
            "Convert it to Y4M with FFmpeg, or give --pix-fmt if it is YUV after all."
        )
    depth = re.search(_DEPTH, "_".join(words))
    if not depth or (pixels := parse_pixel_format(found or "yuv420p")).depth > 8:
        return found
    bits = depth[1] + (depth[2] or "le")
    if pixels.chroma == "mono":
        return f"gray{bits}"
    if pixels.layout == "planar":
        return f"yuv{'j' * str(found).startswith('yuvj')}{'a' * pixels.alpha}{pixels.chroma}p{bits}"
    if pixels.layout == "nv12" and _is_format_name(deep := f"p{pixels.chroma[2]}{bits}"):
        return deep
    raise VidsimError(
        f"The name {name} says that it is {found} of {depth[1]} bits, which vidsim does not "
        "read. Give --pix-fmt, or convert it to Y4M with FFmpeg."
    )


def _is_format_name(word: str) -> bool:
    return word[:1].isalpha() and find_pixel_format(word) is not None


def _sizes_that_fit(length: int, pix_fmt: str) -> str:
    pixels = parse_pixel_format(pix_fmt)
    sizes = [
        f"{width}x{height} ({length // frame_bytes} frames)"
        for width, height in sorted(_USUAL_SIZES)
        if length % (frame_bytes := pixels.frame_bytes(VideoFormat(width, height))) == 0
    ]
    return f" As {pix_fmt}, these sizes would fit: {', '.join(sizes)}." if sizes else ""


def _formats_that_fit(length: int, format: VideoFormat) -> str:
    names = [n for n in _USUAL_FORMATS if length % parse_pixel_format(n).frame_bytes(format) == 0]
    return f" At this size, these pixel formats would fit: {', '.join(names)}." if names else ""
