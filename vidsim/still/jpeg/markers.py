"""The marker segments of a JPEG file (T.81 annex B), written and read."""

import re
import struct
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import DamagedStreamError
from vidsim.still.fields import FieldReader, require
from vidsim.still.jpeg.tables import AC, STANDARD_HUFFMAN, HuffmanTable
from vidsim.still.layout import Layout, Shape

START, END = b"\xff\xd8", b"\xff\xd9"
BASELINE, EXTENDED, PROGRESSIVE, LOSSLESS = 0xC0, 0xC1, 0xC2, 0xC3
DHT, SOS, DQT, DRI, APP0, APP14 = 0xC4, 0xDA, 0xDB, 0xDD, 0xE0, 0xEE
_OTHER_FRAMES = (0xC5, 0xC6, 0xC7, 0xC9, 0xCA, 0xCB, 0xCD, 0xCE, 0xCF)
_AFTER_SCAN = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
_RESTART = re.compile(rb"\xff([\xd0-\xd7])")


class Component(NamedTuple):
    label: int
    across: int = 1  # sampling factors
    down: int = 1
    table: int = 0  # of quantisation


class FrameHeader(NamedTuple):
    mode: int
    width: int
    height: int
    components: tuple[Component, ...]
    rgb: bool = False

    @property
    def factors(self) -> tuple[int, int]:
        """The largest sampling factors, down and across."""
        return max(c.down for c in self.components), max(c.across for c in self.components)

    @property
    def layout(self) -> Layout:
        sampling = [(c.across, c.down) for c in self.components]
        if len(sampling) == 1 or self.rgb:
            return Layout(self.width, self.height, "grey" if len(sampling) == 1 else "rgb")
        halved = sampling == [(2, 2), (1, 1), (1, 1)]
        return Layout(self.width, self.height, "ycbcr420" if halved else "ycbcr")

    def shape(self, component: Component) -> Shape:
        """A component's samples (A.1.1)."""
        down, across = self.factors
        return -(-self.height * component.down // down), -(-self.width * component.across // across)


class ScanHeader(NamedTuple):
    components: tuple[int, ...]  # places in the frame's list
    tables: tuple[tuple[int, int], ...]  # each one's DC and AC Huffman table
    start: int = 0  # the first coefficient; in the lossless mode, the predictor
    end: int = 63
    high: int = 0  # the lowest bit sent before, or 0 in the first scan of these coefficients
    low: int = 0  # the lowest bit sent now


class CodedScan(NamedTuple):
    header: ScanHeader
    huffman: dict[int, HuffmanTable]
    quantisers: dict[int, NDArray[np.int32]]  # in zigzag order
    interval: int  # minimum coded units from one restart to the next; 0 for no restarts
    pieces: list[bytes]  # the data between restarts, without stuffed bytes


def segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def write_frame(frame: FrameHeader, quantisers: list[NDArray[Any]], labelled: bool) -> bytes:
    """Everything before the first scan. `labelled` adds JFIF's segment, which names YCbCr."""
    data = START
    if frame.rgb:
        data += segment(APP14, struct.pack(">5sHHHB", b"Adobe", 100, 0, 0, 0))
    elif labelled:
        data += segment(APP0, struct.pack(">5sBBBHHBB", b"JFIF", 1, 2, 0, 1, 1, 0, 0))
    if quantisers:
        data += segment(DQT, b"".join(bytes([i, *t.tolist()]) for i, t in enumerate(quantisers)))
    body = struct.pack(">BHHB", 8, frame.height, frame.width, len(frame.components))
    body += b"".join(bytes([c.label, c.across << 4 | c.down, c.table]) for c in frame.components)
    return data + segment(frame.mode, body)


def write_huffman(tables: Mapping[int, HuffmanTable]) -> bytes:
    body = b"".join(bytes([i // AC << 4 | i % AC]) + b"".join(t) for i, t in tables.items())
    return segment(DHT, body) if body else b""


def write_scan(frame: FrameHeader, scan: ScanHeader, coded: bytes) -> bytes:
    body = [len(scan.components)]
    for index, (dc, ac) in zip(scan.components, scan.tables, strict=True):
        body += [frame.components[index].label, dc << 4 | ac - AC]
    body += [scan.start, scan.end, scan.high << 4 | scan.low]
    return segment(SOS, bytes(body)) + coded.replace(b"\xff", b"\xff\0")


def read_frame(data: bytes) -> FrameHeader:
    frame, jfif, adobe = None, False, None
    for marker, body, _ in _segments(data):
        require(marker not in _OTHER_FRAMES, "it is arithmetic-coded or hierarchical JPEG")
        if BASELINE <= marker <= LOSSLESS:
            require(frame is None, "it has two frame headers")
            frame = _frame_header(marker, FieldReader(body))
        elif marker == APP0 and body.startswith(b"JFIF"):
            jfif = True
        elif marker == APP14 and body.startswith(b"Adobe") and len(body) >= 12:
            adobe = body[11]
        elif marker == SOS and frame:
            lettered = bytes(c.label for c in frame.components) == b"RGB"
            return frame._replace(rgb=not jfif and (lettered if adobe is None else adobe == 0))
    raise DamagedStreamError("it has no frame header followed by a scan")


def read_scans(data: bytes, frame: FrameHeader) -> Iterator[CodedScan]:
    """Each scan with the tables then in force. Motion JPEG leaves out the standard codes."""
    huffman, interval = dict(STANDARD_HUFFMAN), 0
    quantisers: dict[int, NDArray[np.int32]] = {}
    for marker, body, coded in _segments(data):
        reader = FieldReader(body)
        if marker == DHT:
            huffman = huffman | dict(_huffman_tables(reader))
        elif marker == DQT:
            quantisers = quantisers | dict(_quantisers(reader))
        elif marker == DRI:
            (interval,) = reader.unpack("H")
        elif marker == SOS:
            header = _scan_header(reader, frame)
            yield CodedScan(header, huffman, quantisers, interval, _pieces(coded))


def _segments(data: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Marker, body and, after a scan header, the coded data; up to the end-of-image marker."""
    reader = FieldReader(data)
    require(reader.take(2) == START, "it is not JPEG")
    while True:
        require(reader.take(1) == b"\xff", "a marker is missing")
        while (marker := reader.take(1)[0]) == 0xFF:
            pass
        if marker == END[1]:
            return
        body, coded = reader.take(reader.unpack("H")[0] - 2), b""
        if marker == SOS:
            following = _AFTER_SCAN.search(data, reader.position)
            coded = reader.take(following.start() - reader.position if following else -1)
        yield marker, body, coded


def _pieces(coded: bytes) -> list[bytes]:
    parts = _RESTART.split(coded)
    in_order = all(marker[0] == 0xD0 + i % 8 for i, marker in enumerate(parts[1::2]))
    require(in_order, "a restart marker is missing")
    return [piece.rstrip(b"\xff").replace(b"\xff\0", b"\xff") for piece in parts[::2]]


def _frame_header(mode: int, reader: FieldReader) -> FrameHeader:
    precision, height, width, count = reader.unpack("BHHB")
    require(precision == 8, f"it has {precision}-bit samples, and vidsim decodes only 8")
    require(count in (1, 3), f"it has {count} components, and vidsim decodes only 1 or 3")
    fields = [reader.unpack("BBB") for _ in range(count)]
    components = [Component(label, both >> 4, both & 15, table) for label, both, table in fields]
    require(all(1 <= n <= 4 for c in components for n in c[1:3]), "a sampling factor is wrong")
    if count == 1:
        components = [components[0]._replace(across=1, down=1)]
    return FrameHeader(mode, width, height, tuple(components))


def _scan_header(reader: FieldReader, frame: FrameHeader) -> ScanHeader:
    labels = [component.label for component in frame.components]
    fields = [reader.unpack("BB") for _ in range(reader.unpack("B")[0])]
    start, end, bits = reader.unpack("BBB")
    named = {label for label, _ in fields}
    require(fields and len(named & set(labels)) == len(fields), "a scan's components are wrong")
    require(all(both & 0xCC == 0 for _, both in fields), "a scan's tables are wrong")
    components = tuple(labels.index(label) for label, _ in fields)
    tables = tuple((both >> 4, AC + (both & 15)) for _, both in fields)
    return ScanHeader(components, tables, start, end, bits >> 4, bits & 15)


def _huffman_tables(reader: FieldReader) -> Iterator[tuple[int, HuffmanTable]]:
    while reader.remaining:
        which, population = reader.unpack("B16s")
        room = sum(count << 15 - i for i, count in enumerate(population))
        sound = which & 0xEC == 0 and sum(population) <= 256 and room <= 1 << 16
        require(sound, "a Huffman table is wrong")
        symbols = reader.take(sum(population))
        yield AC * (which >> 4) + (which & 3), HuffmanTable(population, symbols)


def _quantisers(reader: FieldReader) -> Iterator[tuple[int, NDArray[np.int32]]]:
    while reader.remaining:
        (which,) = reader.unpack("B")
        require(which & 0xEC == 0, "a quantisation table is wrong")
        yield which & 3, np.array(reader.unpack("64H" if which >> 4 else "64B"), np.int32)
