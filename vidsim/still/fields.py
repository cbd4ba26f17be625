"""Byte-aligned fields of a coded picture. Reading never passes the end of the data."""

import struct
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import DamagedStreamError
from vidsim.support.varint import read_varint, varint

T = TypeVar("T")


class UnsupportedError(DamagedStreamError):
    """A standard file uses a part of its standard that our decoder lacks."""


def require_supported(condition: object, feature: str) -> None:
    if not condition:
        raise UnsupportedError(feature)


def require(condition: object, fault: str) -> None:
    """A decoder's check on what it has read."""
    if not condition:
        raise DamagedStreamError(fault)


def part(data: bytes) -> bytes:
    return varint(len(data)) + data


def join_parts(parts: Iterable[bytes]) -> bytes:
    """Each part after its length, except the last, which runs to the end."""
    *leading, last = parts
    return b"".join(map(part, leading)) + last


class FieldReader:
    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0

    @property
    def remaining(self) -> int:
        return len(self.data) - self.position

    def take(self, size: int) -> bytes:
        require(0 <= size <= self.remaining, "the data is cut off")
        self.position += size
        return self.data[self.position - size : self.position]

    def unpack(self, format: str) -> tuple[Any, ...]:
        """Big-endian fields, in the notation of `struct`."""
        return struct.unpack(">" + format, self.take(struct.calcsize(">" + format)))

    def varint(self) -> int:
        return read_varint(self.take)

    def bits(self, count: int, bits: int) -> NDArray[np.int64]:
        """Undo `pack_bits`."""
        data = np.frombuffer(self.take((count * bits + 7) // 8), np.uint8)
        values = np.zeros(count, np.int64)
        for column in np.unpackbits(data, count=count * bits).reshape(count, bits).T:
            values = values << 1 | column
        return values

    def choice(self, choices: Sequence[T], fault: str) -> T:
        """The entry that the next byte is the index of."""
        (index,) = self.take(1)
        require(index < len(choices), fault)
        return choices[index]

    def part(self) -> bytes:
        return self.take(self.varint())

    def finish(self) -> None:
        require(not self.remaining, "other data follows the picture")

    def rest(self) -> bytes:
        return self.take(self.remaining)

    def parts(self, count: int) -> list[bytes]:
        """Undo `join_parts` on the rest of the data."""
        return [*(self.part() for _ in range(count - 1)), self.rest()]


def pack_bits(values: NDArray[Any], bits: int) -> bytes:
    """Numbers in fixed-length codes, up to 32 bits."""
    octets = values.astype(">u4").reshape(-1, 1).view(np.uint8)
    return np.packbits(np.unpackbits(octets, axis=1)[:, 32 - bits :]).tobytes()


def index_bits(count: int) -> int:
    """The bits of an index into so many entries: one at least."""
    return max(count - 1, 1).bit_length()


# Big-endian unsigned fields, for the standards' headers.
u8, u16, u32 = (struct.Struct(format).pack for format in (">B", ">H", ">I"))
