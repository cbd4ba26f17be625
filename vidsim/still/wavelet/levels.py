"""Arithmetic coding of a subband's levels in raster order. Both sides run the same code."""

from typing import Any

import numpy as np
from cython import NULL, address, bint, cast, declare, double, int as cint, pointer, void
from cython.cimports.libc.stdint import int32_t, uint8_t
from cython.cimports.vidsim.core.native import address_of, clip
from cython.cimports.vidsim.still.tools.entropy.integers import BinCoder
from cython.cimports.vidsim.still.wavelet.levels import (
    INTER_BANDS,
    LEVEL_ACTIVITIES,
    LEVEL_WINDOW,
    UNARY_SIZES,
)
from cython.cimports.vidsim.tools.entropy.arithmetic import reset_contexts
from cython.cimports.vidsim.tools.entropy.sink import BIT, put_exp_golomb
from cython.cimports.vidsim.tools.entropy.source import get_exp_golomb

from vidsim.errors import DamagedStreamError

# Where each context class begins, in the weighted sum of the neighbours' magnitudes.
_EDGES = (1, 2, 3, 5, 7, 10, 14, 20, 28, 40, 60, 90, 140)
ACTIVITY_CLASS = declare(uint8_t[256])
ACTIVITY_CLASS[:] = [sum(n >= edge for edge in _EDGES) for n in range(256)]


def _magnitude(level: cint) -> cint:
    return min(-level if level < 0 else level, 255)


class LevelCoder(BinCoder):
    def __init__(self, data: Any = None) -> None:
        BinCoder.__init__(self, data, LEVEL_WINDOW)
        reset_contexts(address(self.zeros[0][0]), LEVEL_ACTIVITIES * INTER_BANDS)
        reset_contexts(address(self.magnitudes[0][0]), LEVEL_ACTIVITIES * UNARY_SIZES)
        reset_contexts(address(self.signs[0][0]), 4 * 9)
        reset_contexts(self.splits, 2)

    def code_split(self, split: bint) -> bool:
        """Whether a band of the wavelet packet tree is split."""
        return self.code_bin(self.splits, split) == 1

    def code_in_space(self, in_space: bint) -> bool:
        """Whether a split that could be either is in space, and not in frequency."""
        return self.code_bin(self.splits + 1, in_space) == 1

    def count_band(self, levels: Any, orient: cint) -> float:
        """The bits that a band would take by itself, under the encoder's contexts as they are."""
        self.sink.counting, self.sink.cost = True, 0
        self.code_band(levels, np.zeros(levels.shape, np.uint8), orient)
        self.sink.counting = False
        return self.sink.cost / cast(double, BIT)

    def code_band(self, levels: Any, inter_band: Any, orient: cint) -> Any:
        """Code a band and return it; the decoder is given zeros.

        `inter_band` holds, for each level, a sum of magnitudes at its place in earlier bands.
        """
        height: cint = levels.shape[0]
        width: cint = levels.shape[1]
        stride = width + 3
        bordered = np.zeros((height + 2, stride), np.int32)
        bordered[2:, 2 : width + 2] = levels
        inter_band = np.ascontiguousarray(inter_band, np.uint8)
        first = cast(pointer[int32_t], address_of(bordered, 0)) + 2 * stride + 2
        inter_bands = cast(pointer[uint8_t], address_of(inter_band, width * height))
        for y in range(height):
            for x in range(width):
                inter: cint = inter_bands[y * width + x]
                self.code_level(first + y * stride + x, stride, inter, orient & 3)
            if self.source != NULL and (self.source.damaged or self.exhausted()):
                raise DamagedStreamError("the data is cut off or damaged")
        return bordered[2:, 2 : width + 2]

    def code_level(self, level: pointer[int32_t], stride: cint, inter: cint, orient: cint) -> void:
        left, above = level - 2, level - stride - 1
        across = 2 * _magnitude(left[1]) + _magnitude(left[0])
        down = 2 * _magnitude(above[1]) + _magnitude(level[-2 * stride])
        total = across + down + _magnitude(above[0]) + _magnitude(above[2])
        total += _magnitude(above[1]) if orient == 1 else _magnitude(left[1]) if orient == 2 else 0
        activity: cint = ACTIVITY_CLASS[min(total, 255)]
        zero = address(self.zeros[activity][min((inter + 1) // 2, INTER_BANDS - 1)])
        if not self.code_bin(zero, level[0] != 0):
            return
        signs = 3 * clip(left[1], -1, 1) + clip(above[1], -1, 1) + 4
        negative = self.code_bin(address(self.signs[orient][signs]), level[0] < 0)
        activity = ACTIVITY_CLASS[min(total + inter // 2, 255)]
        magnitude = self.code_magnitude(-level[0] if negative else level[0], activity)
        level[0] = -magnitude if negative else magnitude

    def code_magnitude(self, magnitude: cint, activity: cint) -> cint:
        for size in range(1, UNARY_SIZES):
            if not self.code_bin(address(self.magnitudes[activity][size]), magnitude > size):
                return size
        if self.sink == NULL:
            return UNARY_SIZES + get_exp_golomb(self.source, 3, 0)
        put_exp_golomb(self.sink, magnitude - UNARY_SIZES, 3, 0)
        return magnitude
