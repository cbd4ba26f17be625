"""Sub-pel interpolation of luma.

Every filter builds half-pel planes for the motion search. For the bilinear and H.264 filters,
averaging those planes is the exact prediction too; the others compute each block anew.
"""

from collections.abc import Sequence

import numpy as np
from cython import NULL, address, cast, declare, int as cint, nogil, pointer, void
from cython.cimports.libc.stdint import int16_t
from cython.cimports.libc.string import memcpy
from cython.cimports.vidsim.core.macroblock import HEIGHT_OF, MB_STRIDE, WIDTH_OF
from cython.cimports.vidsim.core.native import Native, address_of, pixel, saturate
from cython.cimports.vidsim.core.picture import BORDER, FILTERED_BORDER, Picture, copy_rows
from cython.cimports.vidsim.tools.interpolation import Window, average_half_pels, half_pel_at
from cython.cimports.vidsim.tools.kernels import QuarterPelJob, simd


class Interpolation(Native):
    def __init__(self, half_taps: tuple[int, int, int]) -> None:
        """`half_taps` is one half of the symmetric half-pel filter, outermost first, in 32nds."""
        self.job.taps[:] = half_taps

    def prepare(self, picture: Picture, rounding: cint) -> None:
        """Make a finished picture ready to be predicted from with this rounding."""
        with picture.lock:
            if picture.interpolated is None:
                picture.fill_border()
            if picture.interpolated != rounding:
                self._fill_half_pels(picture, rounding)
            picture.interpolated = rounding

    def prepare_references(self, picture: Picture) -> None:
        for reference in (*picture.lists[0], *picture.lists[1]):
            self.prepare(reference, picture.rounding)

    def _fill_half_pels(self, picture: Picture, rounding: cint) -> None:
        frame, job = address(picture.buffer), self.job
        stride = frame.luma.stride
        job.width = 16 * frame.columns + 2 * FILTERED_BORDER
        job.height = 16 * frame.rows + 2 * FILTERED_BORDER
        job.stride, job.plane_size, job.rounding = stride, frame.luma.plane_size, rounding
        row = np.empty(job.width + 32, np.int16)
        scratch = cast(pointer[int16_t], address_of(row, 0))
        corner = FILTERED_BORDER * (stride + 1)
        with nogil:
            simd.half_pels(frame.luma.origin - corner, address(job), scratch)
        if frame.fields != NULL:
            start = BORDER * (stride + 1)
            memcpy(frame.fields - start, frame.luma.origin - start, job.plane_size)
            job.stride, job.height = 2 * stride, job.height // 2
            simd.half_pels(frame.fields - corner, address(job), scratch)
            simd.half_pels(frame.fields - corner + stride, address(job), scratch)

    def predict(self, out: pointer[pixel], window: pointer[Window]) -> void:
        average_half_pels(out, window.surface, window.x, window.y, window.size)


class Separable(Interpolation):
    """A 6-tap filter for each quarter position, in 128ths, rounded once after both passes."""

    def __init__(self, quarter: Sequence[int], half: Sequence[int], diagonal_average: bool) -> None:
        super().__init__((half[0] >> 2, half[1] >> 2, half[2] >> 2))
        for phase, taps in enumerate([(0, 0, 128, 0, 0, 0), quarter, half, quarter[::-1]]):
            for i in range(6):
                self.taps[phase][i] = taps[i]
        self.diagonal_average = diagonal_average

    def predict(self, out: pointer[pixel], window: pointer[Window]) -> void:
        x, y, surface = window.x, window.y, window.surface
        if not (x | y) & 1:
            average_half_pels(out, surface, x, y, window.size)
        elif x & y & 1 and self.diagonal_average:
            nearest = half_pel_at(surface, (x + 1) >> 2 << 1, (y + 1) >> 2 << 1)
            centre = half_pel_at(surface, x >> 1 | 1, y >> 1 | 1)
            simd.blend[window.size](out, nearest, centre, surface.stride, 32)
        else:
            self.filter(out, window)

    def filter(self, out: pointer[pixel], window: pointer[Window]) -> void:
        columns = declare(int16_t[24])
        stride, width = window.surface.stride, WIDTH_OF[window.size]
        row = window.surface.origin + ((window.y >> 2) - 2) * stride + (window.x >> 2) - 2
        across, down = self.taps[window.x & 3], self.taps[window.y & 3]
        bias: cint = (128 << 14) + (1 << 13) - window.rounding
        for y in range(HEIGHT_OF[window.size]):
            for x in range(24):
                total: cint = -(128 << 7)  # centred, so that it fits 16 bits
                for i in range(6):
                    total += down[i] * row[(y + i) * stride + x]
                columns[x] = total
            for x in range(width):
                total = bias
                for i in range(6):
                    total += across[i] * columns[x + i]
                out[MB_STRIDE * y + x] = saturate(total >> 14)


class Mpeg4(Interpolation):
    """The 8-tap filter, which mirrors samples at the block's edges (ISO/IEC 14496-2 7.6.2.2)."""

    def __init__(self) -> None:
        super().__init__((1, -5, 20))

    def predict(self, out: pointer[pixel], window: pointer[Window]) -> void:
        rows = declare(pixel[272])
        job = declare(QuarterPelJob)
        stride, across, down = window.surface.stride, window.x & 3, window.y & 3
        block = window.surface.origin + (window.y >> 2) * stride + (window.x >> 2)
        job.width, job.rounding = WIDTH_OF[window.size], window.rounding
        if across:
            job.phase, job.height = across, HEIGHT_OF[window.size] + (down != 0)
            simd.mpeg4_across(address(rows[0]) if down else out, block, stride, address(job))
            block, stride = address(rows[0]), MB_STRIDE
        if down:
            job.phase, job.height = down, HEIGHT_OF[window.size]
            simd.mpeg4_down(out, block, stride, address(job))
        elif not across:
            copy_rows(out, MB_STRIDE, block, stride, job.width, HEIGHT_OF[window.size])


def make_interpolation(name: str) -> Interpolation:
    if name == "mpeg4":
        return Mpeg4()
    if name == "bicubic":  # SMPTE 421M 8.3.6.5.2
        return Separable((0, -8, 106, 36, -6, 0), (0, -8, 72, 72, -8, 0), False)
    if name == "avs":
        return Separable((-1, -2, 96, 42, -7, 0), (0, -16, 80, 80, -16, 0), True)
    return Interpolation({"bilinear": (0, 0, 16), "h264": (1, -5, 20)}[name])
