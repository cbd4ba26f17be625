"""The `.vsim` file of a still picture, for codecs without a standard file."""

import struct
import zlib
from typing import NamedTuple

from vidsim.errors import VidsimError
from vidsim.still.fields import FieldReader, require
from vidsim.still.layout import Layout, Space

MAGIC = b"VSIS"
VERSION = 1
_SPACES: tuple[Space, ...] = ("grey", "rgb", "ycbcr", "ycbcr420", "differences")
_FIELDS = "HHBIIB"  # width, height, space, the payload's length and CRC-32, the name's length


class Contents(NamedTuple):
    codec: str
    layout: Layout
    payload: bytes
    missing: int = 0  # bytes cut off the payload's end, whose checksum then cannot be checked


def pack(codec: str, layout: Layout, payload: bytes) -> bytes:
    fields = layout.width, layout.height, _SPACES.index(layout.space), len(payload)
    header = MAGIC + struct.pack(">B" + _FIELDS, VERSION, *fields, zlib.crc32(payload), len(codec))
    header += codec.encode("ascii")
    return header + zlib.crc32(header).to_bytes(4, "big") + payload


def unpack(data: bytes) -> Contents:
    reader = FieldReader(data)
    magic, version = reader.unpack("4sB")
    require(magic == MAGIC and version, "its first bytes are wrong")
    if version > VERSION:
        raise VidsimError(
            f"The picture has format version {version}, and this vidsim reads up to {VERSION}. "
            "Upgrade vidsim."
        )
    width, height, space, length, checksum, name_length = reader.unpack(_FIELDS)
    name = reader.take(name_length)
    expected = zlib.crc32(data[: reader.position])
    require(reader.unpack("I") == (expected,), "its header's checksum is wrong")
    require(space < len(_SPACES) and name.isascii(), "its header is wrong")
    payload = reader.rest()
    require(len(payload) <= length, "other data follows the picture")
    require(len(payload) < length or zlib.crc32(payload) == checksum, "its checksum is wrong")
    layout = Layout(width, height, _SPACES[space])
    return Contents(name.decode(), layout, payload, length - len(payload))
