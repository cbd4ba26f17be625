"""Arrays of integers through the range coder, with contexts from their neighbours.

The encoder and the decoder run the same code: each `code_` method writes the value that it is
given, or reads one, and returns it.
"""

import math
from typing import Any

import numpy as np
from cython import NULL, address, bint, cast, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import int64_t
from cython.cimports.vidsim.core.native import Native, address_of, highest_bit
from cython.cimports.vidsim.still.tools.entropy.integers import (
    ACTIVITIES,
    BAND_CLASSES,
    MAX_BITS,
    SYMBOL_CLASSES,
    MagnitudeModel,
)
from cython.cimports.vidsim.tools.entropy.arithmetic import (
    get_bin,
    reset_contexts,
    start_decoding,
    start_encoding,
    stop_encoding,
)
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Context, put_bin, put_bits
from cython.cimports.vidsim.tools.entropy.source import BitReader, get_bits

from vidsim.errors import DamagedStreamError

_WINDOW = 255  # the bins over which a context averages
# No value is cheaper than the range coder's least likely bin allows.
_MAX_VALUES_IN_A_BYTE = 12000


def encode_integers(values: np.ndarray) -> bytes:
    """Signed values under 2**18, such as levels or prediction errors.

    The shape is rows x columns, or V x U x rows x columns for the bands of a block transform.
    """
    if values.size and np.abs(values).max() >> MAX_BITS:
        raise ValueError(f"cannot code values of more than {MAX_BITS} bits")
    coder = ArrayCoder(None)
    coder.integers(np.array(values, np.int32, order="C", ndmin=4))
    return coder.finish()


def decode_integers(data: bytes, shape: tuple) -> np.ndarray:
    coder, values = ArrayCoder(data), _empty(shape, len(data))
    coder.integers(values.reshape((1,) * (4 - len(shape)) + shape))
    coder.finish()
    return values


def encode_indices(indices: np.ndarray, bits: cint) -> bytes:
    """Rows x columns of numbers of 1 to 16 bits, where neighbours tend to be near in value."""
    if indices.size and (indices.min() < 0 or indices.max() >> bits):
        raise ValueError(f"an index does not fit in {bits} bits")
    coder = ArrayCoder(None)
    coder.indices(np.array(indices, np.int32, order="C"), bits)
    return coder.finish()


def decode_indices(data: bytes, shape: tuple, bits: cint) -> np.ndarray:
    coder, indices = ArrayCoder(data), _empty(shape, len(data))
    coder.indices(indices, bits)
    coder.finish()
    return indices


def _empty(shape: tuple, size: Any) -> np.ndarray:
    if math.prod(shape) // _MAX_VALUES_IN_A_BYTE > size:
        raise DamagedStreamError("the data is too short for its picture's size")
    return np.zeros(shape, np.int32)


def _activity_class(total: cint) -> cint:
    """Every value up to 7, then two classes to an octave."""
    if total < 8:
        return total
    octave = highest_bit(total)
    return min(2 * octave + 2 + (total >> octave - 1 & 1), ACTIVITIES - 1)


def _sign_class(value: cint) -> cint:
    return (value > 0) + 2 * (value < 0)


class BinCoder(Native):
    """The binary range coder: a decoder of `data`, or an encoder if that is None."""

    def __init__(self, data: Any, window: cint) -> None:
        if data is None:
            self.stream = BitWriter()
            self.sink = address(cast(BitWriter, self.stream).sink)
            start_encoding(self.sink, window)
        else:
            self.stream = BitReader(data)
            self.source = address(cast(BitReader, self.stream).source)
            start_decoding(self.source, window)

    def finish(self) -> bytes:
        """The encoder's code. The decoder checks that it has used all of it."""
        if self.sink:
            stop_encoding(self.sink)
            return self.stream.take()
        if self.source.position != 8 * (self.source.size + 3):  # it reads three bytes ahead
            raise DamagedStreamError("the coded values are cut off or damaged")
        return b""

    def exhausted(self) -> bint:
        return self.source != NULL and self.source.position > 8 * (self.source.size + 3)

    def code_bin(self, context: pointer[Context], bit: cint) -> cint:
        if self.source:
            return get_bin(self.source, context)
        put_bin(self.sink, context, bit)
        return bit


class ArrayCoder(BinCoder):
    def __init__(self, data: Any) -> None:
        BinCoder.__init__(self, data, _WINDOW)
        reset_contexts(cast(pointer[Context], self.models), sizeof(self.models) // sizeof(Context))
        reset_contexts(cast(pointer[Context], self.signs), sizeof(self.signs) // sizeof(Context))

    def integers(self, array: np.ndarray) -> None:
        down: cint = array.shape[0]
        across: cint = array.shape[1]
        self.rows, self.columns = array.shape[2:]
        area: int64_t = array[0, 0].size
        if not array.size:
            return
        values = cast(pointer[cint], address_of(array, 4 * array.size))
        for v in range(down):
            for u in range(across):
                band = values + (v * across + u) * area
                # The contexts use the two bands next below in frequency, or the only one twice.
                left = band - area if u else band - across * area if v else NULL
                above = band - across * area if v else left
                kind = min(highest_bit(u + v) + 1, BAND_CLASSES - 1) if u + v else 0
                self.code_band(band, left, above, kind)

    def indices(self, array: np.ndarray, bits: cint) -> None:
        if not 1 <= bits <= 16:
            raise ValueError(f"cannot code indices of {bits} bits")
        self.rows, self.columns = array.shape
        values = cast(pointer[cint], address_of(array, 4 * array.size))
        memory = np.empty((SYMBOL_CLASSES + 1 << bits, sizeof(Context)), np.uint8)
        trees = cast(pointer[Context], address_of(memory, 0))
        reset_contexts(trees, SYMBOL_CLASSES + 1 << bits)
        for y in range(self.rows):
            row = values + y * cast(int64_t, self.columns)
            for x in range(0 if self.exhausted() else self.columns):
                above: cint = row[x - self.columns] if y else row[x - 1] if x else 0
                left: cint = row[x - 1] if x else above
                near: cint = (left + above) * SYMBOL_CLASSES >> bits + 1
                row[x] = self.code_index(trees + (near + 1 << bits), trees, row[x], bits)

    def code_index(
        self, tree: pointer[Context], shared: pointer[Context], index: cint, bits: cint
    ) -> cint:
        """Binarise as a tree. Nodes below the eighth level are rare, so they share contexts."""
        node: cint = 1
        for bit in range(bits - 1, -1, -1):
            contexts = tree if node < 256 else shared
            node = 2 * node + self.code_bin(contexts + node, index >> bit & 1)
        return node - (1 << bits)

    def code_magnitude(self, model: pointer[MagnitudeModel], magnitude: cint) -> cint:
        length: cint = 0
        while length < MAX_BITS and self.code_bin(model.longer + length, magnitude >> length != 0):
            length += 1
        if length < 2:
            return length
        rest = length - 2
        top: cint = 2 + self.code_bin(model.second + length - 1, magnitude >> rest & 1)
        if self.source:
            return top << rest | get_bits(self.source, rest)
        put_bits(self.sink, magnitude, rest)
        return magnitude

    def code_band(
        self, band: pointer[cint], lower: pointer[cint], other: pointer[cint], kind: cint
    ) -> void:
        """`lower` and `other` are the bands next below in frequency, or null for the first."""
        for y in range(self.rows):
            if self.exhausted():
                return
            for x in range(self.columns):
                at: int64_t = y * cast(int64_t, self.columns) + x
                above: cint = band[at - self.columns] if y else band[at - 1] if x else 0
                left: cint = band[at - 1] if x else above
                total: cint = 2 * (abs(left) + abs(above))
                if y and 0 < x < self.columns - 1:
                    total += abs(band[at - self.columns - 1]) + abs(band[at - self.columns + 1])
                if lower:
                    total += (1 if kind == 1 else 3) * (abs(lower[at]) + abs(other[at]))
                model = address(self.models[kind][_activity_class(total)])
                magnitude = self.code_magnitude(model, abs(band[at]))
                if magnitude:
                    signs = address(self.signs[kind][3 * _sign_class(left) + _sign_class(above)])
                    band[at] = -magnitude if self.code_bin(signs, band[at] < 0) else magnitude
