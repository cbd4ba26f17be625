"""The marker segments of a codestream (annex A), written and read."""

import struct
from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple

from vidsim.still.fields import FieldReader, require
from vidsim.still.jpeg2000.parameters import (
    DEPTH,
    ORDERS,
    WHOLE,
    Coding,
    Quantisation,
    Rect,
    ReferenceGrid,
    Step,
    Style,
    refuse,
)

SOC, SIZ, COD, COC, QCD, QCC, RGN = 0xFF4F, 0xFF51, 0xFF52, 0xFF53, 0xFF5C, 0xFF5D, 0xFF5E
SOT, SOD, EOC = 0xFF90, 0xFF93, 0xFFD9
MAX_TILES = 65535
_INFORMATIVE = {0xFF55, 0xFF57, 0xFF58, 0xFF63, 0xFF64}  # TLM, PLM, PLT, CRG, COM
_REFUSED_MARKERS = {
    0xFF50: "extended capabilities (CAP)",
    0xFF5F: "progression order changes (POC)",
    0xFF60: "packed packet headers (PPM)",
    0xFF61: "packed packet headers (PPT)",
}
# Table A.19. Predictable termination (16) asks nothing of a decoder.
_REFUSED_BLOCK_STYLES = {
    1: "arithmetic coding bypass",
    2: "context resets after each pass",
    4: "termination after each pass",
    8: "vertically causal contexts",
    32: "segmentation symbols",
    192: "high-throughput blocks (HTJ2K)",
}


def write_codestream(grid: ReferenceGrid, coding: Coding, tiles: list[bytes]) -> bytes:
    """Every component is coded as the first one is, and every tile in one part."""
    parts = [struct.pack(">H", SOC), _size_segment(grid), *_coding_segments(coding)]
    for index, packets in enumerate(tiles):
        parts += [_segment(SOT, "HIBB", index, len(packets) + 14, 0, 1), SOD.to_bytes(2), packets]
    return b"".join(parts) + EOC.to_bytes(2)


def _segment(marker: int, format: str, *fields: int) -> bytes:
    return struct.pack(">HH" + format, marker, struct.calcsize(">H" + format), *fields)


def _size_segment(grid: ReferenceGrid) -> bytes:
    area, tile, count = grid.area, grid.first_tile, len(grid.sampling)
    extents = area.x1, area.y1, area.x0, area.y0, *reversed(tile.shape), tile.x0, tile.y0
    components = [field for sampling in grid.sampling for field in (DEPTH - 1, *sampling)]
    return _segment(SIZ, f"H8IH{3 * count}B", 0, *extents, count, *components)


def _coding_segments(coding: Coding) -> Iterator[bytes]:
    style, (guard_bits, steps) = coding.styles[0], coding.quantisations[0]
    general = 0, ORDERS.index(coding.order), coding.layers, coding.colour_transform
    block = [exponent - 2 for exponent in style.block]
    yield _segment(COD, "BBHB5B", *general, style.levels, *block, 0, style.reversible)
    if style.reversible:
        yield _segment(QCD, f"B{len(steps)}B", guard_bits << 5, *(s.exponent << 3 for s in steps))
    else:
        words = [step.exponent << 11 | step.mantissa for step in steps]
        yield _segment(QCD, f"B{len(steps)}H", guard_bits << 5 | 2, *words)
    for component, shift in coding.roi_shifts.items():
        yield _segment(RGN, "BBB", component, 0, shift)


class CodedTile(NamedTuple):
    coding: Coding
    parts: list[bytes]


def read_canvas(reader: FieldReader) -> ReferenceGrid:
    require(reader.unpack("HH") == (SOC, SIZ), "it does not start as a JPEG 2000 codestream")
    body = _body(reader)
    capabilities, x1, y1, x0, y0, width, height, left, top, count = body.unpack("H8IH")
    if capabilities & 0xC000:
        refuse("extensions of Part 2" if capabilities & 0x8000 else _REFUSED_BLOCK_STYLES[192])
    require(count and body.remaining == 3 * count, "its list of components is wrong")
    components = [body.unpack("BBB") for _ in range(count)]
    require(all(across and down for _, across, down in components), "a sampling factor is zero")
    covered = left <= x0 < min(x1, left + width) and top <= y0 < min(y1, top + height)
    require(covered, "its first tile lies outside the picture")
    if count not in (1, 3):
        refuse(f"{count} components")
    for depth, *_ in components:
        if depth != DEPTH - 1:
            refuse("signed samples" if depth & 128 else f"{depth + 1}-bit samples")
    sampling = tuple((across, down) for _, across, down in components)
    grid = ReferenceGrid(
        Rect(x0, y0, x1, y1), Rect(left, top, left + width, top + height), sampling
    )
    require(grid.tile_count <= MAX_TILES, "it has too many tiles")
    return grid


def read_tiles(reader: FieldReader, grid: ReferenceGrid) -> list[CodedTile]:
    """Everything after SIZ."""
    count = len(grid.sampling)
    main = _read_header(reader, SOT, Coding(), count)
    require(len(main.styles) == len(main.quantisations) == count, "COD or QCD is missing")
    tiles: dict[int, CodedTile] = {}
    marker = SOT
    while marker == SOT:
        start = reader.position - 2
        index, length, part, _ = _body(reader).unpack("HIBB")
        require(index < grid.tile_count, "a tile lies outside the picture")
        coding, parts = tiles.get(index, (main, []))
        require(part == len(parts), "a tile's parts are out of order")
        coding = _read_header(reader, SOD, coding, count)
        end = start + length if length else len(reader.data) - 2
        tiles[index] = CodedTile(coding, [*parts, reader.take(end - reader.position)])
        (marker,) = reader.unpack("H")
    require(marker == EOC, "a tile's length is wrong")
    require(len(tiles) == grid.tile_count, "a tile is missing")
    return [tiles[index] for index in sorted(tiles)]


def _body(reader: FieldReader) -> FieldReader:
    return FieldReader(reader.take(reader.unpack("H")[0] - 2))


def _read_header(reader: FieldReader, end: int, inherited: Coding, count: int) -> Coding:
    segments = []
    while (marker := reader.unpack("H")[0]) != end:
        if marker in _REFUSED_MARKERS:
            refuse(_REFUSED_MARKERS[marker])
        if marker in (COD, COC, QCD, QCC, RGN):
            segments.append((marker, _body(reader)))
        else:
            require(marker in _INFORMATIVE, f"it holds the unknown marker {marker:04X}")
            _body(reader)
    coding = deepcopy(inherited) if segments else inherited
    # A.6: what is said of one component overrides what the same header says of all.
    for marker, body in sorted(segments, key=lambda segment: segment[0]):
        _apply(coding, marker, body, count)
        require(not body.remaining, f"the segment of marker {marker:04X} is too long")
    return coding


def _apply(coding: Coding, marker: int, body: FieldReader, count: int) -> None:
    components = range(count) if marker in (COD, QCD) else body.unpack("B")
    require(components[-1] < count, "a header names a component that is not there")
    (flags,) = body.unpack("B")
    if marker == COD:
        order, coding.layers, transform = body.unpack("BHB")
        require(flags < 8 and order < len(ORDERS) and coding.layers, "its coding style is wrong")
        require(transform <= (count == 3), "its colour transform is wrong")
        coding.order, coding.colour_transform = ORDERS[order], bool(transform)
    if marker in (COD, COC):
        coding.styles |= dict.fromkeys(components, _read_style(body, bool(flags & 1)))
    elif marker in (QCD, QCC):
        coding.quantisations |= dict.fromkeys(components, _read_quantisation(body, flags))
    elif flags:
        refuse("a region of interest by general scaling")
    else:
        coding.roi_shifts[components[0]] = body.unpack("B")[0]


def _read_style(body: FieldReader, has_precincts: bool) -> Style:
    levels, across, down, block_style, wavelet = body.unpack("5B")
    require(levels <= 32 and across + down <= 8 and wavelet < 2, "its coding style is wrong")
    for bits, feature in _REFUSED_BLOCK_STYLES.items():
        if block_style & bits:
            refuse(feature)
    sizes = body.take(levels + 1) if has_precincts else [WHOLE * 0x11] * (levels + 1)
    precincts = tuple((size & 15, size >> 4) for size in sizes)
    require(all(map(all, precincts[1:])), "a precinct is too small")
    return Style(levels, (across + 2, down + 2), bool(wavelet), precincts)


def _read_quantisation(body: FieldReader, flags: int) -> Quantisation:
    kind = flags & 31
    require(kind <= 2 and 0 < body.remaining <= 2 * 97, "its quantisation is wrong")
    if kind == 0:
        steps = [Step(byte >> 3) for byte in body.rest()]
    elif kind == 1:  # E-5: the finer levels' steps follow from that of LL
        exponent, mantissa = divmod(body.unpack("H")[0], 2048)
        steps = [Step(exponent - max(band - 1, 0) // 3, mantissa) for band in range(97)]
    else:
        steps = [Step(*divmod(word, 2048)) for word in body.unpack(f"{body.remaining // 2}H")]
    return Quantisation(flags >> 5, tuple(steps))
