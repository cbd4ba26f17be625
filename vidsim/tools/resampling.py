"""Samples a plane at any positions, in integers. Every derived reference is made with it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from cython import cast, declare, int as cint, nogil, pointer, sizeof, void
from cython.cimports.libc.stdint import int16_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.native import Native, address_of, clip, pixel, saturate
from cython.cimports.vidsim.tools.resampling import MARGIN, RUN

# By sixteenths, up to a half: the luma resampling filter of H.265 annex H. Each adds up to 64.
_HALF_TABLE = (
    (0, 0, 0, 64, 0, 0, 0, 0),
    (0, 1, -3, 63, 4, -2, 1, 0),
    (-1, 2, -5, 62, 8, -3, 1, 0),
    (-1, 3, -8, 60, 13, -4, 1, 0),
    (-1, 4, -10, 58, 17, -5, 1, 0),
    (-1, 4, -11, 52, 26, -8, 3, -1),
    (-1, 3, -9, 47, 31, -10, 4, -1),
    (-1, 4, -11, 45, 34, -10, 4, -1),
    (-1, 4, -11, 40, 40, -11, 4, -1),
)
EIGHT_TAPS = (*_HALF_TABLE, *[taps[::-1] for taps in _HALF_TABLE[7:0:-1]])
# One side of a Lanczos filter with three lobes for 2:1, in 256ths, from the centre outwards.
_HALVING_TAPS = (114, 35, -17, -9, 4, 1)


class Sampler(Native):
    """Positions are in sixteenths of a sample. Beyond its edges, the plane's edges repeat."""

    def __init__(self, plane: np.ndarray, taps: Any = EIGHT_TAPS, bias: cint = 2048) -> None:
        """`bias` is added to a sum, in 4096ths, before it is rounded down."""
        self.samples = np.ascontiguousarray(np.pad(plane, MARGIN, "edge"), np.uint8)
        self.height, self.width = plane.shape
        self.stride, self.bias, self.taps = self.width + 2 * MARGIN, bias, taps
        self.origin = cast(pointer[pixel], address_of(self.samples, 0)) + MARGIN * (self.stride + 1)

    def at(self, x: cint, y: cint) -> cint:
        columns = declare(int16_t[8])
        centre = self.origin + clip(y >> 4, -5, self.height + 3) * self.stride
        centre += clip(x >> 4, -5, self.width + 3)
        if not (x | y) & 15:
            return centre[0]
        across, down, corner = self.taps[x & 15], self.taps[y & 15], centre - 3 * (self.stride + 1)
        memset(columns, 0, sizeof(columns))
        for row in range(8):
            for column in range(8):
                columns[column] += down[row] * corner[row * self.stride + column]
        total = self.bias
        for column in range(8):
            total += across[column] * columns[column]
        return saturate(total >> 12)

    def run_length(self, x: pointer[cint], y: pointer[cint]) -> cint:
        """How many positions lie side by side from the first on, where `filter_run` can read."""
        if not (-5 <= x[0] >> 4 <= self.width - 5 and -5 <= y[0] >> 4 <= self.height + 3):
            return 1
        for i in range(1, RUN):
            if x[i] != x[0] + 16 * i or y[i] != y[0]:
                return i
        return RUN

    def filter_run(self, out: pointer[pixel], x: cint, y: cint) -> void:
        """As `at`, for RUN samples side by side, which share the vertical pass."""
        columns, totals = declare(int16_t[16]), declare(cint[8])
        across, down = self.taps[x & 15], self.taps[y & 15]
        corner = self.origin + ((y >> 4) - 3) * self.stride + (x >> 4) - 3
        memset(columns, 0, sizeof(columns))
        for row in range(8):
            if down[row]:
                for column in range(16):
                    columns[column] += down[row] * corner[row * self.stride + column]
        memset(totals, 0, sizeof(totals))
        for tap in range(8):
            if across[tap]:
                for i in range(RUN):
                    totals[i] += across[tap] * columns[tap + i]
        for i in range(RUN):
            out[i] = saturate((totals[i] + self.bias) >> 12)

    def sample(self, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
        """The two arrays are broadcast against each other."""
        xs, ys = [np.ascontiguousarray(each, np.int32) for each in np.broadcast_arrays(xs, ys)]
        result = np.empty(xs.shape, np.uint8)
        count: cint = result.size
        x, y = cast(pointer[cint], address_of(xs, 0)), cast(pointer[cint], address_of(ys, 0))
        out = cast(pointer[pixel], address_of(result, 0))
        i: cint = 0
        with nogil:
            while i < count:
                length = self.run_length(x + i, y + i) if i + RUN <= count else 1
                if length > 2:  # what it writes beyond the run is replaced later
                    self.filter_run(out + i, x[i], y[i])
                    i += length
                else:
                    out[i] = self.at(x[i], y[i])
                    i += 1
        return result


def doubled(plane: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """Up to twice the size. Each sample of `plane` lies amid four of the result."""
    ys, xs = [8 * np.arange(side) - 4 for side in shape]
    return Sampler(plane).sample(xs, ys[:, None])


def halved(plane: np.ndarray) -> np.ndarray:
    """What `doubled` undoes. An odd side is rounded up."""
    total = _halved_rows(_halved_rows(plane.astype(np.int32)).T).T
    return np.ascontiguousarray(np.clip((total + (1 << 15)) >> 16, 0, 255), np.uint8)


def _halved_rows(plane: np.ndarray) -> np.ndarray:
    count, rows = (len(plane) + 1) // 2, np.pad(plane, ((5, 6), (0, 0)), "edge")
    total = np.zeros((count, plane.shape[1]), np.int32)
    for i, tap in enumerate(_HALVING_TAPS):
        total += tap * (rows[5 - i :: 2][:count] + rows[6 + i :: 2][:count])
    return total
