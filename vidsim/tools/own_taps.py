"""The interpolation of `motion.taps`: separable, and rounded once after both passes."""

from typing import Any

from cython import NULL, address, declare, int as cint, nogil, pointer, void
from cython.cimports.libc.string import memcpy
from cython.cimports.vidsim.core.macroblock import HEIGHT_OF, MB_STRIDE, SIZE_16X8, WIDTH_OF
from cython.cimports.vidsim.core.native import pixel, saturate
from cython.cimports.vidsim.core.picture import BORDER, FILTERED_BORDER, Picture, Surface
from cython.cimports.vidsim.tools.interpolation import (
    Interpolation,
    Window,
    average_half_pels,
    half_pel_at,
)

from vidsim.core.coefficients import TAPS_UNIT, integer_taps


class OwnTaps(Interpolation):
    """Without quarter-pel taps, those samples are the means of half-pel ones, as in H.264."""

    def __init__(self, rows: Any) -> None:
        filters = integer_taps(rows)
        half, quarter = filters[0], filters[len(filters) - 1]
        self.has_quarter = len(filters) > 1
        whole = (0, 0, 0, TAPS_UNIT, 0, 0, 0, 0)
        for phase, taps in enumerate([whole, quarter, half, quarter[::-1]]):
            for i in range(8):
                self.taps[phase][i] = taps[i]

    def _fill_half_pels(self, picture: Picture, rounding: cint) -> None:
        frame = address(picture.buffer)
        surface, width, height = frame.luma, 16 * frame.columns, 16 * frame.rows
        with nogil:
            self.fill_planes(address(surface), width, height, FILTERED_BORDER, rounding)
        if frame.fields != NULL:
            start = BORDER * (surface.stride + 1)
            memcpy(frame.fields - start, surface.origin - start, surface.plane_size)
            surface.stride *= 2
            for parity in range(2):
                surface.origin = frame.fields + parity * frame.luma.stride
                margin: cint = FILTERED_BORDER // 2
                self.fill_planes(address(surface), width, height // 2, margin, rounding)

    def fill_planes(
        self, surface: pointer[Surface], width: cint, height: cint, margin: cint, rounding: cint
    ) -> void:
        """The three half-pel planes, with `margin` further lines above and below."""
        window = declare(Window)
        window.surface, window.size, window.rounding = surface, SIZE_16X8, rounding
        for row in range((height + 2 * margin) // 8):
            for column in range((width + 2 * FILTERED_BORDER) // 16):
                for plane in range(1, 4):
                    x: cint = 2 * (16 * column - FILTERED_BORDER) + (plane & 1)
                    y: cint = 2 * (8 * row - margin) + (plane >> 1)
                    window.x, window.y = 2 * x, 2 * y
                    self.filter(half_pel_at(surface, x, y), surface.stride, address(window))

    def predict(self, out: pointer[pixel], window: pointer[Window]) -> void:
        if self.has_quarter and (window.x | window.y) & 1:
            self.filter(out, MB_STRIDE, window)
        else:
            average_half_pels(out, window.surface, window.x, window.y, window.size)

    def filter(self, out: pointer[pixel], out_stride: cint, window: pointer[Window]) -> void:
        columns = declare(cint[23])
        stride, width = window.surface.stride, WIDTH_OF[window.size]
        row = window.surface.origin + ((window.y >> 2) - 3) * stride + (window.x >> 2) - 3
        across, down = self.taps[window.x & 3], self.taps[window.y & 3]
        for y in range(HEIGHT_OF[window.size]):
            for x in range(23):
                total: cint = 0
                for i in range(8):
                    total += down[i] * row[(y + i) * stride + x]
                columns[x] = total
            for x in range(width):
                total = (1 << 15) - window.rounding
                for i in range(8):
                    total += across[i] * columns[x + i]
                out[out_stride * y + x] = saturate(total >> 16)
