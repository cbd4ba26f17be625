"""The file's header (annex D), segment headers (7.2), and the page's own segments (7.4.8)."""

import struct
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from vidsim.still.fields import FieldReader, require, u32
from vidsim.still.jbig2.coder import END_MARKER
from vidsim.still.jbig2.limits import refuse_if
from vidsim.still.layout import Shape

MAGIC = b"\x97JB2\r\n\x1a\n"
UNKNOWN = 0xFFFFFFFF  # as a segment's length or a page's height
_SEQUENTIAL, _PAGES_UNKNOWN = 1, 2


class Kind(IntEnum):
    """7.3. A region's own number is its intermediate form, kept for a refinement to refer to."""

    SYMBOL_DICTIONARY = 0
    TEXT_REGION = 4
    PATTERN_DICTIONARY = 16
    HALFTONE_REGION = 20
    GENERIC_REGION = 36
    REFINEMENT_REGION = 40
    PAGE_INFORMATION = 48
    END_OF_PAGE = 49
    END_OF_STRIPE = 50
    END_OF_FILE = 51
    PROFILES = 52
    CODE_TABLE = 53
    COLOUR_PALETTE = 54
    EXTENSION = 62


IMMEDIATE, LOSSLESS = 2, 1  # added to a region's kind: it is drawn on the page; and is exact


class Segment(NamedTuple):
    kind: int
    data: bytes = b""
    refers_to: tuple[int, ...] = ()  # the numbers of earlier segments
    page: int = 1  # 0: it belongs to none


class Page(NamedTuple):
    shape: Shape
    background: bool
    segments: list[tuple[int, Segment]]  # by number: the page's own, and the global ones


def page_information(shape: Shape, lossless: bool) -> Segment:
    """A white page of unknown resolution without stripes, whose regions are combined by OR."""
    fields = shape[1], shape[0], 0, 0, lossless, 0
    return Segment(Kind.PAGE_INFORMATION, struct.pack(">IIIIBH", *fields))


def write_file(segments: list[Segment]) -> bytes:
    """A sequential file of one page. Up to 256 segments are numbered from 0, as they come."""
    segments = [*segments, Segment(Kind.END_OF_PAGE), Segment(Kind.END_OF_FILE, page=0)]
    referred = {number for segment in segments for number in segment.refers_to}
    parts = [MAGIC, bytes([_SEQUENTIAL]), u32(1)]
    for number, (kind, data, refers_to, page) in enumerate(segments):
        retention = len(refers_to) << 5 | (number in referred)
        parts += [u32(number), bytes([kind, retention, *refers_to, page]), u32(len(data)), data]
    return b"".join(parts)


def read_segments(data: bytes) -> Iterator[tuple[int, Segment]]:
    """Each segment with its number, from a sequential or a random-access file."""
    reader = FieldReader(data)
    magic, flags = reader.unpack("8sB")
    require(magic == MAGIC, "its first bytes are wrong")
    reader.take(0 if flags & _PAGES_UNKNOWN else 4)
    headers = _read_headers(reader)
    for number, segment, length in headers if flags & _SEQUENTIAL else list(headers):
        yield number, segment._replace(data=_read_data(reader, segment.kind, length))
    reader.finish()


def _read_headers(reader: FieldReader) -> Iterator[tuple[int, Segment, int]]:
    """Numbers, segments without their data, and the data's lengths."""
    kind = None
    while reader.remaining and kind != Kind.END_OF_FILE:
        number, flags, retention = reader.unpack("IBB")
        kind, count = flags & 63, retention >> 5
        require(count not in (5, 6), "a segment's header is wrong")
        if count == 7:  # the long form
            count = (retention & 31) << 24 | int.from_bytes(reader.take(3))
            reader.take(count // 8 + 1)
        size = "B" if number <= 256 else "H" if number <= 65536 else "I"
        refers_to = reader.unpack(f"{count}{size}")
        page, length = reader.unpack("II" if flags & 64 else "BI")
        yield number, Segment(kind, b"", refers_to, page), length


def _read_data(reader: FieldReader, kind: int, length: int) -> bytes:
    if length != UNKNOWN:
        return reader.take(length)
    # 7.2.7: the data ends with a marker and the true number of rows, which replaces the height.
    require(kind & ~LOSSLESS == Kind.GENERIC_REGION + IMMEDIATE, "a segment has no length")
    head = reader.take(18)  # the region's information, then flags whose lowest bit is MMR
    end = reader.data.find(b"\0\0" if head[-1] & 1 else END_MARKER, reader.position)
    require(end >= 0, "the data is cut off")
    coded, rows = reader.take(end + 2 - reader.position), reader.take(4)
    return head[:4] + rows + head[8:] + coded


def count_pages(data: bytes) -> int:
    return sum(segment.kind == Kind.PAGE_INFORMATION for _, segment in read_segments(data))


def first_page(data: bytes) -> Page:
    segments = list(read_segments(data))
    starts = [segment for _, segment in segments if segment.kind == Kind.PAGE_INFORMATION]
    require(starts, "it holds no page")
    pages = {0, *(start.page for start in starts)}
    require(all(each.page in pages for _, each in segments), "a segment belongs to no page")
    segments = [pair for pair in segments if pair[1].page in (0, starts[0].page)]
    kinds = [segment.kind for _, segment in segments]
    require(kinds.count(Kind.PAGE_INFORMATION) == 1, "two pages have one number")
    require(Kind.END_OF_PAGE in kinds, "it is cut off before its page ends")
    width, height, _, _, flags, _ = FieldReader(starts[0].data).unpack("IIIIBH")
    refuse_if(flags & 128, "colour extension")
    if height == UNKNOWN:
        stripes = [segment.data for _, segment in segments if segment.kind == Kind.END_OF_STRIPE]
        require(stripes, "its page has no height")
        height = FieldReader(stripes[-1]).unpack("I")[0] + 1
    return Page((height, width), bool(flags & 4), segments)
