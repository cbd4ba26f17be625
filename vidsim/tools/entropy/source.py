"""The source that a decoder reads from. It never reads outside its bytes."""

from cython import address, cast, int as cint, pointer, void
from cython.cimports.libc.stdint import uint8_t, uint32_t
from cython.cimports.vidsim.core.native import Native, address_of
from cython.cimports.vidsim.tools.entropy.source import Source, get_bit, overrun

from vidsim.errors import DamagedStreamError


def next_byte(source: pointer[Source]) -> cint:
    """The next byte of a source that stands on a byte boundary."""
    at = source.position >> 3
    source.position += 8
    return source.data[at] if at < source.size else 0


def refill(source: pointer[Source]) -> void:
    """Bring the range decoder's interval back to 24 bits or more."""
    while source.range < 1 << 24:
        source.code = source.code << 8 | next_byte(source)
        source.range <<= 8


def get_bits(source: pointer[Source], length: cint) -> uint32_t:
    """Up to 32 raw bits, through the range decoder if that runs."""
    value: uint32_t = 0
    for _ in range(length):
        if source.arithmetic:
            source.range >>= 1
            bit: cint = source.code >= source.range
            source.code -= source.range if bit else 0
            refill(source)
        else:
            bit = get_bit(source)
        value = value << 1 | bit
    return value


def get_exp_golomb(source: pointer[Source], order: cint, lead: cint) -> cint:
    """Read what put_exp_golomb writes. A value past 2**30 marks the source as damaged."""
    length = order
    while get_bits(source, 1) == cast(uint32_t, lead):
        length += 1
        if length > 29:
            source.damaged = True
            return 0
    return (1 << length) - (1 << order) + get_bits(source, length)


class BitReader(Native):
    """Owns a source, and lets Python read headers from it."""

    def __cinit__(self, data: bytes) -> None:
        self.data = data
        self.source.data = cast(pointer[uint8_t], address_of(data, 0))
        self.source.size = len(data)

    @property
    def position(self) -> int:
        """The bits read so far."""
        return self.source.position

    @property
    def left(self) -> int:
        """The bits not yet read."""
        return 8 * self.source.size - self.source.position

    def get(self, length: cint = 1) -> int:
        return self._checked(get_bits(address(self.source), length))

    def ue(self) -> int:
        return self._checked(get_exp_golomb(address(self.source), 0, 0))

    def se(self) -> int:
        code = self.ue()
        return (code + 1) >> 1 if code & 1 else -(code >> 1)

    def align(self) -> None:
        self.source.position += -self.source.position & 7

    def take(self, size: int) -> bytes:
        """Whole bytes, from the next byte boundary on."""
        self.align()
        if 8 * size > self.left:
            raise DamagedStreamError("the data is cut off or damaged")
        start = self.position // 8
        self.source.position += 8 * size
        return self.data[start : start + size]

    def _checked(self, value: int) -> int:
        if self.source.damaged or overrun(address(self.source)):
            raise DamagedStreamError("the data is cut off or damaged")
        return value
