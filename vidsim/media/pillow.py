"""PNG, JPEG, BMP, PNM, WebP, TGA and the other formats that Pillow reads."""

import io
import struct
import warnings
from typing import Any, BinaryIO

import numpy as np
from PIL import ExifTags, Image

from vidsim.media import samples as convert
from vidsim.media.colour import collapse_grey
from vidsim.media.frame import Plane
from vidsim.media.geometry import check_size
from vidsim.media.samples import Picture, UnreadableError

_SOF11, _DHP = 0xCB, 0xDE
_BEYOND_LIBJPEG = {_SOF11: "lossless JPEG with arithmetic coding", _DHP: "hierarchical JPEG"}


class PillowReader:
    def __init__(self, file: BinaryIO, label: str) -> None:
        self.file, self.label = file, label
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # see check_size
                self.image = Image.open(file)
        except Image.DecompressionBombError as error:
            raise UnreadableError("is above the limit of 8192x8192. Scale it down.") from error
        except Image.UnidentifiedImageError as error:
            raise UnreadableError(
                "is in no known image format, or its header is damaged. Convert it to PNG."
            ) from error
        if self.image.format in ("JPEG", "MPO"):
            # libjpeg's arithmetic decoder cannot wait for more data, so it gets all in one block.
            start = file.tell()
            self.image.decodermaxblock = file.seek(0, io.SEEK_END)
            file.seek(start)
        # A camera's JPEG file may carry previews and depth maps after the picture.
        self.count = 1 if self.image.format == "MPO" else getattr(self.image, "n_frames", 1)

    def read(self, index: int) -> Picture:
        image, notices = self.image, list[str]()
        if self.count > 1:
            image.seek(index)
        check_size(*image.size, self.label)
        keyed = image.format == "PNG" and image.mode != "P" and "transparency" in image.info
        if keyed and self.count == 1:
            pixels = self._png_with_colour_key(notices)
        elif image.format == "BMP" and self._is_misread_bmp():
            pixels = self._bmp_with_grey_palette()
        else:
            pixels = _convert(image, notices)
        convert.note_profile(image.info.get("icc_profile"), notices)
        orientation = image.getexif().get(ExifTags.Base.Orientation)
        return Picture(convert.upright(pixels, orientation, notices), notices)

    def _png_with_colour_key(self, notices: list[str]) -> Plane:
        """Pillow compares the transparent colour with samples that it has already scaled."""
        import imagecodecs

        self.file.seek(0)
        samples = imagecodecs.png_decode(self.file.read())
        levels = convert.to_8_bits(samples, 8 * samples.itemsize, notices)
        return convert.opaque(levels[..., :-1], levels[..., -1], notices)

    def _is_misread_bmp(self) -> bool:
        """Pillow drops a palette of greys, and then assumes 1 or 8 bits whatever the file has."""
        self.file.seek(14)
        bi_size, core_bit_count, bi_bit_count = struct.unpack("<I6xH2xH", self.file.read(16))
        depth = core_bit_count if bi_size == 12 else bi_bit_count
        return depth != {"1": 1, "L": 8}.get(self.image.mode, depth)

    def _bmp_with_grey_palette(self) -> Plane:
        import cv2

        self.file.seek(0)
        pixels = cv2.imdecode(np.frombuffer(self.file.read(), np.uint8), cv2.IMREAD_GRAYSCALE)
        if pixels is None:
            raise ValueError("it is truncated or damaged")
        return np.asarray(pixels)


class DeepJpegReader:
    """JPEG of another precision than 8 bits, which Pillow does not open."""

    count = 1

    def __init__(self, file: BinaryIO, label: str) -> None:
        self.file, self.label = file, label

    def read(self, index: int) -> Picture:
        import imagecodecs

        _, precision, height, width, components = jpeg_frame_header(self.file)
        check_size(width, height, self.label)
        if components not in (1, 3):
            raise UnreadableError(f"has {components} deep components. Convert it to grey or RGB.")
        data, notices = self.file.read(), list[str]()
        if b"\xff\xd9" not in data[data.rfind(b"\xff\xda") :]:  # libjpeg would make up the rest
            raise ValueError("it is truncated")
        pixels = convert.to_8_bits(imagecodecs.jpeg8_decode(data), precision, notices)
        return Picture(convert.upright(pixels, jpeg_orientation(data), notices), notices)


def jpeg_frame_header(file: BinaryIO) -> tuple[int, ...]:
    """The first SOF or DHP marker, P, Y, X and Nf (T.81, B.2.2), or nothing. Rewinds the file."""
    file.seek(2)
    found: tuple[int, ...] = ()
    while not found and len(segment := file.read(10)) == 10 and segment[0] == 0xFF:
        marker, length, *fields = struct.unpack(">xBHBHHB", segment)
        is_sof = marker >> 4 == 0xC and marker not in (0xC4, 0xC8, 0xCC)
        if is_sof or marker == _DHP:
            found = marker, *fields
        file.seek(length - 8, 1)
    file.seek(0)
    return found


def jpeg_beyond_libraries(file: BinaryIO) -> str | None:
    """The kind of a JPEG file, if it is one that only vidsim's own decoder reads."""
    header = jpeg_frame_header(file)
    return _BEYOND_LIBJPEG.get(header[0]) if header else None


def jpeg_orientation(data: bytes) -> Any:
    """The Exif orientation of a JPEG file, if it has one that can be read."""
    at = 2
    while data[at : at + 1] == b"\xff" and data[at + 1 : at + 2] >= b"\xdb":  # tables, APPn, COM
        end = at + 2 + int.from_bytes(data[at + 2 : at + 4])
        if data[at + 1] == 0xE1 and data.startswith(b"Exif\0\0", at + 4):
            exif = Image.Exif()
            try:
                with warnings.catch_warnings(action="ignore"):
                    exif.load(data[at + 4 : end])
                    return exif.get(ExifTags.Base.Orientation)
            except (SyntaxError, ValueError, struct.error):
                return None
        at = end
    return None


def _convert(image: Image.Image, notices: list[str]) -> Plane:
    peak = _stored_peak(image)
    if peak & (peak + 1):
        notices.append(f"Scaled to 8 bits from a maxval of {peak}.")
    elif peak > 255:
        notices.append(f"Reduced from {peak.bit_length()} to 8 bits.")
    if image.mode == "F":
        return convert.from_floats(np.asarray(image), notices)
    if image.mode.startswith("I"):
        samples = np.asarray(image)
        if samples.min() < 0 or samples.max() > 65535:
            raise UnreadableError(
                f"holds {samples.dtype} samples, whose black and white are unknown. "
                "Convert it to 8 or 16 bits."
            )
        is_scaled = 255 < peak < 65535  # to 16 bits, by Pillow; it has its notice
        return convert.to_8_bits(samples.astype(np.uint16), 16, [] if is_scaled else notices)
    is_palette, is_grey = image.mode in ("P", "PA"), image.mode in ("1", "L", "LA")
    if not is_grey and not image.mode.startswith("RGB"):
        notices.append("Expanded from a palette." if is_palette else f"Read {image.mode} as RGB.")
    mode = "L" if is_grey else "RGB"
    if image.has_transparency_data:
        with_alpha = np.array(image.convert(mode + "A"))
        pixels = convert.opaque(with_alpha[..., :-1], with_alpha[..., -1], notices)
    else:
        pixels = np.array(image.convert(mode))
    return collapse_grey(pixels) if is_palette else pixels


def _stored_peak(image: Image.Image) -> int:
    """White in the file. Pillow reduces deep colour, and only its decoder's arguments tell."""
    tiles = getattr(image, "tile", None)
    if not tiles or image.mode in ("1", "F"):
        return 255
    decoder, _, _, arguments = tiles[0]
    if decoder in ("ppm", "ppm_plain"):
        return int(arguments[-1])
    is_deep = decoder == "SGI16" or (image.format in ("PNG", "SGI") and ";16" in str(arguments))
    return 65535 if is_deep else 255
