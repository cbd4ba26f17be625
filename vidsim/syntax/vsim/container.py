"""The outer layer of a `.vsim` video: a signature, then records with checksums."""

import zlib
from typing import BinaryIO

from vidsim.errors import DamagedStreamError, VidsimError

MAGIC = b"VSIM"
VERSION = 1
SIGNATURE = MAGIC + bytes([VERSION])
END = b"\0"  # an empty record, which has no checksum


def record(payload: bytes) -> bytes:
    """The payload's length in 7-bit groups, lowest first; the payload; its CRC-32."""
    length, head = len(payload), bytearray()
    while length >= 128:
        head.append(128 | length & 127)
        length >>= 7
    return bytes([*head, length]) + payload + zlib.crc32(payload).to_bytes(4, "big")


def read_signature(file: BinaryIO, name: str) -> None:
    signature = file.read(len(SIGNATURE))
    if signature[:-1] == MAGIC and signature[-1] > VERSION:
        raise VidsimError(
            f"{name} has format version {signature[-1]}, and this vidsim reads up to {VERSION}. "
            "Upgrade vidsim."
        )
    if signature != SIGNATURE:
        raise DamagedStreamError(f"{name} is not a .vsim video, or its first bytes are damaged.")


def read_record(file: BinaryIO) -> bytes:
    """The next payload; empty at the stream's end."""
    length = 0
    for shift in range(0, 35, 7):
        byte = _read(file, 1)[0]
        length |= (byte & 127) << shift
        if byte < 128:
            break
    if not length:
        return b""
    payload = _read(file, length)
    if zlib.crc32(payload).to_bytes(4, "big") != _read(file, 4):
        raise DamagedStreamError("its checksum is wrong")
    return payload


def _read(file: BinaryIO, size: int) -> bytes:
    """In pieces, so that a damaged length cannot ask for more memory than the file has bytes."""
    pieces = []
    while size:
        pieces.append(file.read(min(size, 1 << 20)))
        if not pieces[-1]:
            raise DamagedStreamError("the file is cut off")
        size -= len(pieces[-1])
    return b"".join(pieces)
