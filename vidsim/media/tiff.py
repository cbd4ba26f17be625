"""TIFF input. tifffile decodes the samples, and the tags say what they mean (TIFF 6.0)."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, cast

import imagecodecs
import imageio.v3 as iio
import numpy as np

from vidsim.media import samples as convert
from vidsim.media.colour import collapse_grey
from vidsim.media.frame import Plane
from vidsim.media.geometry import check_size
from vidsim.media.samples import Picture, Samples, UnreadableError

Tags = dict[str, Any]

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR, _LAB = 0, 1, 2, 3, 5, 6, 8
_CHANNELS = {
    _WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3, _PALETTE: 1, _CMYK: 4, _YCBCR: 3, _LAB: 3,
}  # fmt: skip
_MODES = {_CMYK: "CMYK", _YCBCR: "YCbCr", _LAB: "LAB"}
_ALPHAS = _ASSOCIATED_ALPHA, _UNASSOCIATED_ALPHA = 1, 2
_THUMBNAIL_OR_MASK = 0b101  # of NewSubfileType
_JPEG = 7
_LIBTIFF_COMPRESSIONS = {2, 3, 4, 6, 32771, 32809}  # fax, old JPEG and ThunderScan
_MAX_SAMPLES = 1 << 29  # of a page; the size limit alone would allow 65535 channels
# Complaints after which the samples cannot be trusted: a lost tag that describes them, a strip
# that is missing, a fault in fax or JPEG data.
_FATAL = re.compile(
    r"TiffTag (25[6-9]|26[26]|27[3789]|284|317|32[0-5]|33[89])\b|segments|Strip\w+ count"
    r"|Bad code|Line length|Premature|Corrupt"
)


class TiffReader:
    def __init__(self, file: BinaryIO, label: str) -> None:
        self.file, self.label = file, label
        self.order = "<" if file.read(2) == b"II" else ">"
        self.length = file.seek(0, os.SEEK_END)
        file.seek(0)
        self.notices: list[str] = []
        with _complaints(self.notices):
            self.tiff = cast(Any, iio.imopen(file, "r", plugin="tifffile"))
            pages = range(self.tiff.properties(index=..., page=...).n_images)
            kinds = [self._tags(page).get("NewSubfileType", 0) for page in pages]
        self.pages = [page for page in pages if not kinds[page] & _THUMBNAIL_OR_MASK]
        if not self.pages:
            self.pages = list(pages)
            self.notices.append("Only a preview was found, and is used.")
        self.count = len(self.pages)

    def read(self, index: int) -> Picture:
        page, notices = self.pages[index], list(self.notices)
        with _complaints(notices):
            tags = self._tags(page)
            self._check(tags)
            photometric = _photometric(tags, notices)
            if _needs_libtiff(tags, photometric):
                pixels = self._by_libtiff(page, tags, photometric, notices)
            else:
                pixels = _interpret(self._samples(page, tags), tags, photometric, notices)
        convert.note_profile(tags.get("InterColorProfile"), notices)
        return Picture(convert.upright(pixels, tags.get("Orientation"), notices), notices)

    def _tags(self, page: int) -> Tags:
        return self.tiff.metadata(index=..., page=page)

    def _check(self, tags: Tags) -> None:
        height, width, channels = _shape(tags)
        check_size(width, height, self.label)
        tile = tags.get("TileWidth", 0) * tags.get("TileLength", 0)
        if tags.get("ImageDepth", 1) > 1 or max(width * height, tile) * channels > _MAX_SAMPLES:
            raise UnreadableError("is a volume, or has too many channels. Save one picture of it.")
        kind = "Tile" if "TileOffsets" in tags else "Strip"
        pieces = zip(tags[f"{kind}Offsets"], tags.get(f"{kind}ByteCounts", ()), strict=False)
        if any(offset + size > self.length for offset, size in pieces):
            raise ValueError("it is truncated")

    def _samples(self, page: int, tags: Tags) -> Samples:
        """H x W x samples."""
        height, width, channels = _shape(tags)
        if tags.get("Compression", 1) == 1:  # tifffile would read on into whatever follows
            stored = sum(tags.get("StripByteCounts", ()))
            if 0 < 8 * stored < height * width * channels * min(_values(tags, "BitsPerSample", 1)):
                raise ValueError("its strips are too short for its size")
        samples = self.tiff.read(index=..., page=page)
        if _depth(tags) == 24 and samples.dtype.kind == "u":
            if tags.get("Predictor", 1) != 1:
                raise UnreadableError("has 24-bit samples with a predictor. Convert it to 16 bits.")
            samples = _reordered_24_bits(samples, self.order)
        if tags.get("PlanarConfiguration", 1) == 2:
            return samples.reshape(channels, height, width).transpose(1, 2, 0)
        return samples.reshape(height, width, channels)

    def _by_libtiff(self, page: int, tags: Tags, photometric: int, notices: list[str]) -> Plane:
        if _depth(tags) > 8 or _shape(tags)[2] != _CHANNELS[photometric]:
            raise UnreadableError(
                "is YCbCr or old-style JPEG with deep samples or extra channels, which vidsim "
                "does not read. Convert it to RGB."
            )
        self.file.seek(0)
        rgba = imagecodecs.tiff_decode(self.file.read(), index=page, asrgb=True, verbose=True)
        pixels = convert.mirrored(rgba[..., :3], tags.get("Orientation"))  # undoes libtiff's
        if photometric == _YCBCR:
            notices.append("Read YCbCr as RGB.")
        return collapse_grey(pixels) if _CHANNELS[photometric] == 1 else pixels


@contextmanager
def _complaints(notices: list[str]) -> Iterator[None]:
    """The libraries log a file's faults and carry on. Turn them into errors or notices."""
    records: list[logging.LogRecord] = []
    loggers = [logging.getLogger(name) for name in ("tifffile", "imagecodecs")]

    def intercept(record: logging.LogRecord) -> bool:
        records.append(record)
        return False

    for logger in loggers:
        logger.addFilter(intercept)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(intercept)
    for record in records:
        text = re.sub(r"^<tifffile\.Tiff(File|Page)[^>]*> ", "", record.getMessage())
        if _FATAL.search(text):
            raise ValueError(text)
        if record.levelno >= logging.ERROR or "invalid page offset" in text:
            notices.append(f"The file is damaged outside this picture: {text}.")


def _reordered_24_bits(samples: Samples, order: str) -> Samples:
    """imagecodecs misplaces the three bytes, in a way that depends on its version: so ask it."""
    significances = b"\1\2\3" if order == "<" else b"\3\2\1"
    places = int(imagecodecs.packints_decode(significances, f"{order}u4", 24)[0]).to_bytes(4)[::-1]
    low, middle, high = (samples >> 8 * places.index(n) & 255 for n in (1, 2, 3))
    return high << 16 | middle << 8 | low


def _values(tags: Tags, name: str, default: Any = ()) -> list[Any]:
    return np.atleast_1d(tags.get(name, default)).tolist()


def _shape(tags: Tags) -> tuple[int, int, int]:
    return tags["ImageLength"], tags["ImageWidth"], tags.get("SamplesPerPixel", 1)


def _depth(tags: Tags) -> int:
    depths = set(_values(tags, "BitsPerSample", 1))
    if len(depths) > 1 and max(depths) > 8:
        raise UnreadableError("has deep channels of unlike depths. Convert it to 8 or 16 bits.")
    return depths.pop() if len(depths) == 1 else 8  # tifffile scales the likes of 5-6-5 to 8 bits


def _photometric(tags: Tags, notices: list[str]) -> int:
    photometric = tags.get("PhotometricInterpretation")
    if photometric is None:
        grey = _WHITE_IS_ZERO if _depth(tags) == 1 else _BLACK_IS_ZERO
        photometric = _RGB if _shape(tags)[2] >= 3 else grey
        guess = ("zero as white", "zero as black", "RGB")[photometric]
        notices.append(f"The file does not say what its samples are: {guess} is assumed.")
    other_inks = photometric == _CMYK and tags.get("InkSet", 1) != 1
    if photometric not in _CHANNELS or other_inks or _shape(tags)[2] < _CHANNELS[photometric]:
        name = getattr(photometric, "name", photometric)
        raise UnreadableError(
            f"has a colour model that vidsim does not read (photometric {name}, with "
            f"{_shape(tags)[2]} samples a pixel). Convert it to grey or RGB."
        )
    return int(photometric)


def _needs_libtiff(tags: Tags, photometric: int) -> bool:
    """tifffile converts YCbCr only within JPEG data, and elsewhere refuses it subsampled."""
    compression = tags.get("Compression", 1)
    if photometric != _YCBCR:
        return compression in _LIBTIFF_COMPRESSIONS
    if compression == _JPEG:
        return tags.get("PlanarConfiguration", 1) != 1 or _shape(tags)[2] != 3
    reference = np.reshape(tags.get("ReferenceBlackWhite", ()), (-1, 2))  # rationals
    is_full_range = [a / b for a, b in reference.tolist()] in ([], [0, 255, 128, 255, 128, 255])
    is_jfif = is_full_range and "YCbCrCoefficients" not in tags
    return not (compression == 1 and is_jfif and _values(tags, "YCbCrSubSampling") == [1, 1])


def _interpret(samples: Samples, tags: Tags, photometric: int, notices: list[str]) -> Plane:
    count = _CHANNELS[photometric]
    if photometric == _PALETTE:
        colour = convert.from_palette(samples[..., 0], _palette(tags), notices)
    else:
        colour = _levels(samples[..., :count], tags, notices)
    extras = samples.shape[2] - count
    # Some writers of RGBA leave the tag out.
    kinds = _values(tags, "ExtraSamples", [_UNASSOCIATED_ALPHA] * (count == 3 and extras == 1))
    alphas = [index for index, kind in enumerate(kinds[:extras]) if kind in _ALPHAS]
    alpha = None
    if alphas:
        alpha = _levels(samples[..., count + alphas[0]], tags, [])
        if kinds[alphas[0]] == _ASSOCIATED_ALPHA:
            colour = convert.unmultiplied(colour, alpha)
    convert.note_left_out(extras - bool(alphas), notices)
    if photometric == _WHITE_IS_ZERO:
        colour = ~colour
    elif photometric in _MODES and (photometric, tags.get("Compression")) != (_YCBCR, _JPEG):
        colour = convert.to_rgb(colour, _MODES[photometric], notices)
    pixels = convert.opaque(colour, alpha, notices)
    return collapse_grey(pixels) if photometric == _PALETTE else pixels


def _palette(tags: Tags) -> Plane:
    entries = np.reshape(tags["ColorMap"], (3, -1)).T
    # Entries have 16 bits, but some writers put 8 there.
    return (entries >> 8 if entries.max() > 255 else entries).astype(np.uint8)


def _levels(samples: Samples, tags: Tags, notices: list[str]) -> Plane:
    depth = _depth(tags)
    if samples.dtype.kind == "c":
        raise UnreadableError("holds complex numbers. Convert it to 8 or 16 bits.")
    if samples.dtype.kind == "f":
        if samples.min() >= 0 and samples.max() <= 1:
            return convert.from_floats(samples, notices)
        lowest = min(_values(tags, "SMinSampleValue", 0))
        highest = max(_values(tags, "SMaxSampleValue", 1))
        return convert.from_floats(samples, notices, lowest, highest)
    if depth == 32 and samples.min() >= 0 and 0 < samples.max() < 1 << 16:
        # Pillow writes 16-bit grey so. Over the whole range of 32 bits the picture would be flat.
        notices.append("The 32-bit samples all fit in 16 bits, and are taken as such.")
        return convert.to_8_bits(samples.astype(np.uint16), 16, notices)
    return convert.to_8_bits(samples, depth, notices)
