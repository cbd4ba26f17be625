"""As much of TIFF 6.0 as the LZW and fax codecs need: one picture, in strips."""

import struct
from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from typing import ClassVar

import numpy as np

from vidsim.still.codec import LosslessCodec
from vidsim.still.fields import require, require_supported
from vidsim.still.layout import Layout, Space

WHITE_IS_ZERO, BLACK_IS_ZERO, RGB = range(3)
_BYTE, _SHORT, _LONG, _RATIONAL = 1, 3, 4, 5  # field types
_HEADER_SIZE, _ENTRY_SIZE = 8, 12
_FORMATS = {_BYTE: "B", _SHORT: "H", _LONG: "I"}


class Tag(IntEnum):
    IMAGE_WIDTH = 256
    IMAGE_LENGTH = 257
    BITS_PER_SAMPLE = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    FILL_ORDER = 266
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    SAMPLES_PER_PIXEL = 277
    ROWS_PER_STRIP = 278
    STRIP_BYTE_COUNTS = 279
    X_RESOLUTION = 282
    Y_RESOLUTION = 283
    PLANAR_CONFIGURATION = 284
    T4_OPTIONS = 292
    RESOLUTION_UNIT = 296
    PREDICTOR = 317
    TILE_WIDTH = 322
    SAMPLE_FORMAT = 339


_KNOWN = frozenset(Tag)
_LONGS = {Tag.STRIP_OFFSETS, Tag.STRIP_BYTE_COUNTS, Tag.T4_OPTIONS}
_RATIONALS = {Tag.X_RESOLUTION, Tag.Y_RESOLUTION}


class TiffCodec(LosslessCodec):
    suffixes = (".tif", ".tiff")
    subsampled = False
    compression: ClassVar[int]

    @property
    def space(self) -> Space:
        return "rgb"

    @classmethod
    def probe(cls, data: bytes) -> Layout | None:
        file = TiffFile(data)
        return file.layout if file.get(Tag.COMPRESSION, 1) == cls.compression else None

    def file(self, layout: Layout, strip: bytes, tags: Mapping[Tag, Sequence[int]]) -> bytes:
        """The header, the picture in one strip, and the image file directory (IFD)."""
        samples = len(layout.shapes)
        fields = {
            Tag.IMAGE_WIDTH: [layout.width],
            Tag.IMAGE_LENGTH: [layout.height],
            Tag.BITS_PER_SAMPLE: [1 if self.bilevel else 8] * samples,
            Tag.COMPRESSION: [self.compression],
            Tag.STRIP_OFFSETS: [_HEADER_SIZE],
            Tag.SAMPLES_PER_PIXEL: [samples],
            Tag.ROWS_PER_STRIP: [layout.height],
            Tag.STRIP_BYTE_COUNTS: [len(strip)],
            Tag.X_RESOLUTION: [1, 1],  # square pixels, of no stated size
            Tag.Y_RESOLUTION: [1, 1],
            Tag.RESOLUTION_UNIT: [1],  # none
            **tags,
        }
        body, entries = strip + bytes(len(strip) % 2), b""
        for tag, values in sorted(fields.items()):
            type_ = _RATIONAL if tag in _RATIONALS else _LONG if tag in _LONGS else _SHORT
            packed = struct.pack(f"<{len(values)}{_FORMATS.get(type_, 'I')}", *values)
            if len(packed) > 4:  # the entry then holds the offset of the value
                body, packed = body + packed, struct.pack("<I", _HEADER_SIZE + len(body))
            count = 1 if type_ == _RATIONAL else len(values)
            entries += struct.pack("<HHI4s", tag, type_, count, packed)
        byte_order, version, ifd_offset, next_ifd_offset = b"II", 42, _HEADER_SIZE + len(body), 0
        header = struct.pack("<2sHI", byte_order, version, ifd_offset)
        ifd = struct.pack("<H", len(fields)) + entries + struct.pack("<I", next_ifd_offset)
        return header + body + ifd


class TiffFile:
    def __init__(self, data: bytes) -> None:
        require(data[:4] in (b"II*\0", b"MM\0*"), "it is no TIFF file")
        self.data, self.order = data, "<" if data[:2] == b"II" else ">"
        self.fields: dict[int, tuple[int, ...]] = {}
        (ifd_offset,) = self._read(4, "I")
        end = ifd_offset + 2 + _ENTRY_SIZE * self._read(ifd_offset, "H")[0]
        for at in range(ifd_offset + 2, end, _ENTRY_SIZE):
            tag, type_, count, offset = self._read(at, "HHII")
            if tag in _KNOWN and tag not in _RATIONALS:
                require(type_ in _FORMATS and count and tag not in self.fields, "a tag is wrong")
                format = f"{count}{_FORMATS[type_]}"
                value_at = offset if struct.calcsize(format) > 4 else at + 8
                self.fields[tag] = self._read(value_at, format)
        (next_ifd_offset,) = self._read(end, "I")
        require(next_ifd_offset < len(data), "it is cut off")
        require_supported(not next_ifd_offset, "it holds more than one picture")

    def get(self, tag: Tag, default: int | None = None) -> int:
        """A tag's value, which must be the same for every sample."""
        values = set(self.fields.get(tag, () if default is None else (default,)))
        require(values, f"its {tag.name} tag is missing")
        require_supported(len(values) == 1, f"its {tag.name} differs among the samples")
        return values.pop()

    def expect(self, tag: Tag, *allowed: int) -> int:
        """A tag's value, which must be one of these. The first is the default."""
        value = self.get(tag, allowed[0])
        require_supported(value in allowed, f"its {tag.name} is {value}")
        return value

    @property
    def layout(self) -> Layout:
        space: Space = "grey" if self.expect(Tag.SAMPLES_PER_PIXEL, 1, 3) == 1 else "rgb"
        return Layout(self.get(Tag.IMAGE_WIDTH), self.get(Tag.IMAGE_LENGTH), space)

    def strips(self, bits: int) -> Iterator[tuple[bytes, int]]:
        """Each strip's data, and how many rows it holds."""
        depth = self.get(Tag.BITS_PER_SAMPLE, 1)
        require_supported(depth == bits, f"it has {depth}-bit samples")
        require_supported(Tag.TILE_WIDTH not in self.fields, "it is in tiles")
        for tag in (Tag.ORIENTATION, Tag.PLANAR_CONFIGURATION, Tag.SAMPLE_FORMAT):
            self.expect(tag, 1)
        height = self.get(Tag.IMAGE_LENGTH)
        rows = self.get(Tag.ROWS_PER_STRIP, height)
        offsets = self.fields.get(Tag.STRIP_OFFSETS, ())
        sizes = self.fields.get(Tag.STRIP_BYTE_COUNTS, ())
        complete = rows and len(offsets) == len(sizes) == -(-height // rows)
        require(complete and sum(sizes) <= len(self.data), "its strips are wrong")
        for top, offset, size in zip(range(0, height, rows), offsets, sizes, strict=True):
            require(offset + size <= len(self.data), "it is cut off")
            strip = self.data[offset : offset + size]
            if self.expect(Tag.FILL_ORDER, 1, 2) == 2:  # lowest bit first, as fax machines send
                reverse = np.unpackbits(np.frombuffer(strip, np.uint8), bitorder="little")
                strip = np.packbits(reverse).tobytes()
            yield strip, min(rows, height - top)

    def _read(self, at: int, format: str) -> tuple[int, ...]:
        require(at + struct.calcsize(self.order + format) <= len(self.data), "it is cut off")
        return struct.unpack_from(self.order + format, self.data, at)
