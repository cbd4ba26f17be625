"""Pictures to coded files and back."""

import io
import math
import os
import warnings
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media.colour import collapse_grey
from vidsim.media.frame import Plane
from vidsim.media.geometry import MAX_PIXELS, MAX_SIDE, check_size
from vidsim.media.image import SIGNATURES, check_picture, read_first, read_image
from vidsim.media.motion_jpeg import commented_format
from vidsim.media.pillow import jpeg_beyond_libraries, jpeg_orientation
from vidsim.media.samples import upright
from vidsim.still import container
from vidsim.still.codec import StillCodec
from vidsim.still.fields import UnsupportedError, require
from vidsim.still.layout import Components, join_picture, split_picture
from vidsim.still.rate import TooSmallError, within
from vidsim.still.registry import (
    CODECS,
    codec_class,
    codec_errors,
    decode_planes,
    make_codec,
    require_decoder,
)
from vidsim.support.arguments import as_array
from vidsim.support.output import StrPath

DEFAULT_QUALITY = 75
_VIDEO_MAGIC = b"VSIM"

# A path, or an array of uint8. Type checkers see arithmetic on those as any kind of integer.
ImageSource = NDArray[np.integer[Any]] | StrPath
CodedSource = bytes | bytearray | memoryview | NDArray[np.uint8] | StrPath


class RateError(VidsimError):
    """The codec cannot reach so low a rate on this picture."""


class Decoded(NamedTuple):
    pixels: Plane
    codec: str  # or the format's name, if a library decoded it
    notices: list[str]
    missing: int = 0  # bytes cut off the end of an embedded file


def encode_image(
    image: ImageSource,
    codec: str = "jpeg",
    *,
    bpp: float | None = None,
    quality: int | None = None,
    options: Mapping[str, Any] | None = None,
    suffix: str | None = None,
) -> bytes:
    """The coded file of a picture: a path, or a uint8 array of H x W or H x W x 3 (RGB).

    The whole file keeps within `bpp` bits a pixel; `quality` is JPEG's 1 to 100 (default 75).
    `suffix` picks the kind of file: by default the codec's standard one, or else `.vsim`.
    """
    name = codec.lower()
    coder = make_codec(name, options, file_suffix(name, suffix))
    _check_target(name, coder, bpp, quality)
    picture = split_picture(_checked_for(name, coder, picture_of(image)), coder.space)
    layout, in_container = picture.layout, coder.suffix == ".vsim"
    overhead = len(container.pack(name, layout, b"")) if in_container else 0
    with codec_errors(name):
        if bpp is None:
            data = coder.encode_quality(picture, int(quality or DEFAULT_QUALITY))
        else:
            data = _at_rate(name, coder, picture, bpp, overhead)
        return container.pack(name, layout, data) if in_container else data


def decode_image(source: CodedSource) -> Plane:
    """The grey or RGB pixels of a coded file, given as its bytes or its path.

    A TIFF, BMP, JPEG or JPEG 2000 file beyond our decoders goes to a library, with a warning.
    """
    decoded = read_coded(source)
    _warn(source, decoded.notices, depth=1)
    return decoded.pixels


def read_coded(source: CodedSource) -> Decoded:
    if isinstance(source, str | os.PathLike):
        if not Path(source).is_file():
            raise VidsimError(f"There is no file {source}. Check the path.")
        data, label = Path(source).read_bytes(), str(source)
    elif isinstance(source, bytes | bytearray | memoryview) or _is_byte_array(source):
        data, label = bytes(source), "The data"
    else:
        raise VidsimError(f"Cannot decode a {type(source).__name__}. Give bytes or a file's path.")
    try:
        return _decode(data, label)
    except DamagedStreamError as error:
        format = next((name for name, starts in SIGNATURES.items() if data.startswith(starts)), "")
        only_ours = format == "JPEG" and jpeg_beyond_libraries(io.BytesIO(data))
        if only_ours or not (format and isinstance(error, UnsupportedError)):
            raise DamagedStreamError(f"{label} cannot be decoded: {error}.") from None
        notice = f"Read by a library, since vidsim's own codecs do not cover it: {error}."
    pixels, notices = read_first(io.BytesIO(data), label)
    return Decoded(pixels, format, [notice, *notices])


def picture_of(image: ImageSource) -> Plane:
    """A checked array of pixels, from an array or a file."""
    if isinstance(image, str | os.PathLike):
        picture = read_image(image)
        _warn(image, picture.notices, depth=2)
        return picture.pixels
    pixels = as_array(image)
    check_picture(pixels)
    check_size(pixels.shape[1], pixels.shape[0])
    return pixels


def file_suffix(name: str, suffix: str | None) -> str:
    known = (*codec_class(name).suffixes, ".vsim")
    if suffix is not None and suffix.lower() not in known:
        raise VidsimError(
            f"{name} does not write '{suffix}' files. End the name with {' or '.join(known)}."
        )
    return (suffix or known[0]).lower()


def check_rate(bpp: Any) -> None:
    if not (isinstance(bpp, Real) and 0 < float(bpp) <= 1e6):
        raise VidsimError(f"A rate of {bpp} bits per pixel is impossible. Try 0.25 to 2.")


def check_quality(quality: Any) -> None:
    if not (isinstance(quality, Integral) and 1 <= int(quality) <= 100):
        raise VidsimError(f"Quality {quality} is off the scale. Choose a whole number, 1 to 100.")


def _check_target(name: str, coder: StillCodec, bpp: Any, quality: Any) -> None:
    if bpp is not None and quality is not None:
        raise VidsimError("Give a rate (--bpp) or a quality (--quality), not both.")
    if bpp is not None:
        check_rate(bpp)
    if quality is not None:
        check_quality(quality)
    if quality is not None and coder.lossless:
        raise VidsimError(f"{name} is lossless with these options. Leave out the quality.")


def _checked_for(name: str, coder: StillCodec, pixels: Plane) -> Plane:
    if pixels.ndim == 3 and (coder.bilevel or not coder.colour):
        pixels = collapse_grey(pixels)
        if pixels.ndim == 3:
            kind = "black and white" if coder.bilevel else "grey"
            raise VidsimError(f"{name} cannot code colour. Convert the picture to {kind}.")
    if coder.bilevel and ((pixels != 0) & (pixels != 255)).any():
        raise VidsimError(f"{name} codes only black (0) and white (255). Threshold the picture.")
    return pixels


def _at_rate(name: str, coder: StillCodec, picture: Components, bpp: float, header: int) -> bytes:
    area = picture.planes[0].size
    size = math.floor(bpp * area / 8) - header
    try:
        return within(coder.encode_within(picture, max(size, 0)), size)
    except TooSmallError as error:
        least = math.ceil(8000 * (error.smallest + header) / area) / 1000
        raise RateError(
            f"{name} cannot code this picture in {bpp:g} bits per pixel: it needs {least:g}. "
            "Raise the rate, or change the codec's options."
        ) from None


def _is_byte_array(source: Any) -> bool:
    return isinstance(source, np.ndarray) and source.dtype == np.uint8 and source.ndim == 1


def _warn(source: Any, notices: list[str], depth: int) -> None:
    """Give notices to a Python caller, who is `depth` calls above our own caller."""
    prefix = f"{source}: " if isinstance(source, str | os.PathLike) else ""
    for notice in notices:
        warnings.warn(prefix + notice, stacklevel=depth + 2)


def _decode(data: bytes, label: str) -> Decoded:
    name, layout, payload, missing = _recognise(data, label)
    sides = layout.width, layout.height
    fits = min(sides) > 0 and max(sides) <= MAX_SIDE and math.prod(sides) <= MAX_PIXELS
    require(fits, f"its size of {layout.width}x{layout.height} is outside vidsim's limits")
    require(not missing or codec_class(name).embedded, "it is cut off")
    pixels = join_picture(Components(decode_planes(name, payload, layout), layout.space))
    notices: list[str] = []
    if (count := codec_class(name).count_pictures(payload)) > 1:
        notices.append(f"The file holds {count} pictures: the first is used.")
    if commented_format(io.BytesIO(data)):
        notices.append("This is the first picture of a video. `vidsim decode` gives them all.")
    if data.startswith(SIGNATURES["JPEG"]):
        pixels = np.ascontiguousarray(upright(pixels, jpeg_orientation(data), notices))
    return Decoded(pixels, name, notices, missing)


def _recognise(data: bytes, label: str) -> container.Contents:
    if data.startswith(_VIDEO_MAGIC):
        raise VidsimError(f"{label} is a video, not a still picture. Use `vidsim decode`.")
    if data.startswith(container.MAGIC):
        contents = container.unpack(data)
        require_decoder(contents.codec, label)
        return contents
    for name, entry in CODECS.items():
        if data.startswith(entry.signatures) and (layout := codec_class(name).probe(data)):
            return container.Contents(name, layout, data)
    if any(map(data.startswith, SIGNATURES.values())):
        raise UnsupportedError("it is stored in a way that none of them writes")
    raise DamagedStreamError("it is in no format that `vidsim image encode` writes")
