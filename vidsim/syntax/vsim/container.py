"""The container of a `.vsim` video: a signature, then records with checksums."""

import zlib
from contextlib import suppress
from typing import BinaryIO

from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.support.varint import read_varint, varint

MAGIC = b"VSIM"
VERSION = 2  # the newest; a stream has the lowest version that can carry it
END = b"\0"  # an empty record, which has no checksum


def record(payload: bytes) -> bytes:
    """The payload's length, the payload and its CRC-32."""
    return varint(len(payload)) + payload + zlib.crc32(payload).to_bytes(4, "big")


def read_signature(file: BinaryIO, name: str) -> int:
    """The format version."""
    signature = file.read(len(MAGIC) + 1)
    if signature[:-1] == MAGIC and signature[-1] > VERSION:
        raise VidsimError(
            f"{name} has format version {signature[-1]}, and this vidsim reads up to {VERSION}. "
            "Upgrade vidsim."
        )
    if signature[:-1] != MAGIC or not signature[-1]:
        raise DamagedStreamError(f"{name} is not a .vsim video, or its first bytes are damaged.")
    return signature[-1]


def read_record(file: BinaryIO) -> bytes:
    """The next payload; empty at the stream's end."""
    length = read_varint(lambda size: _read(file, size))
    if not length:
        return b""
    payload = _read(file, length)
    if zlib.crc32(payload).to_bytes(4, "big") != _read(file, 4):
        raise DamagedStreamError("its checksum is wrong")
    return payload


def count_records(file: BinaryIO, below: int) -> int:
    """Of the rest of a damaged file, as far as its lengths lead: those that start below a byte."""
    count = 0
    with suppress(DamagedStreamError):
        while length := read_varint(lambda size: _read(file, size)):
            count += _read(file, length + 4)[0] < below
    return count


def _read(file: BinaryIO, size: int) -> bytes:
    """In pieces, so that a damaged length cannot ask for more memory than the file has bytes."""
    pieces = []
    while size:
        pieces.append(file.read(min(size, 1 << 20)))
        if not pieces[-1]:
            raise DamagedStreamError("the file is cut off")
        size -= len(pieces[-1])
    return b"".join(pieces)
