"""What all regions share (7.4.1), generic regions (7.4.6) and refinement regions (7.4.7)."""

import struct
from typing import NamedTuple

import numpy as np

from vidsim.still.fields import FieldReader, require
from vidsim.still.jbig2.coder import MqCoder
from vidsim.still.jbig2.limits import Budget, refuse_if
from vidsim.still.jbig2.models import GENERIC, REFINEMENT, BitmapModel
from vidsim.still.layout import Shape
from vidsim.still.lossless.fax_rows import Changes, RowReader, row_of
from vidsim.still.lossless.symbol_matching import Bitmap
from vidsim.still.tools.entropy.codewords import to_bits
from vidsim.still.tools.entropy.templates import overlap

OR, AND, XOR, XNOR, REPLACE = range(5)
_OPERATORS = (np.logical_or, np.logical_and, np.logical_xor, np.equal, lambda old, new: new)


class Region(NamedTuple):
    bitmap: Bitmap
    top: int = 0
    left: int = 0
    operator: int = OR

    def draw_on(self, canvas: Bitmap) -> None:
        """What falls outside the canvas is dropped."""
        under, over = overlap(canvas, self.bitmap, self.top, self.left)
        under[:] = _OPERATORS[self.operator](under, over)


def region_information(shape: Shape, top: int = 0, left: int = 0, operator: int = OR) -> bytes:
    return struct.pack(">IIIIB", shape[1], shape[0], left, top, operator)


def read_region_information(reader: FieldReader, budget: Budget) -> Region:
    """A region whose bitmap is still blank."""
    width, height, left, top, flags = reader.unpack("IIIIB")
    refuse_if(flags & 8, "colour extension")
    require(flags <= REPLACE, "a region's combination operator is unknown")
    return Region(budget.blank(height, width), top, left, flags)


def write_generic(region: Region, model: BitmapModel) -> bytes:
    coder, flags = MqCoder(None), model.number << 1 | model.typical_prediction << 3
    coder.bitmap(region.bitmap, model)
    information = region_information(region.bitmap.shape, *region[1:])
    return information + bytes([flags]) + model.adaptive_fields() + coder.finish()


def read_generic(reader: FieldReader, blank: Bitmap) -> Bitmap:
    (flags,) = reader.take(1)
    refuse_if(flags & 16, "extended templates")
    if flags & 1:
        return _read_mmr(reader.rest(), blank)
    model = GENERIC[flags >> 1 & 3]._replace(typical_prediction=bool(flags & 8))
    return _read_bitmap(reader, blank, model)


def read_refinement(reader: FieldReader, blank: Bitmap, reference: Bitmap) -> Bitmap:
    (flags,) = reader.take(1)
    model = REFINEMENT[flags & 1]._replace(typical_prediction=bool(flags & 2))
    return _read_bitmap(reader, blank, model, reference)


def _read_bitmap(
    reader: FieldReader, blank: Bitmap, model: BitmapModel, reference: Bitmap | None = None
) -> Bitmap:
    model = model.read_adaptive(reader)
    coder = MqCoder(reader.rest())
    bitmap = coder.bitmap(blank, model, reference)
    coder.finish()
    return bitmap


def _read_mmr(data: bytes, bitmap: Bitmap) -> Bitmap:
    """6.2.6: Group 4 fax."""
    reader = RowReader(to_bits(data), bitmap.shape[1])
    changes: Changes = []
    for row in bitmap:
        changes = reader.read_2d(changes)
        row[:] = row_of(changes, len(row))
    return bitmap
