"""What the frame loop asks for each macroblock's place, as it bears on the squares of a tree."""

from typing import Any

from cython import NULL, bint, cast, declare, double, float as cfloat, int as cint, pointer, sizeof
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.vidsim.codec.tree.macroblock_maps import Span
from cython.cimports.vidsim.core.coding_tree import Rectangle, Square
from cython.cimports.vidsim.core.native import Native, address_of
from cython.cimports.vidsim.tools.entropy.sink import BIT


class MacroblockMaps(Native):
    def __init__(self, lambda_factor: float) -> None:
        self.lambda_factor = lambda_factor

    def begin(self, task: Any) -> None:
        """The caller keeps the PictureTask alive."""
        count: cint = task.qps.size
        self.rows, self.columns = task.qps.shape
        self.wanted_qps = cast(pointer[uint8_t], address_of(task.qps, count))
        self.ideal_steps = cast(pointer[cfloat], address_of(task.steps, count * sizeof(cfloat)))
        self.refreshed = NULL
        if task.refresh is not None:
            self.refreshed = cast(pointer[uint8_t], address_of(task.refresh.intra, count))

    def weight_at(self, column: cint, row: cint) -> cfloat:
        """The cost of a squared error of one in a macroblock's place."""
        step: double = self.ideal_steps[row * self.columns + column]
        return BIT / (self.lambda_factor * step * step)

    def macroblocks_of(self, square: Square) -> Rectangle:
        """Those that it touches within the picture."""
        area, last = declare(Rectangle), (1 << square.log2_size) - 1
        area.x, area.y = square.x >> 4, square.y >> 4
        area.width = min(((square.x + last) >> 4) + 1, self.columns) - area.x
        area.height = min(((square.y + last) >> 4) + 1, self.rows) - area.y
        return area

    def mean_weight(self, square: Square) -> cfloat:
        area, total = self.macroblocks_of(square), cast(cfloat, 0)
        for y in range(area.y, area.y + area.height):
            for x in range(area.x, area.x + area.width):
                total += self.weight_at(x, y)
        return total / (area.width * area.height)

    def span(self, values: pointer[uint8_t], square: Square) -> Span:
        """Over the macroblocks that a square touches."""
        span, area = declare(Span), self.macroblocks_of(square)
        span.least, span.most, span.total, span.count = 255, 0, 0, 0
        for y in range(area.y, area.y + area.height):
            for x in range(area.x, area.x + area.width):
                value: cint = values[y * self.columns + x]
                span.least, span.most = min(span.least, value), max(span.most, value)
                span.total, span.count = span.total + value, span.count + 1
        return span

    def is_refreshed(self, square: Square) -> bint:
        return self.refreshed != NULL and self.span(self.refreshed, square).most

    def has_several_qps(self, square: Square) -> bint:
        span = self.span(self.wanted_qps, square)
        return span.least != span.most

    def mean_qp(self, square: Square) -> cint:
        span = self.span(self.wanted_qps, square)
        return (span.total + span.count // 2) // span.count
