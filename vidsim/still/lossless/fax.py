"""The `ccitt-g3` and `ccitt-g4` codecs: TIFF files of fax pages (TIFF 6.0, section 11)."""

import numpy as np
from pydantic import Field

from vidsim.media.frame import Plane
from vidsim.still.codec import CodecOptions
from vidsim.still.fields import require
from vidsim.still.layout import Components, Layout
from vidsim.still.lossless.fax_codes import EOFB, EOL
from vidsim.still.lossless.fax_rows import Changes, RowReader, changes_of, code_1d, code_2d, row_of
from vidsim.still.lossless.tiff import BLACK_IS_ZERO, WHITE_IS_ZERO, Tag, TiffCodec, TiffFile
from vidsim.still.tools.entropy.codewords import from_bits, to_bits


class FaxCodec(TiffCodec):
    bilevel = True

    def encode(self, picture: Components, step: float) -> bytes:
        rows = [changes_of(row) for row in picture.planes[0] == 0]
        strip = from_bits(self.write_rows(rows, picture.layout.width))
        return self.file(picture.layout, strip, self.tags())

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        file, rows = TiffFile(data), []
        require(layout.space == "grey", "a fax cannot be in colour")
        for strip, count in file.strips(1):
            reader = RowReader(to_bits(strip), layout.width)
            row: Changes = []
            for _ in range(count):
                row = cls.read_row(reader, row, file)
                rows.append(row_of(row, layout.width))
        set_is_black = file.expect(Tag.PHOTOMETRIC, WHITE_IS_ZERO, BLACK_IS_ZERO) == WHITE_IS_ZERO
        return [(np.array(rows) != set_is_black) * np.uint8(255)]

    def tags(self) -> dict[Tag, list[int]]:
        return {Tag.PHOTOMETRIC: [WHITE_IS_ZERO]}

    def write_rows(self, rows: list[Changes], width: int) -> str:
        raise NotImplementedError

    @classmethod
    def read_row(cls, reader: RowReader, reference: Changes, file: TiffFile) -> Changes:
        raise NotImplementedError


class Group3Options(CodecOptions):
    k: int = Field(
        4,
        ge=1,
        description="Every k-th row is coded alone, the rest against the row above. 1 is the "
        "one-dimensional scheme; fax machines use 2 or 4",
    )


class Group3(FaxCodec):
    """T.4 (MH, or MR if k > 1). Each row follows an EOL, where a receiver can resynchronise."""

    Options = Group3Options
    compression = 3

    def tags(self) -> dict[Tag, list[int]]:
        return {**super().tags(), Tag.T4_OPTIONS: [self.options.k > 1]}

    def write_rows(self, rows: list[Changes], width: int) -> str:
        words, k = [], self.options.k
        for y, row in enumerate(rows):
            if y % k:
                words += [EOL, "0", _two_dimensional(row, rows[y - 1], width)]
            else:
                words += [EOL, "1" if k > 1 else "", code_1d(row, width)]
        return "".join(words)

    @classmethod
    def read_row(cls, reader: RowReader, reference: Changes, file: TiffFile) -> Changes:
        reader.read_eol()
        is_2d = file.get(Tag.T4_OPTIONS, 0) & 1
        return reader.read_2d(reference) if is_2d and not reader.tag_bit() else reader.read_1d()


class Group4(FaxCodec):
    """T.6 (MMR): each row's reference line is the row above; the first row's is white."""

    compression = 4

    def write_rows(self, rows: list[Changes], width: int) -> str:
        pairs = zip(rows, [[], *rows], strict=False)
        return "".join(_two_dimensional(*pair, width) for pair in pairs) + EOFB

    @classmethod
    def read_row(cls, reader: RowReader, reference: Changes, file: TiffFile) -> Changes:
        return reader.read_2d(reference)


def _two_dimensional(row: Changes, reference: Changes, width: int) -> str:
    return "".join(step.bits for step in code_2d(row, reference, width))
