"""Loss-aware decision: the drift that a decoder can expect in each 4x4 cell of each reference.

Drift is the squared difference between the decoder's luma and the encoder's. With a loss rate p,

    drift = (1 - p) * inherited + p * (concealment error + drift of what conceals it)

where a cell inherits the drift that its vector points at, and an intra cell none. This is ROPE's
recursion for cells in place of pixels, with the terms taken as uncorrelated. Whether a macroblock
is lost does not depend on its mode, so a decision only has to add what its candidate inherits.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from cython import address, cast, declare, float as cfloat, int as cint, nogil, pointer, void
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.codec.concealment import LOST, RECEIVED, Concealer
from cython.cimports.vidsim.codec.reconstruction import Reconstruction, cell_offset
from cython.cimports.vidsim.core.macroblock import (
    INTER,
    INTRA,
    MB_PIXELS,
    MB_STRIDE,
    SIZE_4X4,
    SIZE_16X16,
    Macroblock,
    is_intra,
    part_of,
    quadrant_of,
    reset_macroblock,
    set_motion,
)
from cython.cimports.vidsim.core.native import Native, address_of, clip, pixel
from cython.cimports.vidsim.core.picture import Picture, fetch_macroblock, locate, luma_at
from cython.cimports.vidsim.tools.kernels import simd
from numpy.typing import NDArray

from vidsim.syntax.plan import PicturePlan

# The share of drift that outlives one more prediction, whose filters smooth it.
PERSISTENCE = declare(cfloat, 0.97)


class DriftMaps(NamedTuple):
    own: NDArray[np.float32]  # filled in once the picture is coded
    references: Sequence[Sequence[NDArray[np.float32]]]  # by list
    before: Any  # of an I picture: the source of the anchor before it, or None


def drift_map(columns: int, rows: int) -> NDArray[np.float32]:
    return np.zeros((4 * rows, 4 * columns), np.float32)


class Drift(Native):
    def __init__(self, reconstruction: Reconstruction, loss: float) -> None:
        self.syntax, self.loss = reconstruction.syntax, loss
        self.concealer = Concealer(reconstruction)

    def begin(self, maps: DriftMaps) -> None:
        """The caller keeps the maps alive."""
        size = 64 * self.syntax.frame.columns * self.syntax.frame.rows
        self.own = cast(pointer[cfloat], address_of(maps.own, size))
        for ref_list in range(2):
            for i, cells in enumerate(maps.references[ref_list]):
                self.maps[ref_list][i] = cast(pointer[cfloat], address_of(cells, size))

    def at(self, cells: pointer[cfloat], x: cint, y: cint) -> cfloat:
        """The drift of a cell's area at a position in quarter pels, from the four that it meets."""
        width, height = 4 * self.syntax.frame.columns, 4 * self.syntax.frame.rows
        x, y = clip(x, 0, 16 * (width - 1)), clip(y, 0, 16 * (height - 1))
        upper = cells + (y >> 4) * width + (x >> 4)
        lower = upper + (width if y & 15 else 0)
        right: cint = x & 15 != 0
        top: cfloat = (16 - (x & 15)) * upper[0] + (x & 15) * upper[right]
        bottom: cfloat = (16 - (x & 15)) * lower[0] + (x & 15) * lower[right]
        return ((16 - (y & 15)) * top + (y & 15) * bottom) / 256

    def of_cell(self, mb: pointer[Macroblock], cell: cint) -> cfloat:
        if is_intra(mb):
            return 0
        x = 64 * self.syntax.neighbours.mb_x + 16 * (cell & 3)
        y = 64 * self.syntax.neighbours.mb_y + 16 * (cell >> 2)
        total: cfloat = 0
        count: cint = 0
        for ref_list in range(2):
            ref_idx = mb.ref_idx[ref_list][quadrant_of(cell)]
            if ref_idx >= 0:
                vector = mb.vector[ref_list][cell]
                down = vector.y * (1 + mb.field_motion)
                total += self.at(self.maps[ref_list][ref_idx], x + vector.x, y + down)
                count += 1
        return PERSISTENCE * total / count

    def inherited(self, mb: pointer[Macroblock]) -> cfloat:
        """By a candidate for the current macroblock."""
        total: cfloat = 0
        for cell in range(16):
            total += self.of_cell(mb, cell)
        return total

    def update(self, plan: PicturePlan, maps: DriftMaps) -> None:
        """Fill in the map of a finished picture, by concealing each slice as if it were lost."""
        pixels, motion = declare(pixel[MB_PIXELS]), declare(Macroblock)
        concealer: Concealer = self.concealer
        before: Picture = maps.before
        status = np.full(plan.picture.records.size, RECEIVED, np.uint8)
        previous = next(iter(plan.picture.lists[0]), None)
        span = plan.picture.order - previous.order if previous is not None else 1
        concealer.begin(plan.picture, status, previous, span)
        for piece in plan.slices:
            first: cint = piece.units.start
            end: cint = piece.units.stop
            with nogil:
                for order in range(first, end):
                    concealer.status[self.syntax.index_at(order)] = LOST
                for order in range(first, end):
                    index = self.syntax.index_at(order)
                    reset_macroblock(address(motion), INTRA)
                    locate(self.syntax.frame, index, address(self.syntax.neighbours))
                    if concealer.previous:
                        concealer.recover(index, pixels)
                        motion.kind = INTER
                        whole = part_of(0, 0, SIZE_16X16)
                        set_motion(address(motion), whole, 0, 0, concealer.vector)
                    elif before is not None:
                        place = address(self.syntax.neighbours)
                        fetch_macroblock(address(before.buffer), place, pixels)
                    elif not concealer.interpolate(index, RECEIVED, pixels):
                        memset(pixels, 128, MB_PIXELS)
                    self.update_macroblock(index, pixels, address(motion))
            status[:] = RECEIVED

    def update_macroblock(
        self, index: cint, concealed: pointer[pixel], motion: pointer[Macroblock]
    ) -> void:
        frame, place = self.syntax.frame, address(self.syntax.neighbours)
        locate(frame, index, place)
        stride, width = frame.luma.stride, 4 * frame.columns
        for cell in range(16):
            x, y = cell & 3, cell >> 2
            coded = luma_at(frame, place) + 4 * (y * stride + x)
            error = simd.sse[SIZE_4X4](coded, stride, concealed + cell_offset(cell), MB_STRIDE)
            if_lost: cfloat = error + self.of_cell(motion, cell)
            if_received = self.of_cell(frame.records + index, cell)
            at = (4 * place.mb_y + y) * width + 4 * place.mb_x + x
            self.own[at] = (1 - self.loss) * if_received + self.loss * if_lost
