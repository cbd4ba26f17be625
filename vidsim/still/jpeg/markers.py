"""The marker segments of a JPEG file (T.81 annex B), written and read."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import DamagedStreamError
from vidsim.still.fields import FieldReader, require, require_supported, u8, u16
from vidsim.still.jpeg.tables import AC, DEFAULT_CONDITIONING, STANDARD_HUFFMAN, HuffmanTable
from vidsim.still.layout import Layout, Shape

SOI, EOI = b"\xff\xd8", b"\xff\xd9"
# The SOF markers: one of the first four, plus either of the flags (table B.1).
BASELINE, EXTENDED, PROGRESSIVE, LOSSLESS = 0xC0, 0xC1, 0xC2, 0xC3
DIFFERENTIAL, ARITHMETIC = 4, 8
DHT, JPG, DAC, RST0, SOS, DQT = 0xC4, 0xC8, 0xCC, 0xD0, 0xDA, 0xDB
DRI, DHP, EXP, APP0, APP14 = 0xDD, 0xDE, 0xDF, 0xE0, 0xEE
_SOF = set(range(0xC0, 0xD0)) - {DHT, JPG, DAC}
_AFTER_SCAN = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
_RESTART = re.compile(rb"\xff([\xd0-\xd7])")


class Component(NamedTuple):
    id: int  # Ci
    h: int = 1  # the horizontal and vertical sampling factors
    v: int = 1
    tq: int = 0  # the quantisation table


class FrameHeader(NamedTuple):
    mode: int  # the SOF marker
    width: int
    height: int
    components: tuple[Component, ...]
    rgb: bool = False
    hierarchical: bool = False  # this is the whole picture's header, in the mode of its first frame

    @property
    def progressive(self) -> bool:
        return self.mode & ~(DIFFERENTIAL | ARITHMETIC) == PROGRESSIVE

    @property
    def lossless(self) -> bool:
        return self.mode & ~(DIFFERENTIAL | ARITHMETIC) == LOSSLESS

    @property
    def differential(self) -> bool:
        return bool(self.mode & DIFFERENTIAL)

    @property
    def arithmetic(self) -> bool:
        return bool(self.mode & ARITHMETIC)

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
    tables: tuple[tuple[int, int], ...]  # each one's DC and AC table
    ss: int = 0  # spectral selection: the first coefficient; in the lossless mode, the predictor
    se: int = 63
    ah: int = 0  # successive approximation: Al of these coefficients' last scan, or 0 in the first
    al: int = 0  # the lowest bit that is sent: the point transform


class CodedScan(NamedTuple):
    header: ScanHeader
    huffman: dict[int, HuffmanTable]
    conditioning: dict[int, int]
    quant_tables: dict[int, NDArray[np.int32]]  # in zigzag order
    restart_interval: int  # Ri: MCUs from one restart to the next; 0 for no restarts
    segments: list[bytes]  # the entropy-coded segments between restarts, without stuffed bytes


class CodedFrame(NamedTuple):
    header: FrameHeader
    expand: tuple[int, int]  # Ev and Eh: 1 if the frames before it are to be upsampled that way
    scans: list[CodedScan]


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
EXPAND_BOTH_WAYS = segment(EXP, u8(0x11))  # Eh, Ev (B.3.3)


def write_start(picture: FrameHeader, quant_tables: list[NDArray[Any]], jfif: bool) -> bytes:
    """Everything before the first frame (B.2.4.1, B.3.2). The JFIF segment declares YCbCr."""
    data = SOI + (_ADOBE_RGB if picture.rgb else _JFIF if jfif else b"")
    if quant_tables:  # Pq is 0, for 8-bit elements
        data += segment(DQT, *(u8(tq) + bytes(qk.tolist()) for tq, qk in enumerate(quant_tables)))
    if picture.hierarchical:  # DHP is like a frame header whose Tqi are 0
        components = tuple(c._replace(tq=0) for c in picture.components)
        data += write_frame(picture._replace(mode=DHP, components=components))
    return data


def write_frame(frame: FrameHeader) -> bytes:
    """B.2.2."""
    return segment(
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


def write_conditioning(values: Mapping[int, int]) -> bytes:
    """B.2.4.3."""
    fields = [u8(number // AC << 4 | number % AC) + u8(cs) for number, cs in values.items()]
    return segment(DAC, *fields) if fields else b""


def write_restart_interval(mcus: int) -> bytes:
    """B.2.4.4."""
    return segment(DRI, u16(mcus)) if mcus else b""


def write_scan(frame: FrameHeader, scan: ScanHeader, segments: list[bytes]) -> bytes:
    """The scan header (B.2.3), and the entropy-coded segments with restarts and stuffed bytes."""
    fields = [u8(len(scan.components))]  # Ns
    for index, (dc, ac) in zip(scan.components, scan.tables, strict=True):
        fields += [u8(frame.components[index].id), u8(dc << 4 | ac - AC)]  # Csj, Tdj, Taj
    fields += [u8(scan.ss), u8(scan.se), u8(scan.ah << 4 | scan.al)]
    first, *others = (coded.replace(b"\xff", b"\xff\0") for coded in segments)
    restarted = (bytes([0xFF, RST0 + i % 8]) + coded for i, coded in enumerate(others))
    return segment(SOS, *fields) + first + b"".join(restarted)


def read_picture(data: bytes) -> FrameHeader:
    """The header of the only frame, or that of a hierarchical file's whole picture."""
    frame, whole, jfif, adobe = None, None, False, None
    for marker, body, _ in _segments(data):
        if marker == DHP:
            require(not (whole or frame), "its hierarchical header is out of place")
            whole = _frame_header(marker, FieldReader(body))
        elif marker in _SOF:
            require(frame is None, "it has two frame headers")
            frame = _frame_header(marker, FieldReader(body))
        elif marker == APP0 and body.startswith(b"JFIF"):
            jfif = True
        elif marker == APP14 and body.startswith(b"Adobe") and len(body) >= 12:
            adobe = body[11]  # the colour transform
        elif marker == SOS and frame:
            if whole:
                frame = whole._replace(mode=frame.mode, hierarchical=True)
            ids_spell_rgb = bytes(c.id for c in frame.components) == b"RGB"
            return frame._replace(rgb=not jfif and (ids_spell_rgb if adobe is None else adobe == 0))
    raise DamagedStreamError("it has no frame header followed by a scan")


def read_frames(data: bytes) -> list[CodedFrame]:
    """Each scan comes with the tables then in force. Motion JPEG leaves out the standard codes."""
    huffman, conditioning, restart_interval = STANDARD_HUFFMAN, DEFAULT_CONDITIONING, 0
    quant_tables: dict[int, NDArray[np.int32]] = {}
    frames: list[CodedFrame] = []
    expand = 0, 0
    for marker, body, coded in _segments(data):
        reader = FieldReader(body)
        if marker == DHT:
            huffman = huffman | dict(_huffman_tables(reader))
        elif marker == DAC:
            conditioning = conditioning | dict(_conditioning(reader))
        elif marker == DQT:
            quant_tables = quant_tables | dict(_quant_tables(reader))
        elif marker == DRI:
            (restart_interval,) = reader.unpack("H")
        elif marker == EXP:
            (eh_ev,) = reader.unpack("B")
            require(eh_ev & 0xEE == 0, "an expansion is wrong")
            expand = eh_ev & 1, eh_ev >> 4
        elif marker in _SOF:
            frames.append(CodedFrame(_frame_header(marker, reader), expand, []))
            expand = 0, 0
        elif marker == SOS:
            require(frames, "a scan comes before the frame header")
            header = _scan_header(reader, frames[-1].header)
            tables = huffman, conditioning, quant_tables
            scan = CodedScan(header, *tables, restart_interval, _coded_segments(coded))
            frames[-1].scans.append(scan)
    return frames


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


def _conditioning(reader: FieldReader) -> Iterator[tuple[int, int]]:
    while reader.remaining:
        tc_tb, cs = reader.unpack("BB")
        in_range = 1 <= cs <= 63 if tc_tb >> 4 else cs & 15 <= cs >> 4
        require(tc_tb & 0xEC == 0 and in_range, "a conditioning table is wrong")
        yield AC * (tc_tb >> 4) + (tc_tb & 3), cs


def _quant_tables(reader: FieldReader) -> Iterator[tuple[int, NDArray[np.int32]]]:
    while reader.remaining:
        (pq_tq,) = reader.unpack("B")
        require(pq_tq & 0xEC == 0, "a quantisation table is wrong")
        yield pq_tq & 3, np.array(reader.unpack("64H" if pq_tq >> 4 else "64B"), np.int32)
