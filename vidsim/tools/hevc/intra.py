"""Intra prediction: a block's border, its substitution and its smoothing (8.4.4.2)."""

from cython import NULL, address, bint, declare, int as cint, pointer, sizeof, void
from cython.cimports.libc.string import memcmp
from cython.cimports.vidsim.core.coding_tree import (
    CTU_STRIDE,
    DC_MODE,
    HORIZONTAL_MODE,
    VERTICAL_MODE,
    Square,
    buffer_offset,
    cell_of,
    is_available,
    sample_at,
)
from cython.cimports.vidsim.core.macroblock import INTRA
from cython.cimports.vidsim.core.native import Native, pixel
from cython.cimports.vidsim.tools.hevc.intra import CORNER
from cython.cimports.vidsim.tools.kernels import simd


def _substitute(line: pointer[pixel], is_known: pointer[bint], count: cint, run: cint) -> void:
    """8.4.4.2.2, on `count` runs of samples on either side of the corner."""
    first: cint = 0
    while first <= 2 * count and not is_known[first]:
        first += 1
    value: cint = 128
    if first <= 2 * count:
        value = line[first * run - (run - 1 if first > count else 0)]
    for i in range(2 * count + 1):
        length: cint = 1 if i == count else run
        if not is_known[i]:
            for k in range(length):
                line[k] = value
        value = line[length - 1]
        line += length


def _is_straight(corner: pointer[pixel], way: cint) -> bint:
    return -8 < corner[0] + corner[64 * way] - 2 * corner[32 * way] < 8


class IntraPrediction(Native):
    def enter(self, unit: Square, pixels: pointer[pixel]) -> void:
        """`pixels` is NULL for a unit that is reconstructed in the picture."""
        self.unit, self.pixels, self.border.plane = unit, pixels, -1

    def is_usable(self, x: cint, y: cint) -> bint:
        """Of an available sample."""
        if not self.constrained or (x >= self.unit.x and y >= self.unit.y):
            return True
        return cell_of(self.trees, x, y).kind >= INTRA

    def find_known(self, is_known: pointer[bint], square: Square) -> void:
        """For each cell along the border, with the corner's in the middle."""
        trees, x, y, size = self.trees, square.x, square.y, 1 << square.log2_size
        cells: cint = size >> 2
        middle = is_known + 2 * cells
        middle[0] = is_available(trees, square, x - 1, y - 1) and self.is_usable(x - 1, y - 1)
        for half in range(2):
            has_left = is_available(trees, square, x - 1, y + half * size)
            has_above = is_available(trees, square, x + half * size, y - 1)
            for i in range(half * cells, (half + 1) * cells):
                right, down = x + 4 * i, y + 4 * i
                middle[-1 - i] = has_left and down < trees.height and self.is_usable(x - 1, down)
                middle[1 + i] = has_above and right < trees.width and self.is_usable(right, y - 1)

    def is_on_trial(self, x: cint, y: cint) -> bint:
        return self.pixels != NULL and x >= self.unit.x and y >= self.unit.y

    def sample(self, plane: cint, x: cint, y: cint) -> pointer[pixel]:
        if self.is_on_trial(x, y):
            return self.pixels + buffer_offset(plane, x, y)
        return sample_at(self.trees.frame, plane, x, y)

    def load(self, plane: cint, square: Square) -> void:
        """Gather the border of a block within `unit`."""
        is_known = declare(bint[33])
        border, x, y = address(self.border), square.x, square.y
        if plane == border.plane and not memcmp(
            address(square), address(border.square), sizeof(Square)
        ):
            return
        border.square = square
        run: cint = 2 if plane else 4
        count: cint = 1 << (square.log2_size - 1)
        border.plane, border.size, border.has_smoothed = plane, count * run >> 1, False
        corner: pointer[pixel] = border.plain + CORNER
        self.find_known(is_known, square)
        left, above = self.sample(plane, x - 1, y), self.sample(plane, x, y - 1)
        stride: cint = CTU_STRIDE if self.is_on_trial(x - 1, y) else self.trees.frame.luma.stride
        known: cint = is_known[count]
        if known:
            corner[0] = self.sample(plane, x - 1, y - 1)[0]
        for i in range(count):
            if is_known[count - 1 - i]:
                known += 1
                for k in range(run * i, run * i + run):
                    corner[-1 - k] = left[k * stride]
            if is_known[count + 1 + i]:
                known += 1
                for k in range(run * i, run * i + run):
                    corner[1 + k] = above[k]
        if known <= 2 * count:
            _substitute(corner - count * run, is_known, count, run)

    def smooth(self) -> void:
        """8.4.4.2.3."""
        plain: pointer[pixel] = self.border.plain + CORNER
        out: pointer[pixel] = self.border.smoothed + CORNER
        end: cint = 2 * self.border.size
        out[-end], out[end], self.border.has_smoothed = plain[-end], plain[end], True
        is_flat: bint = end == 64 and _is_straight(plain, 1) and _is_straight(plain, -1)
        if self.strong_smoothing and is_flat:
            for i in range(64):
                out[i] = ((64 - i) * plain[0] + i * plain[end] + 32) >> 6
                out[-i] = ((64 - i) * plain[0] + i * plain[-end] + 32) >> 6
            return
        for i in range(1 - end, end):
            out[i] = (plain[i - 1] + 2 * plain[i] + plain[i + 1] + 2) >> 2

    def predict(self, out: pointer[pixel], stride: cint, mode: cint) -> void:
        """From the border that was loaded last."""
        border, size = address(self.border), self.border.size
        line: pointer[pixel] = border.plain
        distance: cint = min(abs(mode - HORIZONTAL_MODE), abs(mode - VERTICAL_MODE))
        nearest: cint = 7 if size == 8 else 1 if size == 16 else 0  # table 8-3
        if not border.plane and size > 4 and mode != DC_MODE and distance > nearest:
            if not border.has_smoothed:
                self.smooth()
            line = border.smoothed
        simd.hevc_intra(out, stride, line + CORNER, size, mode, not border.plane and size < 32)
