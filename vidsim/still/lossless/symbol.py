"""The `symbol` codec, in the manner of JBIG2: each repeated shape is sent once, then placed.

What does not repeat is coded as a bitmap. To lose nothing, the true page is then coded with the
page drawn so far as its guide, which costs little where the two agree.
"""

import math

import numpy as np
from pydantic import Field

from vidsim.media.frame import Plane
from vidsim.still.codec import CodecOptions, StillCodec
from vidsim.still.fields import FieldReader, join_parts, require, varint
from vidsim.still.layout import Components, Shape as Size
from vidsim.still.lossless import bitplane
from vidsim.still.lossless.shapes import (
    LARGEST,
    MAX_COVER,
    MAX_MARKS,
    MAX_SHAPES,
    Bitmap,
    Mark,
    find_repeats,
)
from vidsim.still.rate import TooSmallError
from vidsim.still.tools.entropy.contexts import ContextCoder, blank_model
from vidsim.still.tools.entropy.integers import decode_integers, encode_integers

DIRECT = [*bitplane.TEMPLATE, (0, -2, -2), (0, -2, 2), (0, 0, -3)]
REFINING = [
    *((0, down, right) for down, right in ((-1, -1), (-1, 0), (-1, 1), (0, -1))),
    *((1, down, right) for down in (-1, 0, 1) for right in (-1, 0, 1)),
]
_HAS_REST, _IS_REFINED = 1, 2


class SymbolOptions(CodecOptions):
    lossless: bool = Field(
        True, description="If false, a shape is replaced by one that differs only in its outline"
    )


class SymbolCodec(StillCodec):
    Options = SymbolOptions
    bilevel = True

    @property
    def lossless(self) -> bool:
        return self.options.lossless

    def encode_plane(self, plane: Plane, step: float) -> bytes:
        page = plane == 0
        # Not every page is text, so coding without a dictionary is tried too.
        files = [_write([], page, None), _write(*find_repeats(page, faithful=False), page)]
        if files[-1][0] & _IS_REFINED:  # closer matches leave less to refine, or nothing to notice
            files.append(
                _write(*find_repeats(page, faithful=True), page if self.lossless else None)
            )
        return min(files, key=len)

    def encode_within(self, picture: Components, size: int) -> bytes:
        data = self.encode(picture, 1.0)  # there is no step to search for
        if len(data) > size:
            raise TooSmallError(len(data))
        return data

    @classmethod
    def decode_plane(cls, data: bytes, shape: Size) -> Plane:
        reader, room = FieldReader(data), MAX_COVER * math.prod(shape)
        flags, shape_count, mark_count = (reader.varint() for _ in range(3))
        counts_fit = shape_count <= min(mark_count, MAX_SHAPES) and mark_count <= MAX_MARKS
        require(flags < 4 and counts_fit, "its header is wrong")
        *numbers, coded = reader.parts(4)
        sizes = decode_integers(numbers[0], (2, shape_count)).T.astype(np.int64)
        require(((sizes > 0) & (sizes <= LARGEST)).all(), "a shape's size is wrong")
        gaps, drops = (decode_integers(part, (1, mark_count))[0].tolist() for part in numbers[1:])
        coder, model = ContextCoder(coded), blank_model(len(DIRECT))
        coder.expect(math.prod(shape) if flags else 0)  # either flag codes every pixel
        indices = coder.symbols(np.zeros(mark_count), _index_bits(shape_count))
        require((indices < shape_count).all(), "a shape is not in its dictionary")
        areas = sizes.prod(axis=1)
        require(max(areas.sum(), areas[indices].sum()) <= room, "its shapes outgrow the page")
        bitmaps = [coder.bitmap(np.zeros(size, bool), DIRECT, model) for size in sizes]
        page = np.zeros(shape, bool)
        if flags & _HAS_REST:
            page = coder.bitmap(page, DIRECT, model)
        _draw(page, [bitmaps[index] for index in indices], gaps, drops)
        if flags & _IS_REFINED:
            page = coder.bitmap(np.zeros(shape, bool), REFINING, blank_model(len(REFINING)), page)
        coder.finish()
        return ~page * np.uint8(255)


def _write(marks: list[Mark], rest: Bitmap, exact: Bitmap | None) -> bytes:
    marks = _in_reading_order(marks, len(rest))
    index_of = {shape: i for i, shape in enumerate(dict.fromkeys(mark.shape for mark in marks))}
    (gaps, drops), drawn = _steps(marks), rest.copy()
    _draw(drawn, [mark.shape.bitmap for mark in marks], gaps, drops)
    coder, model, flags = ContextCoder(None), blank_model(len(DIRECT)), 0
    coder.symbols([index_of[mark.shape] for mark in marks], _index_bits(len(index_of)))
    for shape in index_of:
        coder.bitmap(shape.bitmap, DIRECT, model)
    if rest.any():
        flags |= _HAS_REST
        coder.bitmap(rest, DIRECT, model)
    if exact is not None and (exact != drawn).any():
        flags |= _IS_REFINED
        coder.bitmap(exact, REFINING, blank_model(len(REFINING)), drawn)
    sizes = np.reshape([shape.bitmap.shape for shape in index_of], (-1, 2)).T
    numbers = [encode_integers(np.array(values, np.int32)) for values in (sizes, gaps, drops)]
    header = b"".join(map(varint, (flags, len(index_of), len(marks))))
    return header + join_parts([*numbers, coder.finish()])


def _in_reading_order(marks: list[Mark], height: int) -> list[Mark]:
    """A line of text ends at a row that crosses the middle half of no mark."""
    crossed = np.zeros(height, bool)
    for mark in marks:
        rows = len(mark.shape.bitmap)
        crossed[mark.top + rows // 4 : mark.top + rows - rows // 4] = True
    line = np.cumsum(~crossed).tolist()
    return sorted(marks, key=lambda m: (line[m.top + len(m.shape.bitmap) // 2], m.left, m.top))


def _steps(marks: list[Mark]) -> tuple[list[int], list[int]]:
    """From each mark's lower right corner to the next one's lower left: small within a line."""
    gaps, drops, right, bottom = [], [], 0, 0
    for rows, columns in (mark.box for mark in marks):
        gaps.append(columns.start - right)
        drops.append(rows.stop - bottom)
        right, bottom = columns.stop, rows.stop
    return gaps, drops


def _draw(page: Bitmap, bitmaps: list[Bitmap], gaps: list[int], drops: list[int]) -> None:
    (height, width), right, bottom = page.shape, 0, 0
    for bitmap, gap, drop in zip(bitmaps, gaps, drops, strict=True):
        rows, columns = bitmap.shape
        right, bottom = right + gap + columns, bottom + drop
        require(rows <= bottom <= height and columns <= right <= width, "a shape leaves the page")
        page[bottom - rows : bottom, right - columns : right] |= bitmap


def _index_bits(count: int) -> int:
    return max(count - 1, 1).bit_length()
