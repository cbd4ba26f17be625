"""The `rle` codec: a BMP file with RLE8 compression.

The data is pairs of bytes: a count and a value. A count of zero is an escape, whose second byte
is one of the three below, or else the number of literal pixels that follow.
"""

import struct

import numpy as np

from vidsim.media.frame import Plane
from vidsim.still.fields import FieldReader, require
from vidsim.still.layout import Components, Layout
from vidsim.still.lossless.base import LosslessCodec
from vidsim.still.tools.entropy.runs import run_lengths

END_OF_LINE, END_OF_IMAGE, MOVE = range(3)
_RLE8 = 1
# The file's size and the pixels' offset; then the size of BITMAPINFOHEADER, width, height, planes,
# bits per pixel, compression, the pixels' size, and the number of colours.
_HEADER = struct.Struct("<2sI4xI IiiHHII8xI4x")
_GREYS = bytes(value for grey in range(256) for value in (grey, grey, grey, 0))


class RleCodec(LosslessCodec):
    suffixes = (".bmp",)
    colour = False

    def encode(self, picture: Components, step: float) -> bytes:
        (plane,), (width, height, _) = picture.planes, picture.layout
        rows = (encode_row(row) + bytes([0, END_OF_LINE]) for row in plane[::-1])  # bottom first
        body, start = b"".join(rows) + bytes([0, END_OF_IMAGE]), _HEADER.size + len(_GREYS)
        info = 40, width, height, 1, 8, _RLE8, len(body), 256
        return _HEADER.pack(b"BM", start + len(body), start, *info) + _GREYS + body

    @classmethod
    def probe(cls, data: bytes) -> Layout | None:
        fields = _HEADER.unpack(FieldReader(data).take(_HEADER.size))
        magic, _, _, info_size, width, height, _, bits, compression, _, _ = fields
        is_rle8 = magic == b"BM" and info_size >= 40 and (bits, compression) == (8, _RLE8)
        return Layout(width, height, "grey") if is_rle8 else None

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        _, _, start, info_size, *_, colours = _HEADER.unpack_from(data)
        entries = FieldReader(data[14 + info_size : start]).take(4 * (colours or 256))
        palette = np.frombuffer(entries, np.uint8).reshape(-1, 4)[:, :3]
        require((palette == palette[:, :1]).all(), "vidsim reads no BMP with a colour palette")
        indices = decode_rows(FieldReader(data[start:]), layout.width, layout.height)
        require(indices.max() < len(palette), "a pixel is not in its palette")
        return [palette[:, 0][indices[::-1]]]


def encode_row(row: Plane) -> bytes:
    """Runs of four or more are counted: a shorter one does not pay for restarting the literals."""
    values, lengths = run_lengths(row)
    is_long, ends = lengths >= 4, lengths.cumsum()
    pixels, coded, done = row.tobytes(), bytearray(), 0
    for value, length, end in np.column_stack([values, lengths, ends])[is_long].tolist():
        coded += _literals(pixels[done : end - length])
        for left in range(length, 0, -255):
            coded += bytes([min(left, 255), value])
        done = end
    return bytes(coded + _literals(pixels[done:]))


def _literals(pixels: bytes) -> bytes:
    coded = b""
    for start in range(0, len(pixels), 254):
        piece = pixels[start : start + 254]
        if len(set(piece)) == 1:
            coded += bytes([len(piece), piece[0]])
        elif len(piece) == 2:  # a count of 2 would read as MOVE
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
        if count or value > MOVE:
            pixels = bytes([value]) * count if count else reader.take(value + value % 2)[:value]
            # Some writers code the padding that brings a row to a multiple of four bytes.
            require(
                y < height and x + len(pixels) <= width + -width % 4, "a run leaves the picture"
            )
            inside = pixels[: max(width - x, 0)]
            flat[y * width + x : y * width + x + len(inside)] = inside
            x += len(pixels)
        elif value == END_OF_LINE:
            x, y = 0, y + 1
        elif value == MOVE:
            right, up = reader.take(2)
            x, y = x + right, y + up
        else:
            return rows
