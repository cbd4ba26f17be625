"""Arithmetic coding of a subband's levels in raster order. Both sides run the same code."""

from typing import Any

import numpy as np
from cython import (
    NULL,
    address,
    bint,
    cast,
    cfunc,
    declare,
    exceptval,
    int as cint,
    nogil,
    pointer,
    void,
)
from cython.cimports.libc.stdint import int32_t, int64_t, uint8_t
from cython.cimports.vidsim.core.native import Native, address_of, clip
from cython.cimports.vidsim.still.wavelet.levels import (
    GUIDES,
    LEVEL_ACTIVITIES,
    LEVEL_MEMORY,
    UNARY_SIZES,
)
from cython.cimports.vidsim.tools.entropy.arithmetic import (
    get_bin,
    reset_contexts,
    start_decoding,
    start_encoding,
    stop_encoding,
)
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Context, put_bin, put_exp_golomb
from cython.cimports.vidsim.tools.entropy.source import BitReader, get_exp_golomb

from vidsim.errors import DamagedStreamError

_EDGES = (1, 2, 3, 5, 7, 10, 14, 20, 28, 40, 60, 90, 140)
ACTIVITY_CLASS = declare(uint8_t[256])
ACTIVITY_CLASS[:] = [sum(n >= edge for edge in _EDGES) for n in range(256)]


@cfunc
@nogil
@exceptval(check=False)
def _size(level: cint) -> cint:
    return min(-level if level < 0 else level, 255)


class LevelCoder(Native):
    """Decodes `data`, or without it encodes."""

    def __init__(self, data: Any = None) -> None:
        if data is None:
            writer: BitWriter = BitWriter()
            self.stream, self.sink = writer, address(writer.sink)
            start_encoding(self.sink, LEVEL_MEMORY)
        else:
            reader: BitReader = BitReader(data)
            self.stream, self.source = reader, address(reader.source)
            start_decoding(self.source, LEVEL_MEMORY)
        reset_contexts(address(self.zeros[0][0]), LEVEL_ACTIVITIES * GUIDES)
        reset_contexts(address(self.magnitudes[0][0]), LEVEL_ACTIVITIES * UNARY_SIZES)
        reset_contexts(address(self.signs[0][0]), 4 * 9)
        reset_contexts(address(self.splits), 1)

    def code_split(self, split: bint) -> bool:
        """One decision of the description of a basis."""
        return self.code(address(self.splits), split) == 1

    def code_band(self, levels: Any, guide: Any, quarter: cint) -> Any:
        """Code a band and return it; the decoder is given zeros.

        `guide` holds, for each level, a sum of magnitudes at its place in earlier bands.
        """
        height: cint = levels.shape[0]
        width: cint = levels.shape[1]
        stride = width + 3
        bordered = np.zeros((height + 2, stride), np.int32)
        bordered[2:, 2 : width + 2] = levels
        guide = np.ascontiguousarray(guide, np.uint8)
        first = cast(pointer[int32_t], address_of(bordered, 0)) + 2 * stride + 2
        hints = cast(pointer[uint8_t], address_of(guide, width * height))
        for y in range(height):
            for x in range(width):
                self.code_level(first + y * stride + x, stride, hints[y * width + x], quarter & 3)
            if self.sink == NULL and (self.source.damaged or self.surplus() < 0):
                raise DamagedStreamError("the data is cut off or damaged")
        return bordered[2:, 2 : width + 2]

    def finish(self) -> bytes:
        """The encoder's code. The decoder checks that it has used all of it."""
        if self.sink != NULL:
            stop_encoding(self.sink)
            return self.stream.finish()
        if self.surplus():
            raise DamagedStreamError("the data is longer than its picture")
        return b""

    def surplus(self) -> int64_t:
        """The bytes not yet decoded. The range decoder reads three ahead."""
        return self.source.size + 3 - self.source.position // 8

    def code(self, context: pointer[Context], bit: cint) -> cint:
        if self.sink == NULL:
            return get_bin(self.source, context)
        put_bin(self.sink, context, bit)
        return bit

    def code_level(self, level: pointer[int32_t], stride: cint, guide: cint, quarter: cint) -> void:
        left, above = level - 2, level - stride - 1
        across = 2 * _size(left[1]) + _size(left[0])
        down = 2 * _size(above[1]) + _size(level[-2 * stride])
        total = across + down + _size(above[0]) + _size(above[2])
        total += _size(above[1]) if quarter == 1 else _size(left[1]) if quarter == 2 else 0
        activity: cint = ACTIVITY_CLASS[min(total, 255)]
        if not self.code(
            address(self.zeros[activity][min((guide + 1) // 2, GUIDES - 1)]), level[0] != 0
        ):
            return
        signs = 3 * clip(left[1], -1, 1) + clip(above[1], -1, 1) + 4
        negative = self.code(address(self.signs[quarter][signs]), level[0] < 0)
        activity = ACTIVITY_CLASS[min(total + guide // 2, 255)]
        magnitude = self.code_magnitude(-level[0] if negative else level[0], activity)
        level[0] = -magnitude if negative else magnitude

    def code_magnitude(self, magnitude: cint, activity: cint) -> cint:
        for size in range(1, UNARY_SIZES):
            if not self.code(address(self.magnitudes[activity][size]), magnitude > size):
                return size
        if self.sink == NULL:
            return UNARY_SIZES + get_exp_golomb(self.source, 3, 0)
        put_exp_golomb(self.sink, magnitude - UNARY_SIZES, 3, 0)
        return magnitude
