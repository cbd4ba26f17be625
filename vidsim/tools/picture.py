"""A picture in memory: whole macroblocks, a border, half-pel planes and reference lists."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from cython import (
    NULL,
    address,
    cast,
    cfunc,
    declare,
    exceptval,
    int as cint,
    nogil,
    pointer,
    sizeof,
    void,
)
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.vidsim.tools.macroblock import (
    ABSENT,
    MAX_REFERENCES,
    MB_STRIDE,
    Macroblock,
    Site,
    reset_macroblock,
)
from cython.cimports.vidsim.tools.native import Native, clip, memory_of, pixel
from cython.cimports.vidsim.tools.picture import (
    BORDER,
    UNIT_WEIGHT,
    Canvas,
    chroma_at,
    copy_rows,
    luma_at,
)

from vidsim.media.frame import Frame, VideoFormat
from vidsim.tools.macroblock import RECORD

PictureType = IntEnum("PictureType", "I P B", start=0)  # as Canvas.type
NOBODY = declare(Macroblock)
reset_macroblock(address(NOBODY), ABSENT)


def locate(canvas: pointer[Canvas], index: cint, site: pointer[Site]) -> void:
    """Find a macroblock's neighbours in a picture that is one slice."""
    columns = canvas.columns
    row, column = index // columns, index % columns
    here, nobody = canvas.records + index, address(NOBODY)
    site.index, site.row, site.column = index, row, column
    site.left = here - 1 if column else nobody
    site.above = here - columns if row else nobody
    site.above_left = here - columns - 1 if row and column else nobody
    site.above_right = here - columns + 1 if row and column + 1 < columns else nobody


def nobody() -> pointer[Macroblock]:
    """The record that stands in for a neighbour that is not available."""
    return address(NOBODY)


def fetch_macroblock(canvas: pointer[Canvas], site: pointer[Site], pixels: pointer[pixel]) -> void:
    stride, cb = canvas.luma.stride, chroma_at(canvas, site)
    copy_rows(pixels, MB_STRIDE, luma_at(canvas, site), stride, 16, 16)
    copy_rows(pixels + 256, MB_STRIDE, cb, stride, 8, 8)
    copy_rows(pixels + 264, MB_STRIDE, cb + stride // 2, stride, 8, 8)


def store_macroblock(canvas: pointer[Canvas], site: pointer[Site], pixels: pointer[pixel]) -> void:
    stride, cb = canvas.luma.stride, chroma_at(canvas, site)
    copy_rows(luma_at(canvas, site), stride, pixels, MB_STRIDE, 16, 16)
    copy_rows(cb, stride, pixels + 256, MB_STRIDE, 8, 8)
    copy_rows(cb + stride // 2, stride, pixels + 264, MB_STRIDE, 8, 8)


@cfunc
@nogil
@exceptval(check=False)
def _repeat_edges(
    origin: pointer[pixel], stride: cint, width: cint, height: cint, border: cint
) -> void:
    for y in range(height):
        row = origin + y * stride
        memset(row - border, row[0], border)
        memset(row + width, row[width - 1], border)
    top, bottom = origin - border, origin - border + (height - 1) * stride
    for y in range(1, border + 1):
        memcpy(top - y * stride, top, width + 2 * border)
        memcpy(bottom + y * stride, bottom, width + 2 * border)


def _implicit_weight(order: int, first: int, second: int) -> int:
    """List 1's weight from the distances in picture order counts (H.264 8.4.2.3.1)."""
    near: cint = clip(2 * (order - first), -128, 127)
    span: cint = clip(2 * (second - first), -128, 127)
    if span == 0:
        return UNIT_WEIGHT // 2
    inverse: cint = (16384 + abs(span // 2)) // span
    weight: cint = clip((near * inverse + 32) >> 6, -1024, 1023) >> 2
    return weight if -64 <= weight <= 128 else UNIT_WEIGHT // 2


class Picture(Native):
    """`depth` luma planes: 1, or 4 with half pels, or 8 with those of the fields too.

    Only a picture that is `coded` has records.
    """

    def __init__(self, columns: cint, rows: cint, depth: cint = 1, coded: bool = False) -> None:
        stride, height = 16 * columns + 2 * BORDER, 16 * rows + 2 * BORDER
        # One spare row lets SIMD loads run past the last sample.
        self.samples = np.empty((depth * height + height // 2 + 1, stride), np.uint8)
        self.records = np.zeros((rows if coded else 0, columns), RECORD)
        chroma = self.samples[depth * height + BORDER // 2 :][: 8 * rows, BORDER // 2 :]
        self.planes = (
            self.samples[BORDER:, BORDER:][: 16 * rows, : 16 * columns],
            chroma[:, : 8 * columns],
            chroma[:, stride // 2 :][:, : 8 * columns],
        )
        self.refer_to((), ())
        start = cast(pointer[pixel], memory_of(self.samples, 0))
        canvas = address(self.canvas)
        canvas.luma.origin = start + BORDER * (stride + 1)
        canvas.luma.stride, canvas.luma.plane_size = stride, stride * height
        canvas.fields = canvas.luma.origin + 4 * stride * height if depth == 8 else NULL
        canvas.cb = start + depth * stride * height + BORDER // 2 * (stride + 1)
        canvas.columns, canvas.rows = columns, rows
        canvas.records = cast(pointer[Macroblock], memory_of(self.records, 0))

    @property
    def macroblocks(self) -> tuple[int, int]:
        """Columns and rows."""
        return self.canvas.columns, self.canvas.rows

    @property
    def order(self) -> int:
        return self.canvas.order

    @property
    def type(self) -> int:
        return self.canvas.type

    @property
    def rounding(self) -> int:
        return self.canvas.rounding

    def load(self, planes: Sequence[np.ndarray]) -> None:
        """Take a frame's planes, and repeat their last row and column to whole macroblocks."""
        for target, plane in zip(self.planes, planes, strict=False):
            height, width = plane.shape
            target[:height, :width] = plane
            if target.shape != plane.shape:
                target[:height, width:] = plane[:, width - 1 :]
                target[height:] = target[height - 1]

    def frame(self, format: VideoFormat) -> Frame:
        """A copy of the visible area."""
        shapes = zip(self.planes, format.shapes, strict=True)
        return Frame(*[plane[:rows, :columns].copy() for plane, (rows, columns) in shapes])

    def begin(self, order: cint, type: cint, rounding: cint = 0) -> None:
        """Make this the picture that is being coded."""
        self.canvas.order, self.canvas.type, self.canvas.rounding = order, type, rounding
        self.interpolated = None
        self.refer_to((), ())

    def refer_to(
        self, first: Sequence[Any], second: Sequence[Any], implicit_weights: bool = False
    ) -> None:
        """Set the two reference lists, with no explicit weights."""
        if max(len(first), len(second)) > MAX_REFERENCES:
            raise ValueError(f"a list holds {MAX_REFERENCES} references at most")
        lists: Any = (tuple(first), tuple(second))
        self.lists = lists
        memset(self.canvas.weighted, 0, sizeof(self.canvas.weighted))
        reference: Picture
        for side in range(2):
            self.canvas.reference_count[side] = len(self.lists[side])
            for i, reference in enumerate(self.lists[side]):
                self.canvas.references[side][i] = address(reference.canvas)
        for i, earlier in enumerate(first):
            for j, later in enumerate(second):
                weight = _implicit_weight(self.order, earlier.order, later.order)
                self.canvas.second_weight[i][j] = weight if implicit_weights else UNIT_WEIGHT // 2

    def weigh(self, reference: cint, weights: Sequence[tuple[int, int]]) -> None:
        """Give a reference of a P picture its gain and offset for Y, Cb and Cr."""
        if not 0 <= reference < self.canvas.reference_count[0]:
            raise IndexError("no such reference")
        self.canvas.weighted[reference] = True
        for plane in range(3):
            weight = address(self.canvas.weights[reference][plane])
            weight.gain, weight.offset = weights[plane]

    def fill_border(self) -> None:
        canvas = address(self.canvas)
        stride, width, height = canvas.luma.stride, 8 * canvas.columns, 8 * canvas.rows
        _repeat_edges(canvas.luma.origin, stride, 2 * width, 2 * height, BORDER)
        _repeat_edges(canvas.cb, stride, width, height, BORDER // 2)
        _repeat_edges(canvas.cb + stride // 2, stride, width, height, BORDER // 2)
