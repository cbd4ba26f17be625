"""The `lzw` codec: a TIFF file with LZW compression (TIFF 6.0, sections 13 and 14)."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from pydantic import Field

from vidsim.errors import DamagedStreamError
from vidsim.media.frame import Plane
from vidsim.still.codec import CodecOptions
from vidsim.still.fields import require, require_supported
from vidsim.still.layout import Components, Layout
from vidsim.still.lossless.tiff import BLACK_IS_ZERO, RGB, WHITE_IS_ZERO, Tag, TiffCodec, TiffFile
from vidsim.still.tools.entropy.lzw import lzw_decode, lzw_encode, single_symbols
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.entropy.source import BitReader

CLEAR, EOI = 256, 257  # ClearCode and EndOfInformation
FREE = range(258, 4094)  # when these are used up, the dictionary is cleared
# The width of each code after a CLEAR. TIFF widens the codes one code early.
WIDTHS = [min(code.bit_length(), 12) for code in range(FREE.start, 4098)]
_DIFFERENCING = 2


class LzwOptions(CodecOptions):
    predictor: bool = Field(True, description="Code each sample less the one to its left")


class LzwCodec(TiffCodec):
    Options = LzwOptions
    compression = 5

    def encode(self, picture: Components, step: float) -> bytes:
        samples = np.dstack(picture.planes)
        tags = {Tag.PHOTOMETRIC: [BLACK_IS_ZERO if picture.space == "grey" else RGB]}
        if self.options.predictor:
            samples = np.diff(samples, axis=1, prepend=np.uint8(0))
            tags[Tag.PREDICTOR] = [_DIFFERENCING]
        return self.file(picture.layout, compress(samples.tobytes()), tags)

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        file, count = TiffFile(data), len(layout.shapes)
        photometrics = (RGB,) if count == 3 else (BLACK_IS_ZERO, WHITE_IS_ZERO)
        inverted = file.expect(Tag.PHOTOMETRIC, *photometrics) == WHITE_IS_ZERO
        strips = [expand(strip, rows * layout.width * count) for strip, rows in file.strips(8)]
        samples = np.frombuffer(bytearray().join(strips), np.uint8).reshape(-1, layout.width, count)
        if file.expect(Tag.PREDICTOR, 1, _DIFFERENCING) == _DIFFERENCING:
            samples = samples.cumsum(axis=1, dtype=np.uint8)
        return list((~samples if inverted else samples).transpose(2, 0, 1))


def compress(data: bytes) -> bytes:
    writer, position = BitWriter(), 0
    writer.put(CLEAR, WIDTHS[0])
    while position < len(data):
        coded = list(islice(lzw_encode(data, FREE, position), len(FREE)))
        for (code, _), width in zip(coded, WIDTHS, strict=False):
            writer.put(code, width)
        position = coded[-1][1]
        writer.put(CLEAR if position < len(data) else EOI, WIDTHS[len(coded)])
    return writer.finish()


def expand(strip: bytes, size: int) -> bytearray:
    require_supported(not _is_lowest_bit_first(strip), "it has the LZW codes of TIFF 5")
    reader, data = BitReader(strip), bytearray()
    require(reader.get(WIDTHS[0]) == CLEAR, "a strip does not start with a clear code")
    start = [*single_symbols(256), b"", b""]  # CLEAR and END stand for no phrase
    while True:
        *codes, last = _codes_of_one_dictionary(reader)
        for phrase in lzw_decode(codes, start.copy(), 4096):
            data += phrase
        if last == EOI or len(data) > size:
            require(len(data) == size, "a strip has the wrong length")
            return data


def _is_lowest_bit_first(strip: bytes) -> bool:
    return int.from_bytes(strip[:2], "little") % 512 == CLEAR


def _codes_of_one_dictionary(reader: BitReader) -> Iterator[int]:
    for width in WIDTHS:
        yield (code := reader.get(width))
        if code in (CLEAR, EOI):
            return
    raise DamagedStreamError("its LZW dictionary overflows")
