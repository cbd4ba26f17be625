"""The JP2 file: boxes around a codestream (annex I)."""

from vidsim.still.fields import FieldReader, require, u8, u16, u32
from vidsim.still.jpeg2000.parameters import BIT_DEPTH, refuse
from vidsim.still.layout import Layout

SIGNATURE = b"\0\0\0\x0cjP  \r\n\x87\n"
SRGB, GREY, SYCC = 16, 17, 18  # table I.10
_ENUMERATED = 1  # the method that names one of those


def wrap(codestream: bytes, layout: Layout) -> bytes:
    count = len(layout.shapes)
    file_type = _box(
        b"ftyp",
        b"jp2 ",  # BR, the brand
        u32(0),  # MinV
        b"jp2 ",  # CL, the compatibility list
    )
    image_header = _box(
        b"ihdr",
        u32(layout.height),  # HEIGHT
        u32(layout.width),  # WIDTH
        u16(count),  # NC
        u8(BIT_DEPTH - 1),  # BPC
        u8(7),  # C, the compression type: JPEG 2000
        u8(0),  # UnkC: the colour space is known
        u8(0),  # IPR: no intellectual property box
    )
    colour = _box(
        b"colr",
        u8(_ENUMERATED),  # METH
        u8(0),  # PREC
        u8(0),  # APPROX
        u32(GREY if count == 1 else SRGB),  # EnumCS
    )
    return SIGNATURE + file_type + _box(b"jp2h", image_header, colour) + _box(b"jp2c", codestream)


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
            cn, typ, asoc = channels.unpack("HHH")
            if typ or asoc != cn + 1:
                refuse("alpha or reordered channels")
    colour_box = FieldReader(header.get(b"colr", b""))
    meth, _prec, _approx = colour_box.unpack("3B")
    # An ICC profile leaves the samples grey or RGB.
    space = colour_box.unpack("I")[0] if meth == _ENUMERATED else None
    if space not in (None, SRGB, GREY, SYCC):
        refuse(f"colour space {space}")
    return boxes[b"jp2c"], space


def _box(tbox: bytes, *fields: bytes) -> bytes:
    contents = b"".join(fields)
    return u32(len(contents) + 8) + tbox + contents  # LBox, TBox, DBox


def _boxes(data: bytes) -> dict[bytes, bytes]:
    """The contents of the first box of each kind."""
    reader, boxes = FieldReader(data), dict[bytes, bytes]()
    while reader.remaining:
        lbox, tbox = reader.unpack("I4s")
        if lbox == 1:  # XLBox follows
            contents = reader.take(reader.unpack("Q")[0] - 16)
        else:
            contents = reader.take(lbox - 8) if lbox else reader.rest()
        boxes.setdefault(tbox, contents)
    return boxes
