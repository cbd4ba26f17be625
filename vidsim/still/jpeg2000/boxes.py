"""The JP2 file: boxes around a codestream (annex I)."""

import struct

from vidsim.still.fields import FieldReader, require
from vidsim.still.jpeg2000.parameters import DEPTH, refuse
from vidsim.still.layout import Layout

SIGNATURE = b"\0\0\0\x0cjP  \r\n\x87\n"
SRGB, GREY, SYCC = 16, 17, 18  # table I.10


def wrap(codestream: bytes, layout: Layout) -> bytes:
    count = len(layout.shapes)
    image = struct.pack(">IIH4B", layout.height, layout.width, count, DEPTH - 1, 7, 0, 0)
    colour = struct.pack(">3BI", 1, 0, 0, GREY if count == 1 else SRGB)
    header = _box(b"jp2h", _box(b"ihdr", image) + _box(b"colr", colour))
    return SIGNATURE + _box(b"ftyp", b"jp2 \0\0\0\0jp2 ") + header + _box(b"jp2c", codestream)


def unwrap(data: bytes) -> tuple[bytes, int | None]:
    """The codestream of a file of either kind, and its colour space if the file names one."""
    if not data.startswith(SIGNATURE):
        return data, None
    boxes = _boxes(data)
    require(b"jp2h" in boxes and b"jp2c" in boxes, "its header box or its codestream is missing")
    header = _boxes(boxes[b"jp2h"])
    if b"pclr" in header:
        refuse("a palette")
    if b"cdef" in header:
        channels = FieldReader(header[b"cdef"])
        for _ in range(channels.unpack("H")[0]):
            channel, kind, colour = channels.unpack("HHH")
            if kind or colour != channel + 1:
                refuse("alpha or reordered channels")
    colour_box = FieldReader(header.get(b"colr", b""))
    # An ICC profile leaves the samples grey or RGB.
    space = colour_box.unpack("I")[0] if colour_box.unpack("3B")[0] == 1 else None
    if space not in (None, SRGB, GREY, SYCC):
        refuse(f"colour space {space}")
    return boxes[b"jp2c"], space


def _box(kind: bytes, contents: bytes) -> bytes:
    return struct.pack(">I4s", len(contents) + 8, kind) + contents


def _boxes(data: bytes) -> dict[bytes, bytes]:
    """The contents of the first box of each kind."""
    reader, boxes = FieldReader(data), dict[bytes, bytes]()
    while reader.remaining:
        length, kind = reader.unpack("I4s")
        if length == 1:
            contents = reader.take(reader.unpack("Q")[0] - 16)
        else:
            contents = reader.take(length - 8) if length else reader.rest()
        boxes.setdefault(kind, contents)
    return boxes
