"""Unsigned LEB128: 7-bit groups, lowest first; a byte's top bit says that another follows."""

from collections.abc import Callable

from vidsim.errors import DamagedStreamError


def varint(value: int) -> bytes:
    groups = bytearray()
    while value >= 128:
        groups.append(128 | value & 127)
        value >>= 7
    return bytes([*groups, value])


def read_varint(read: Callable[[int], bytes]) -> int:
    """Read one of up to five bytes. `read` must raise an error at the end of the data."""
    value = 0
    for shift in range(0, 35, 7):
        byte = read(1)[0]
        value |= (byte & 127) << shift
        if byte < 128:
            return value
    raise DamagedStreamError("a length is too long")
