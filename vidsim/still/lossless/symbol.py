"""The `symbol` codec, in the manner of JBIG2: a symbol dictionary, and a text region.

What does not repeat is coded as a generic region. To lose nothing, a refinement region then codes
the true page with the page drawn so far as its reference, which costs little where the two agree.
"""

import math

import numpy as np
from pydantic import Field

from vidsim.media.frame import Plane
from vidsim.still.codec import CodecOptions, StillCodec
from vidsim.still.fields import FieldReader, index_bits, join_parts, require
from vidsim.still.layout import Components, Shape
from vidsim.still.lossless import bitplane, symbol_matching as matching
from vidsim.still.lossless.symbol_matching import Bitmap, Instance, find_repeats
from vidsim.still.rate import within
from vidsim.still.tools.entropy.contexts import ContextCoder, blank_model
from vidsim.still.tools.entropy.integers import decode_integers, encode_integers
from vidsim.support.varint import varint

GENERIC = [*bitplane.TEMPLATE, (0, -2, -2), (0, -2, 2), (0, 0, -3)]
REFINEMENT = [
    *((0, down, right) for down, right in ((-1, -1), (-1, 0), (-1, 1), (0, -1))),
    *((1, down, right) for down in (-1, 0, 1) for right in (-1, 0, 1)),
]
_HAS_GENERIC, _IS_REFINED = 1, 2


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
        if files[-1][0] & _IS_REFINED:  # closer matches cost less to refine, or need no refining
            exact = page if self.lossless else None
            files.append(_write(*find_repeats(page, faithful=True), exact))
        return min(files, key=len)

    def encode_within(self, picture: Components, size: int) -> bytes:
        return within(self.encode(picture, 1.0), size)  # there is no step to search for

    @classmethod
    def decode_plane(cls, data: bytes, shape: Shape) -> Plane:
        reader, room = FieldReader(data), matching.MAX_COVER * math.prod(shape)
        flags, symbol_count, count = (reader.varint() for _ in range(3))
        symbols_fit = symbol_count <= min(count, matching.MAX_SYMBOLS)
        valid = flags < 4 and symbols_fit and count <= matching.MAX_INSTANCES
        require(valid, "its header is wrong")
        *numbers, coded = reader.parts(4)
        sizes = decode_integers(numbers[0], (2, symbol_count)).T.astype(np.int64)
        in_range = (sizes > 0) & (sizes <= matching.MAX_SYMBOL_SIDE)
        require(in_range.all(), "a shape's size is wrong")
        dxs, dys = (decode_integers(part, (1, count))[0].tolist() for part in numbers[1:])
        coder, model = ContextCoder(coded), blank_model(len(GENERIC))
        coder.expect(math.prod(shape) if flags else 0)  # either flag codes every pixel
        indices = coder.symbols(np.zeros(count), index_bits(symbol_count))
        require((indices < symbol_count).all(), "a shape is not in its dictionary")
        areas = sizes.prod(axis=1)
        require(max(areas.sum(), areas[indices].sum()) <= room, "its shapes outgrow the page")
        bitmaps = [coder.bitmap(np.zeros(size, bool), GENERIC, model) for size in sizes]
        page = np.zeros(shape, bool)
        if flags & _HAS_GENERIC:
            page = coder.bitmap(page, GENERIC, model)
        _draw(page, [bitmaps[index] for index in indices], dxs, dys)
        if flags & _IS_REFINED:
            model = blank_model(len(REFINEMENT))
            page = coder.bitmap(np.zeros(shape, bool), REFINEMENT, model, page)
        coder.finish()
        return ~page * np.uint8(255)


def _write(instances: list[Instance], rest: Bitmap, exact: Bitmap | None) -> bytes:
    instances = _in_reading_order(instances, len(rest))
    index_of = {s: i for i, s in enumerate(dict.fromkeys(each.symbol for each in instances))}
    (dxs, dys), drawn = _displacements(instances), rest.copy()
    _draw(drawn, [each.symbol.bitmap for each in instances], dxs, dys)
    coder, model, flags = ContextCoder(None), blank_model(len(GENERIC)), 0
    coder.symbols([index_of[each.symbol] for each in instances], index_bits(len(index_of)))
    for symbol in index_of:
        coder.bitmap(symbol.bitmap, GENERIC, model)
    if rest.any():
        flags |= _HAS_GENERIC
        coder.bitmap(rest, GENERIC, model)
    if exact is not None and (exact != drawn).any():
        flags |= _IS_REFINED
        coder.bitmap(exact, REFINEMENT, blank_model(len(REFINEMENT)), drawn)
    sizes = np.reshape([symbol.bitmap.shape for symbol in index_of], (-1, 2)).T
    numbers = [encode_integers(np.array(values, np.int32)) for values in (sizes, dxs, dys)]
    header = b"".join(map(varint, (flags, len(index_of), len(instances))))
    return header + join_parts([*numbers, coder.finish()])


def _in_reading_order(instances: list[Instance], height: int) -> list[Instance]:
    """A line of text ends at a row that crosses the middle half of no instance."""
    crossed = np.zeros(height, bool)
    for each in instances:
        rows = len(each.symbol.bitmap)
        crossed[each.top + rows // 4 : each.top + rows - rows // 4] = True
    line = np.cumsum(~crossed).tolist()
    return sorted(instances, key=lambda m: (line[m.top + len(m.symbol.bitmap) // 2], m.left, m.top))


def _displacements(instances: list[Instance]) -> tuple[list[int], list[int]]:
    """From each instance's lower right corner to the next one's lower left: small within a line."""
    dxs, dys, right, bottom = [], [], 0, 0
    for rows, columns in (each.box for each in instances):
        dxs.append(columns.start - right)
        dys.append(rows.stop - bottom)
        right, bottom = columns.stop, rows.stop
    return dxs, dys


def _draw(page: Bitmap, bitmaps: list[Bitmap], dxs: list[int], dys: list[int]) -> None:
    (height, width), right, bottom = page.shape, 0, 0
    for bitmap, dx, dy in zip(bitmaps, dxs, dys, strict=True):
        rows, columns = bitmap.shape
        right, bottom = right + dx + columns, bottom + dy
        require(rows <= bottom <= height and columns <= right <= width, "a shape leaves the page")
        page[bottom - rows : bottom, right - columns : right] |= bitmap
