"""The marker segments of a JPEG file (T.81 annex B), written and read."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import DamagedStreamError
from vidsim.still.fields import FieldReader, require, require_supported, u8, u16
from vidsim.still.jpeg.tables import AC, STANDARD_HUFFMAN, HuffmanTable
from vidsim.still.layout import Layout, Shape

SOI, EOI = b"\xff\xd8", b"\xff\xd9"
BASELINE, PROGRESSIVE, LOSSLESS = 0xC0, 0xC2, 0xC3  # SOF0, SOF2 and SOF3; SOF1 is read too
DHT, RST0, SOS, DQT, DRI, APP0, APP14 = 0xC4, 0xD0, 0xDA, 0xDB, 0xDD, 0xE0, 0xEE
_OTHER_FRAMES = (0xC5, 0xC6, 0xC7, 0xC9, 0xCA, 0xCB, 0xCD, 0xCE, 0xCF)
_AFTER_SCAN = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
_RESTART = re.compile(rb"\xff([\xd0-\xd7])")


class Component(NamedTuple):
    id: int  # Ci
    h: int = 1  # the horizontal and vertical sampling factors
    v: int = 1
    tq: int = 0  # the quantisation table


class FrameHeader(NamedTuple):
    mode: int
    width: int
    height: int
    components: tuple[Component, ...]
    rgb: bool = False

    @property
    def factors(self) -> tuple[int, int]:
        """Vmax and Hmax: the largest sampling factors."""
        return max(c.v for c in self.components), max(c.h for c in self.components)

    @property
    def layout(self) -> Layout:
        sampling = [(c.h, c.v) for c in self.components]
        if len(sampling) == 1 or self.rgb:
            return Layout(self.width, self.height, "grey" if len(sampling) == 1 else "rgb")
        halved = sampling == [(2, 2), (1, 1), (1, 1)]
        return Layout(self.width, self.height, "ycbcr420" if halved else "ycbcr")

    def shape(self, component: Component) -> Shape:
        """A component's samples (A.1.1)."""
        v_max, h_max = self.factors
        return -(-self.height * component.v // v_max), -(-self.width * component.h // h_max)


class ScanHeader(NamedTuple):
    components: tuple[int, ...]  # indices in the frame's list
    tables: tuple[tuple[int, int], ...]  # each one's DC and AC Huffman table
    ss: int = 0  # spectral selection: the first coefficient; in the lossless mode, the predictor
    se: int = 63
    ah: int = 0  # successive approximation: Al of these coefficients' last scan, or 0 in the first
    al: int = 0  # the lowest bit that is sent: the point transform


class CodedScan(NamedTuple):
    header: ScanHeader
    huffman: dict[int, HuffmanTable]
    quant_tables: dict[int, NDArray[np.int32]]  # in zigzag order
    restart_interval: int  # Ri: MCUs from one restart to the next; 0 for no restarts
    segments: list[bytes]  # the entropy-coded segments between restarts, without stuffed bytes


def segment(marker: int, *fields: bytes) -> bytes:
    body = b"".join(fields)
    return bytes([0xFF, marker]) + u16(len(body) + 2) + body


_JFIF = segment(
    APP0,
    b"JFIF\0",  # identifier
    u16(0x0102),  # version
    u8(0),  # units: none, so the densities give the pixels' aspect ratio
    u16(1),  # Xdensity
    u16(1),  # Ydensity
    u8(0),  # Xthumbnail
    u8(0),  # Ythumbnail
)
_ADOBE_RGB = segment(
    APP14,
    b"Adobe",  # identifier
    u16(100),  # version
    u16(0),  # flags0
    u16(0),  # flags1
    u8(0),  # colour transform: none
)


def write_frame(frame: FrameHeader, quant_tables: list[NDArray[Any]], jfif: bool) -> bytes:
    """Everything before the first scan (B.2.2, B.2.4.1). The JFIF segment declares YCbCr."""
    data = SOI + (_ADOBE_RGB if frame.rgb else _JFIF if jfif else b"")
    if quant_tables:  # Pq is 0, for 8-bit elements
        data += segment(DQT, *(u8(tq) + bytes(qk.tolist()) for tq, qk in enumerate(quant_tables)))
    return data + segment(
        frame.mode,
        u8(8),  # P, the sample precision
        u16(frame.height),  # Y
        u16(frame.width),  # X
        u8(len(frame.components)),  # Nf
        *(u8(c.id) + u8(c.h << 4 | c.v) + u8(c.tq) for c in frame.components),  # Ci, Hi, Vi, Tqi
    )


def write_huffman(tables: Mapping[int, HuffmanTable]) -> bytes:
    """B.2.4.2."""
    fields = []
    for number, (bits, huffval) in tables.items():
        tc, th = divmod(number, AC)
        fields += [u8(tc << 4 | th), bits, huffval]
    return segment(DHT, *fields) if fields else b""


def write_scan(frame: FrameHeader, scan: ScanHeader, coded: bytes) -> bytes:
    """The scan header (B.2.3), and the entropy-coded data with its stuffed bytes."""
    fields = [u8(len(scan.components))]  # Ns
    for index, (dc, ac) in zip(scan.components, scan.tables, strict=True):
        fields += [u8(frame.components[index].id), u8(dc << 4 | ac - AC)]  # Csj, Tdj, Taj
    fields += [u8(scan.ss), u8(scan.se), u8(scan.ah << 4 | scan.al)]
    return segment(SOS, *fields) + coded.replace(b"\xff", b"\xff\0")


def read_frame(data: bytes) -> FrameHeader:
    frame, jfif, adobe = None, False, None
    for marker, body, _ in _segments(data):
        require_supported(
            marker not in _OTHER_FRAMES, "it is arithmetic-coded or hierarchical JPEG"
        )
        if BASELINE <= marker <= LOSSLESS:
            require(frame is None, "it has two frame headers")
            frame = _frame_header(marker, FieldReader(body))
        elif marker == APP0 and body.startswith(b"JFIF"):
            jfif = True
        elif marker == APP14 and body.startswith(b"Adobe") and len(body) >= 12:
            adobe = body[11]  # the colour transform
        elif marker == SOS and frame:
            ids_spell_rgb = bytes(c.id for c in frame.components) == b"RGB"
            return frame._replace(rgb=not jfif and (ids_spell_rgb if adobe is None else adobe == 0))
    raise DamagedStreamError("it has no frame header followed by a scan")


def read_scans(data: bytes, frame: FrameHeader) -> Iterator[CodedScan]:
    """Each scan with the tables then in force. Motion JPEG leaves out the standard codes."""
    huffman, restart_interval = dict(STANDARD_HUFFMAN), 0
    quant_tables: dict[int, NDArray[np.int32]] = {}
    for marker, body, coded in _segments(data):
        reader = FieldReader(body)
        if marker == DHT:
            huffman = huffman | dict(_huffman_tables(reader))
        elif marker == DQT:
            quant_tables = quant_tables | dict(_quant_tables(reader))
        elif marker == DRI:
            (restart_interval,) = reader.unpack("H")
        elif marker == SOS:
            header = _scan_header(reader, frame)
            yield CodedScan(header, huffman, quant_tables, restart_interval, _coded_segments(coded))


def _segments(data: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Marker, body and, after a scan header, the coded data; up to the end-of-image marker."""
    reader = FieldReader(data)
    require(reader.take(2) == SOI, "it is not JPEG")
    while True:
        require(reader.take(1) == b"\xff", "a marker is missing")
        while (marker := reader.take(1)[0]) == 0xFF:
            pass
        if marker == EOI[1]:
            return
        body, coded = reader.take(reader.unpack("H")[0] - 2), b""
        if marker == SOS:
            following = _AFTER_SCAN.search(data, reader.position)
            coded = reader.take(following.start() - reader.position if following else -1)
        yield marker, body, coded


def _coded_segments(coded: bytes) -> list[bytes]:
    parts = _RESTART.split(coded)
    in_order = all(marker[0] == RST0 + i % 8 for i, marker in enumerate(parts[1::2]))
    require(in_order, "a restart marker is missing")
    return [part.rstrip(b"\xff").replace(b"\xff\0", b"\xff") for part in parts[::2]]


def _frame_header(mode: int, reader: FieldReader) -> FrameHeader:
    precision, height, width, count = reader.unpack("BHHB")
    require_supported(precision == 8, f"it has {precision}-bit samples")
    require_supported(count in (1, 3), f"it has {count} components")
    fields = [reader.unpack("BBB") for _ in range(count)]
    components = [Component(ci, hi_vi >> 4, hi_vi & 15, tqi) for ci, hi_vi, tqi in fields]
    require(all(1 <= n <= 4 for c in components for n in (c.h, c.v)), "a sampling factor is wrong")
    if count == 1:
        components = [components[0]._replace(h=1, v=1)]
    return FrameHeader(mode, width, height, tuple(components))


def _scan_header(reader: FieldReader, frame: FrameHeader) -> ScanHeader:
    ids = [component.id for component in frame.components]
    (ns,) = reader.unpack("B")
    fields = [reader.unpack("BB") for _ in range(ns)]
    ss, se, ah_al = reader.unpack("BBB")
    known = {csj for csj, _ in fields} & set(ids)
    require(0 < ns == len(known), "a scan's components are wrong")
    require(all(td_ta & 0xCC == 0 for _, td_ta in fields), "a scan's tables are wrong")
    components = tuple(ids.index(csj) for csj, _ in fields)
    tables = tuple((td_ta >> 4, AC + (td_ta & 15)) for _, td_ta in fields)
    return ScanHeader(components, tables, ss, se, ah_al >> 4, ah_al & 15)


def _huffman_tables(reader: FieldReader) -> Iterator[tuple[int, HuffmanTable]]:
    while reader.remaining:
        tc_th, bits = reader.unpack("B16s")
        kraft_sum = sum(count << 15 - i for i, count in enumerate(bits))
        valid = tc_th & 0xEC == 0 and sum(bits) <= 256 and kraft_sum <= 1 << 16
        require(valid, "a Huffman table is wrong")
        yield AC * (tc_th >> 4) + (tc_th & 3), HuffmanTable(bits, reader.take(sum(bits)))


def _quant_tables(reader: FieldReader) -> Iterator[tuple[int, NDArray[np.int32]]]:
    while reader.remaining:
        (pq_tq,) = reader.unpack("B")
        require(pq_tq & 0xEC == 0, "a quantisation table is wrong")
        yield pq_tq & 3, np.array(reader.unpack("64H" if pq_tq >> 4 else "64B"), np.int32)
