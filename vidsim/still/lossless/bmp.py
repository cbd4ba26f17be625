"""The `rle` codec: a BMP file with RLE8 compression.

The data is pairs of bytes: a count and a value. A count of zero is an escape, whose second byte
is one of the three below, or else the number of pixels that follow in absolute mode.
"""

import struct
from typing import NamedTuple

import numpy as np

from vidsim.media.frame import Plane
from vidsim.still.codec import LosslessCodec
from vidsim.still.fields import FieldReader, require, require_supported
from vidsim.still.layout import Components, Layout
from vidsim.still.tools.entropy.runs import run_lengths

END_OF_LINE, END_OF_BITMAP, DELTA = range(3)
_BI_RLE8 = 1
_FILE_HEADER_SIZE, _INFO_HEADER_SIZE = 14, 40


class _Header(NamedTuple):
    """BITMAPFILEHEADER, then BITMAPINFOHEADER."""

    bf_type: bytes
    bf_size: int
    bf_off_bits: int
    bi_size: int
    bi_width: int
    bi_height: int
    bi_planes: int
    bi_bit_count: int
    bi_compression: int
    bi_size_image: int
    bi_clr_used: int


# The padding is zeros: bfReserved1 and 2, biXPelsPerMeter, biYPelsPerMeter, biClrImportant.
_HEADER = struct.Struct("<2sI4xI IiiHHII8xI4x")
_GREYS = bytes(value for grey in range(256) for value in (grey, grey, grey, 0))


class RleCodec(LosslessCodec):
    suffixes = (".bmp",)
    colour = False

    def encode(self, picture: Components, step: float) -> bytes:
        (plane,), (width, height, _) = picture.planes, picture.layout
        rows = (encode_row(row) + bytes([0, END_OF_LINE]) for row in plane[::-1])  # bottom first
        body, start = b"".join(rows) + bytes([0, END_OF_BITMAP]), _HEADER.size + len(_GREYS)
        header = _Header(
            bf_type=b"BM",
            bf_size=start + len(body),
            bf_off_bits=start,
            bi_size=_INFO_HEADER_SIZE,
            bi_width=width,
            bi_height=height,
            bi_planes=1,
            bi_bit_count=8,
            bi_compression=_BI_RLE8,
            bi_size_image=len(body),
            bi_clr_used=256,
        )
        return _HEADER.pack(*header) + _GREYS + body

    @classmethod
    def probe(cls, data: bytes) -> Layout | None:
        header = _Header(*_HEADER.unpack(FieldReader(data).take(_HEADER.size)))
        is_bmp = header.bf_type == b"BM" and header.bi_size >= _INFO_HEADER_SIZE
        is_rle8 = (header.bi_bit_count, header.bi_compression) == (8, _BI_RLE8)
        if not (is_bmp and is_rle8):
            return None
        require_supported(header.bi_height >= 0, "its rows run from the top")
        return Layout(header.bi_width, header.bi_height, "grey")

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        header = _Header(*_HEADER.unpack_from(data))
        start, colours = header.bf_off_bits, header.bi_clr_used or 256
        entries = FieldReader(data[_FILE_HEADER_SIZE + header.bi_size : start]).take(4 * colours)
        palette = np.frombuffer(entries, np.uint8).reshape(-1, 4)[:, :3]
        require_supported((palette == palette[:, :1]).all(), "it has a colour palette")
        indices = decode_rows(FieldReader(data[start:]), layout.width, layout.height)
        require(indices.max() < len(palette), "a pixel is not in its palette")
        return [palette[:, 0][indices[::-1]]]


def encode_row(row: Plane) -> bytes:
    """Only runs of four or more use encoded mode: a shorter one saves less than a restart costs."""
    values, lengths = run_lengths(row)
    is_long, ends = lengths >= 4, lengths.cumsum()
    pixels, coded, done = row.tobytes(), bytearray(), 0
    for value, length, end in np.column_stack([values, lengths, ends])[is_long].tolist():
        coded += _absolute_mode(pixels[done : end - length])
        for left in range(length, 0, -255):
            coded += bytes([min(left, 255), value])
        done = end
    return bytes(coded + _absolute_mode(pixels[done:]))


def _absolute_mode(pixels: bytes) -> bytes:
    coded = b""
    for start in range(0, len(pixels), 254):
        piece = pixels[start : start + 254]
        if len(set(piece)) == 1:
            coded += bytes([len(piece), piece[0]])
        elif len(piece) == 2:  # a count of 2 would read as DELTA
            coded += bytes([1, piece[0], 1, piece[1]])
        else:
            coded += bytes([0, len(piece)]) + piece + bytes(len(piece) % 2)
    return coded


def decode_rows(reader: FieldReader, width: int, height: int) -> Plane:
    """Palette indices in the file's order of rows. Pixels that are passed over stay 0."""
    rows, x, y = np.zeros((height, width), np.uint8), 0, 0
    flat = rows.reshape(-1).data
    while True:
        count, value = reader.take(2)
        if count or value > DELTA:
            pixels = bytes([value]) * count if count else reader.take(value + value % 2)[:value]
            # Some writers code the padding that brings a row to a multiple of four bytes.
            fits = y < height and x + len(pixels) <= width + -width % 4
            require(fits, "a run leaves the picture")
            inside = pixels[: max(width - x, 0)]
            flat[y * width + x : y * width + x + len(inside)] = inside
            x += len(pixels)
        elif value == END_OF_LINE:
            x, y = 0, y + 1
        elif value == DELTA:
            right, up = reader.take(2)
            x, y = x + right, y + up
        else:
            return rows
