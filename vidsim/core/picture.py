"""A picture in memory: whole macroblocks, a border, half-pel planes and reference lists."""

from collections.abc import Sequence
from enum import IntEnum
from threading import Lock
from typing import Any

import numpy as np
from cython import NULL, address, cast, declare, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    MAX_REFERENCES,
    MB_STRIDE,
    Macroblock,
    Neighbours,
    reset_macroblock,
)
from cython.cimports.vidsim.core.native import Native, address_of, clip, pixel
from cython.cimports.vidsim.core.picture import (
    BORDER,
    UNIT_WEIGHT,
    FrameBuffer,
    chroma_at,
    copy_rows,
    luma_at,
)

from vidsim.core.macroblock import RECORD
from vidsim.core.memory import allocate
from vidsim.media.frame import Frame, VideoFormat, with_format

PictureType = IntEnum("PictureType", "I P B", start=0)  # as FrameBuffer.type
NO_NEIGHBOUR = declare(Macroblock)
reset_macroblock(address(NO_NEIGHBOUR), ABSENT)


def locate(frame: pointer[FrameBuffer], index: cint, neighbours: pointer[Neighbours]) -> void:
    """Find a macroblock's neighbours in a picture that is one slice."""
    columns = frame.columns
    row, column = index // columns, index % columns
    here, no_neighbour = frame.records + index, address(NO_NEIGHBOUR)
    neighbours.mb_addr, neighbours.mb_y, neighbours.mb_x = index, row, column
    neighbours.left = here - 1 if column else no_neighbour
    neighbours.above = here - columns if row else no_neighbour
    neighbours.above_left = here - columns - 1 if row and column else no_neighbour
    neighbours.above_right = here - columns + 1 if row and column + 1 < columns else no_neighbour


def no_neighbour() -> pointer[Macroblock]:
    """The record that stands in for a neighbour that is not available."""
    return address(NO_NEIGHBOUR)


def fetch_macroblock(
    frame: pointer[FrameBuffer], neighbours: pointer[Neighbours], pixels: pointer[pixel]
) -> void:
    stride, cb = frame.luma.stride, chroma_at(frame, neighbours)
    copy_rows(pixels, MB_STRIDE, luma_at(frame, neighbours), stride, 16, 16)
    copy_rows(pixels + 256, MB_STRIDE, cb, stride, 8, 8)
    copy_rows(pixels + 264, MB_STRIDE, cb + stride // 2, stride, 8, 8)


def store_macroblock(
    frame: pointer[FrameBuffer], neighbours: pointer[Neighbours], pixels: pointer[pixel]
) -> void:
    stride, cb = frame.luma.stride, chroma_at(frame, neighbours)
    copy_rows(luma_at(frame, neighbours), stride, pixels, MB_STRIDE, 16, 16)
    copy_rows(cb, stride, pixels + 256, MB_STRIDE, 8, 8)
    copy_rows(cb + stride // 2, stride, pixels + 264, MB_STRIDE, 8, 8)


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
    if span == 0 or order in (first, second):  # another layer's picture has no distance
        return UNIT_WEIGHT // 2
    inverse: cint = (16384 + abs(span // 2)) // span
    weight: cint = clip((near * inverse + 32) >> 6, -1024, 1023) >> 2
    return weight if -64 <= weight <= 128 else UNIT_WEIGHT // 2


class Picture(Native):
    """`depth` luma planes: 1, or 4 with half pels, or 8 with those of the fields too.

    Only a picture that is `coded` in macroblocks has records.
    """

    def __init__(self, columns: cint, rows: cint, depth: cint = 1, coded: bool = False) -> None:
        stride, height = 16 * columns + 2 * BORDER, 16 * rows + 2 * BORDER
        # One spare row lets SIMD loads run past the last sample.
        self.samples = allocate((depth * height + height // 2 + 1) * stride).reshape(-1, stride)
        count: cint = rows * columns if coded else 0
        self.records = allocate(count * RECORD.itemsize).view(RECORD).reshape(-1, columns)
        chroma = self.samples[depth * height + BORDER // 2 :][: 8 * rows, BORDER // 2 :]
        self.planes = (
            self.samples[BORDER:, BORDER:][: 16 * rows, : 16 * columns],
            chroma[:, : 8 * columns],
            chroma[:, stride // 2 :][:, : 8 * columns],
        )
        self.lock, self.derivation, self.order_step = Lock(), "", 1
        self.refer_to((), ())
        start = cast(pointer[pixel], address_of(self.samples, 0))
        frame = address(self.buffer)
        frame.luma.origin = start + BORDER * (stride + 1)
        frame.luma.stride, frame.luma.plane_size = stride, stride * height
        frame.fields = frame.luma.origin + 4 * stride * height if depth == 8 else NULL
        frame.cb = start + depth * stride * height + BORDER // 2 * (stride + 1)
        frame.columns, frame.rows = columns, rows
        frame.records = cast(pointer[Macroblock], address_of(self.records, 0))
        for index in range(count):  # all but the levels, which `coded` masks
            record = frame.records + index
            memset(record, 0, sizeof(Macroblock) - sizeof(record.levels))

    @property
    def macroblocks(self) -> tuple[int, int]:
        """Columns and rows."""
        return self.buffer.columns, self.buffer.rows

    @property
    def order(self) -> int:
        return self.buffer.order

    @property
    def type(self) -> int:
        return self.buffer.type

    @property
    def rounding(self) -> int:
        return self.buffer.rounding

    @property
    def coded_planes(self) -> list[np.ndarray]:
        """Of one in coding trees, which may end short of whole macroblocks."""
        width, height = self.trees.size
        return [p[: height >> (i > 0), : width >> (i > 0)] for i, p in enumerate(self.planes)]

    def load(self, planes: Sequence[np.ndarray]) -> None:
        """Take a frame's planes, and repeat their last row and column to whole macroblocks."""
        for target, plane in zip(self.planes, planes, strict=False):
            height, width = plane.shape
            target[:height, :width] = plane
            if target.shape != plane.shape:
                target[:height, width:] = plane[:, width - 1 :]
                target[height:] = target[height - 1]

    def visible(self, format: VideoFormat) -> list[np.ndarray]:
        """Views of the planes, without the padding to whole macroblocks."""
        shapes = zip(self.planes, format.shapes, strict=True)
        return [plane[:rows, :columns] for plane, (rows, columns) in shapes]

    def frame(self, format: VideoFormat) -> Frame:
        """A copy of the visible area."""
        return with_format([plane.copy() for plane in self.visible(format)], format)

    def begin(self, order: cint, type: cint, rounding: cint = 0) -> None:
        """Make this the picture that is being coded."""
        self.buffer.order, self.buffer.type, self.buffer.rounding = order, type, rounding
        self.interpolated = None
        self.refer_to((), ())

    def mark_derived(self, derivation: str, order: cint, is_aligned: bool) -> None:
        """`order` is that of the picture that it was made from."""
        self.derivation, self.buffer.order = derivation, order
        self.buffer.is_derived, self.buffer.is_aligned = True, is_aligned

    def set_shape(self, shape: np.ndarray) -> None:
        """Make it an object, with a flag for each pixel of its macroblocks."""
        columns, rows = self.macroblocks
        self.shape, self.transparent = shape, ~shape.reshape(rows, 16, columns, 16).any(axis=(1, 3))
        flags = address_of(self.transparent, rows * columns)
        self.buffer.transparent = cast(pointer[uint8_t], flags)

    def refer_to(
        self, first: Sequence[Any], second: Sequence[Any], implicit_weights: bool = False
    ) -> None:
        """Set the two lists of coded references, with no explicit weights."""
        self.has_implicit_weights = implicit_weights
        self.set_lists(first, second)
        self.coded_lists = self.lists

    def set_lists(self, first: Sequence[Any], second: Sequence[Any]) -> None:
        """Set the lists that macroblocks predict from, which may hold derived references."""
        if max(len(first), len(second)) > MAX_REFERENCES:
            raise ValueError(f"a list holds {MAX_REFERENCES} references at most")
        lists: Any = (tuple(first), tuple(second))
        self.lists, self.buffer.has_derived = lists, False
        memset(self.buffer.weighted, 0, sizeof(self.buffer.weighted))
        reference: Picture
        for ref_list in range(2):
            self.buffer.reference_count[ref_list] = len(self.lists[ref_list])
            self.buffer.nearest[ref_list] = 0
            for i, reference in reversed(list(enumerate(self.lists[ref_list]))):
                self.buffer.references[ref_list][i] = address(reference.buffer)
                if reference.buffer.is_derived:
                    self.buffer.has_derived = True
                else:
                    self.buffer.nearest[ref_list] = i
        self.shift(None)

    def release_references(self) -> tuple[tuple[tuple[int, ...], ...], dict[tuple[int, int], Any]]:
        """Empty the lists, or each picture would keep all its ancestors alive.

        Returns the display order of their pictures, and the derived ones by list and index.
        """
        lists = self.lists
        derived: dict[tuple[int, int], Any] = {}
        for ref_list in range(2):
            derived |= {(ref_list, i): r for i, r in enumerate(lists[ref_list]) if r.derivation}
        self.refer_to((), ())
        return tuple([tuple([r.order for r in pictures]) for pictures in lists]), derived

    def weigh(self, reference: cint, weights: Sequence[tuple[int, int]]) -> None:
        """Give a reference of a P picture its gain and offset for Y, Cb and Cr."""
        if not 0 <= reference < self.buffer.reference_count[0]:
            raise IndexError("no such reference")
        self.buffer.weighted[reference] = True
        for plane in range(3):
            weight = address(self.buffer.weights[reference][plane])
            weight.gain, weight.offset = weights[plane]

    def shift(self, offsets: tuple[int, int] | None) -> None:
        """Give a B picture's nearest references luma offsets, in place of implicit weights."""
        self.buffer.offsets[0], self.buffer.offsets[1] = offsets or (0, 0)
        is_implicit, step = self.has_implicit_weights and not offsets, self.order_step
        for i, earlier in enumerate(self.lists[0]):
            for j, later in enumerate(self.lists[1]):
                weight = _implicit_weight(
                    step * self.order, step * earlier.order, step * later.order
                )
                self.buffer.second_weight[i][j] = weight if is_implicit else UNIT_WEIGHT // 2

    def fill_border(self) -> None:
        frame = address(self.buffer)
        stride, width, height = frame.luma.stride, 8 * frame.columns, 8 * frame.rows
        _repeat_edges(frame.luma.origin, stride, 2 * width, 2 * height, BORDER)
        _repeat_edges(frame.cb, stride, width, height, BORDER // 2)
        _repeat_edges(frame.cb + stride // 2, stride, width, height, BORDER // 2)
