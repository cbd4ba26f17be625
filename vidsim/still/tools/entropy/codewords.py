"""Arrays through codes that give each value a word of its own: Huffman and Golomb codes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from cython import address, cast, int as cint, pointer, void
from cython.cimports.libc.stdint import int64_t
from cython.cimports.vidsim.core.native import Native, address_of
from cython.cimports.vidsim.tools.entropy.huffman import (
    MAX_CODE_LENGTH,
    MAX_SYMBOLS,
    assign_codes,
    get_symbol,
    put_symbol,
)
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Sink, put_bits, put_exp_golomb
from cython.cimports.vidsim.tools.entropy.source import (
    BitReader,
    Source,
    get_bit,
    get_bits,
    get_exp_golomb,
)

from vidsim.errors import DamagedStreamError

_LARGEST_SIZE = 1 << 29
_LONGEST_UNARY = 1 << 16


class Code(Native):
    """A subclass defines `put` and `get` for one value."""

    def put(self, sink: pointer[Sink], value: cint) -> void:
        pass

    def get(self, source: pointer[Source]) -> int64_t:
        return self.size

    def write(self, writer: BitWriter, values: Any) -> None:
        values = np.asarray(values)
        if values.size and not 0 <= values.min() <= values.max() < self.size:
            raise ValueError(f"this code takes values from 0 to {self.size - 1}")
        array = np.ascontiguousarray(values, np.int32)
        count: int64_t = array.size
        numbers = cast(pointer[cint], address_of(array, 4 * count))
        for i in range(count):
            self.put(address(writer.sink), numbers[i])

    def read(self, reader: BitReader, most: int64_t, end: int64_t) -> np.ndarray:
        """Read `most` values, or fewer if they end at bit `end` exactly."""
        source = address(reader.source)
        most = max(min(most, end - source.position), 0)
        array = np.empty(most, np.int32)
        numbers = cast(pointer[cint], address_of(array, 4 * most))
        count: int64_t = 0
        while count < most and source.position < end:
            value = self.get(source)
            if source.damaged or source.position > end or value >= self.size:
                raise DamagedStreamError("a code word is cut off or damaged")
            numbers[count] = value
            count += 1
        return array[:count]

    def word(self, value: Any) -> str:
        """One value's code, as a string of bits."""
        writer = BitWriter()
        self.write(writer, [value])
        return bit_string(writer)


class HuffmanCode(Code):
    """The canonical code with these lengths. A value of length 0 has no word."""

    def __init__(self, lengths: Sequence[int]) -> None:
        used = sorted([(int(length), value) for value, length in enumerate(lengths) if length])
        kraft_sum = sum([0.5**length for length, _ in used])
        if len(lengths) > MAX_SYMBOLS or kraft_sum > 1 or max(lengths) > MAX_CODE_LENGTH:
            raise DamagedStreamError("its Huffman table is no prefix code")
        for rank, (length, value) in enumerate(used):
            self.code.ranked[rank] = value
            self.code.population[length] += 1
        assign_codes(address(self.code))
        self.size = len(lengths)

    def put(self, sink: pointer[Sink], value: cint) -> void:
        put_symbol(sink, address(self.code), value)

    def get(self, source: pointer[Source]) -> int64_t:
        return get_symbol(source, address(self.code))


class GolombCode(Code):
    """value // m as that many ones and a zero, then the remainder in k - 1 or k bits."""

    def __init__(self, m: Any) -> None:
        if not 0 < m < _LARGEST_SIZE:
            raise ValueError(f"there is no Golomb code with m = {m}")
        self.m, self.k = m, (m - 1).bit_length()
        self.short_codes = (1 << self.k) - self.m
        self.size = min(m * _LONGEST_UNARY, _LARGEST_SIZE)

    def put(self, sink: pointer[Sink], value: cint) -> void:
        for _ in range(value // self.m):
            put_bits(sink, 1, 1)
        put_bits(sink, 0, 1)
        remainder = value % self.m
        if remainder < self.short_codes:
            put_bits(sink, remainder, self.k - 1)
        else:
            put_bits(sink, remainder + self.short_codes, self.k)

    def get(self, source: pointer[Source]) -> int64_t:
        value: int64_t = 0
        while get_bit(source):
            value += self.m
        if not self.k:
            return value
        remainder: cint = get_bits(source, self.k - 1)
        if remainder >= self.short_codes:
            remainder = 2 * remainder + get_bit(source) - self.short_codes
        return value + remainder


class ExpGolombCode(Code):
    """The prefix is a run of `lead` bits: ones in the textbooks, zeros in H.264."""

    def __init__(self, order: cint, lead: cint = 1) -> None:
        if not 0 <= order <= 28 or lead >> 1:
            raise ValueError(f"there is no exponential Golomb code of order {order}")
        self.order, self.lead, self.size = order, lead, _LARGEST_SIZE

    def put(self, sink: pointer[Sink], value: cint) -> void:
        put_exp_golomb(sink, value, self.order, self.lead)

    def get(self, source: pointer[Source]) -> int64_t:
        return get_exp_golomb(source, self.order, self.lead)


def bit_string(writer: Any) -> str:
    """Finish a writer, and give its bits as a string."""
    length = len(writer)
    return to_bits(writer.finish())[:length]


def to_bits(data: bytes) -> str:
    return (np.unpackbits(np.frombuffer(data, np.uint8)) + ord("0")).tobytes().decode()


def from_bits(bits: str) -> bytes:
    """The last byte is filled with zeros."""
    return np.packbits(np.frombuffer(bits.encode(), np.uint8) == ord("1")).tobytes()


def fold(values: np.ndarray) -> np.ndarray:
    """Signed to unsigned: 0, -1, 1, -2... become 0, 1, 2, 3..."""
    return 2 * np.abs(values) - (values < 0)


def unfold(values: np.ndarray) -> np.ndarray:
    return (values >> 1) ^ -(values & 1)
