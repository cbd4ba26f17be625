"""The pieces into which a stream is cut for a channel."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from vidsim.syntax.start_codes import START_CODE


class Bits(NamedTuple):
    data: bytes = b""
    spare: int = 0  # bits at the end of the last byte that are not part of it; they are zero

    @property
    def length(self) -> int:
        return 8 * len(self.data) - self.spare


class Piece(NamedTuple):
    """A slice, which travels as a packet, or a header, which arrives safely."""

    bits: Bits
    is_slice: bool = False
    starts_picture: bool = False
    # Takes the slice's place if it is lost but its picture is not: the picture header, which the
    # RTP payload formats repeat in other packets.
    stand_in: Bits = Bits()


def joined(parts: Iterable[Bits]) -> bytes:
    """Zeros fill the last byte."""
    parts = list(parts)
    if not any(part.spare for part in parts):
        return b"".join(part.data for part in parts)
    value = length = 0
    for part in parts:
        value = value << part.length | int.from_bytes(part.data) >> part.spare
        length += part.length
    return (value << -length % 8).to_bytes(-(-length // 8))


def first_bits(data: bytes, length: int) -> Bits:
    """With zeros up to the next byte."""
    size = -(-length // 8)
    spare = 8 * size - length
    return Bits((int.from_bytes(data[:size]) >> spare << spare).to_bytes(size))


def cut(data: bytes, pattern: bytes = START_CODE) -> Iterator[bytes]:
    """Before each match of a regular expression."""
    starts = [match.start() for match in re.finditer(pattern, data, re.DOTALL)]
    for start, end in zip([0, *starts], [*starts, len(data)], strict=True):
        if end > start:
            yield data[start:end]


def nal_units(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each unit of an H.264 or HEVC byte stream, and up to four bytes after its start code."""
    for unit in cut(data, b"\0?" + START_CODE):
        yield unit, unit.partition(START_CODE)[2][:4]
