"""The sink that a syntax writes to. It emits bits, or only counts them."""

from typing import Any

from cython import NULL, address, cast, int as cint, pointer, void
from cython.cimports.libc.stdint import uint8_t, uint32_t, uint64_t
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.vidsim.core.native import Native, bit_at, highest_bit
from cython.cimports.vidsim.tools.entropy.sink import BIT, Sink, put_bits, signed_code, ue_bits


def append_byte(sink: pointer[Sink], byte: cint) -> void:
    if sink.size == sink.capacity:
        grown = cast(pointer[uint8_t], realloc(sink.data, 2 * sink.capacity + 4096))
        if grown == NULL:
            sink.failed = True
            return
        sink.data, sink.capacity = grown, 2 * sink.capacity + 4096
    sink.data[sink.size] = byte & 255
    sink.size += 1


def carry(sink: pointer[Sink]) -> void:
    """Add one to the bytes that an arithmetic coder has put out."""
    at = sink.size - 1
    while at >= sink.start:
        sink.data[at] += 1
        if sink.data[at]:
            return
        at -= 1


def append_bits(sink: pointer[Sink], value: uint32_t, length: cint) -> void:
    """The raw-bit path when no arithmetic coder runs."""
    sink.pending = sink.pending << length | value & (bit_at(length) - 1)
    sink.pending_bits += length
    while sink.pending_bits >= 8:
        sink.pending_bits -= 8
        append_byte(sink, sink.pending >> sink.pending_bits & 255)


def fill_byte(sink: pointer[Sink], bit: cint) -> void:
    """Fill the current byte with copies of `bit`."""
    put_bits(sink, 255 * bit, -sink.pending_bits & 7)


def put_exp_golomb(sink: pointer[Sink], value: uint32_t, order: cint, lead: cint) -> void:
    """An exponential Golomb code whose prefix is a run of `lead` bits."""
    shifted: uint64_t = value + bit_at(order)
    length = highest_bit(shifted)
    put_bits(sink, -lead, length - order)
    put_bits(sink, 1 - lead, 1)
    put_bits(sink, shifted - bit_at(length), length)


def put_ue(sink: pointer[Sink], value: uint32_t) -> void:
    if sink.counting:
        sink.cost += ue_bits(value) * BIT
    else:
        put_exp_golomb(sink, value, 0, 0)


def put_se(sink: pointer[Sink], value: cint) -> void:
    put_ue(sink, signed_code(value))


class BitWriter(Native):
    """Owns a sink, and lets Python write headers to it."""

    def __cinit__(self) -> None:
        self.sink.encode_raw = append_bits

    def __dealloc__(self) -> None:
        free(self.sink.data)

    def __len__(self) -> int:
        """The bits emitted so far."""
        return 8 * self.sink.size + self.sink.pending_bits

    def put(self, value: Any, length: cint = 1) -> None:
        if not 0 <= length <= 32 or not 0 <= value < bit_at(length):
            raise ValueError(f"{value} does not fit in {length} bits")
        put_bits(address(self.sink), int(value), length)

    def ue(self, value: uint32_t) -> None:
        put_ue(address(self.sink), value)

    def se(self, value: cint) -> None:
        put_se(address(self.sink), value)

    def align(self, bit: cint = 0) -> None:
        fill_byte(address(self.sink), bit)

    def extend(self, data: bytes) -> None:
        """Append bytes at a byte boundary."""
        for byte in data:
            append_byte(address(self.sink), byte)

    def mark(self) -> tuple[int, int, int]:
        """The place that `rewind` returns to. No arithmetic coder may be running at either."""
        return self.sink.size, self.sink.pending, self.sink.pending_bits

    def rewind(self, mark: tuple[int, int, int]) -> None:
        if mark[0] > self.sink.size:
            raise ValueError("the bytes before the mark were handed over")
        self.sink.size, self.sink.pending, self.sink.pending_bits = mark

    def take(self, start: cint = 0) -> bytes:
        """Hand over the whole bytes from `start` on, and forget them."""
        if self.sink.failed:
            raise MemoryError("no memory left for the coded bits")
        if not 0 <= start < self.sink.size:
            return b""
        size, self.sink.size = self.sink.size, start
        return self.sink.data[start:size]

    def finish(self, start: cint = 0) -> bytes:
        """Fill the last byte with zeros, and hand over all from the byte `start` on."""
        self.align()
        return self.take(start)
