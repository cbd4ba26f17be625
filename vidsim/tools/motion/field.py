"""Block matching outside an encoder: one block size, least SAD, and vectors cost no bits."""

import numpy as np
from cython import address, bint, cast, declare, int as cint, pointer, void
from cython.cimports.vidsim.core.macroblock import HEIGHT_OF, MB_STRIDE, WIDTH_OF, Vector, vector_of
from cython.cimports.vidsim.core.native import Native, address_of, median, pixel
from cython.cimports.vidsim.core.picture import Picture, copy_rows
from cython.cimports.vidsim.tools.interpolation import average_half_pels
from cython.cimports.vidsim.tools.motion.search import Search
from cython.cimports.vidsim.tools.motion.state import MAX_VECTOR, begin_search, try_vector

from vidsim.media.frame import Plane

SIZES = ("16x16", "16x8", "8x16", "8x8", "8x4", "4x8", "4x4")  # as in macroblock.pxd
OUTSIDE = declare(cint, 16)  # pixels that a block may hang over the picture's edge


class BlockMatcher(Native):
    """Follows a clip, since predictive searches draw on the pictures before.

    `vectors` holds (x, y) in quarter pels for each block, and `tried` counts the candidates.
    """

    def __init__(
        self, search: Search, block: str, vector_range: int, shape: tuple[int, int]
    ) -> None:
        self.search, self.size, self.range = search, SIZES.index(block), vector_range
        self.rows = (shape[0] - 1) // HEIGHT_OF[self.size] + 1
        self.columns = (shape[1] - 1) // WIDTH_OF[self.size] + 1
        self.history = np.zeros((3, self.rows, self.columns, 2), np.int16)  # the newest first
        self.vectors = self.history[0].copy()
        self.costs = np.zeros((self.rows, self.columns), np.intc)
        self.state.mvd_bits = self.no_bits + 2 * MAX_VECTOR + 2

    def match(self, source: Picture, reference: Picture) -> None:
        """Find whole-pixel vectors, each from a start at zero. `reference` has its half pels."""
        hints = declare(Vector[8])
        self.source, self.reference, self.tried = source, reference, 0
        self.history[1:] = self.history[:2].copy()
        field = cast(pointer[Vector], address_of(self.history, 0))
        costs = cast(pointer[cint], address_of(self.costs, 0))
        state = address(self.state)
        for index in range(self.rows * self.columns):
            self.begin_block(index, 4 * self.range)
            self.list_hints(hints, field, index)
            try_vector(state, 0, 0)
            self.search.run(state)
            field[index], costs[index] = state.best, state.cost
            self.tried += state.tried
        self.search.check()
        self.vectors = self.history[0].copy()

    def refine(self, step: cint) -> None:
        """Move each vector to the best of its eight neighbours `step` quarter pels away."""
        self.vectors = self.vectors.copy()
        field = cast(pointer[Vector], address_of(self.vectors, 0))
        costs = cast(pointer[cint], address_of(self.costs, 0))
        state = address(self.state)
        for index in range(self.rows * self.columns):
            self.begin_block(index, MAX_VECTOR)
            centre = field[index]
            state.best, state.cost = centre, costs[index]
            for i in range(9):
                if i != 4:
                    try_vector(state, centre.x + step * (i % 3 - 1), centre.y + step * (i // 3 - 1))
            field[index], costs[index] = state.best, state.cost
            self.tried += state.tried

    def predict(self) -> Plane:
        """The reference moved by the vectors, in whole blocks."""
        block = declare(pixel[256])
        width, height = WIDTH_OF[self.size], HEIGHT_OF[self.size]
        stride = width * self.columns
        prediction = np.empty((height * self.rows, stride), np.uint8)
        out = cast(pointer[pixel], address_of(prediction, 0))
        field = cast(pointer[Vector], address_of(self.vectors, 0))
        surface = address(self.reference.buffer.luma)
        for index in range(self.rows * self.columns):
            x, y = width * (index % self.columns), height * (index // self.columns)
            vector = field[index]
            average_half_pels(block, surface, 4 * x + vector.x, 4 * y + vector.y, self.size)
            copy_rows(out + y * stride + x, stride, block, MB_STRIDE, width, height)
        return prediction

    def begin_block(self, index: cint, vector_range: cint) -> void:
        state, frame = address(self.state), address(self.source.buffer)
        width, height = WIDTH_OF[self.size], HEIGHT_OF[self.size]
        x, y = width * (index % self.columns), height * (index // self.columns)
        begin_search(state, address(self.reference.buffer.luma), x, y, self.size)
        state.source = frame.luma.origin + y * frame.luma.stride + x
        state.source_stride, state.range = frame.luma.stride, self.range
        state.bounds.left = -min(vector_range, 4 * (x + OUTSIDE))
        state.bounds.top = -min(vector_range, 4 * (y + OUTSIDE))
        state.bounds.right = min(vector_range, 4 * (16 * frame.columns - width - x + OUTSIDE))
        state.bounds.bottom = min(vector_range, 4 * (16 * frame.rows - height - y + OUTSIDE))
        self.search.context.x, self.search.context.y = x, y

    def list_hints(self, hints: pointer[Vector], field: pointer[Vector], index: cint) -> void:
        """The median of three neighbours, those three, and what the last two pictures suggest."""
        count, column, zero = self.rows * self.columns, index % self.columns, vector_of(0, 0)
        has_right: bint = column + 1 < self.columns
        left = field[index - 1] if column else zero
        above = field[index - self.columns] if index >= self.columns else left
        corner = field[index - self.columns + 1] if index >= self.columns and has_right else above
        last, before = field + count + index, field[2 * count + index]
        hints[0] = vector_of(median(left.x, above.x, corner.x), median(left.y, above.y, corner.y))
        hints[1], hints[2], hints[3], hints[4] = left, above, corner, last[0]
        hints[5] = last[1 if has_right else 0]
        hints[6] = last[self.columns if index + self.columns < count else 0]
        hints[7] = vector_of(2 * last.x - before.x, 2 * last.y - before.y)  # at steady acceleration
        self.search.context.left = left
        self.search.hint(hints, 8, False)
