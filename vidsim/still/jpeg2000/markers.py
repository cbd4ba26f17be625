"""The marker segments of a codestream (annex A), written and read."""

from copy import deepcopy
from typing import NamedTuple

from vidsim.still.fields import FieldReader, require, u8, u16, u32
from vidsim.still.jpeg2000.parameters import (
    BIT_DEPTH,
    MAX_PRECINCT,
    PROGRESSIONS,
    CodingStyle,
    Quantisation,
    Rect,
    ReferenceGrid,
    StepSize,
    TileCoding,
    refuse,
)

SOC, SIZ, COD, COC, QCD, QCC, RGN = 0xFF4F, 0xFF51, 0xFF52, 0xFF53, 0xFF5C, 0xFF5D, 0xFF5E
SOT, SOD, EOC = 0xFF90, 0xFF93, 0xFFD9
MAX_TILES = 65535
_MAX_LEVELS, _MAX_SUBBANDS = 32, 97
_NO_QUANTISATION, _SCALAR_DERIVED, _SCALAR_EXPOUNDED = range(3)  # table A.28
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


def write_codestream(grid: ReferenceGrid, coding: TileCoding, tiles: list[bytes]) -> bytes:
    """Every component is coded as the first one is, and every tile in one tile-part."""
    parts = [u16(SOC), _siz(grid), _cod(coding), _qcd(coding)]
    parts += [_rgn(component, shift) for component, shift in coding.roi_shifts.items()]
    for index, packets in enumerate(tiles):
        parts += [_sot(index, len(packets)), u16(SOD), packets]
    return b"".join(parts) + u16(EOC)


def _segment(marker: int, *fields: bytes) -> bytes:
    body = b"".join(fields)
    return u16(marker) + u16(len(body) + 2) + body


def _siz(grid: ReferenceGrid) -> bytes:
    area, tile = grid.area, grid.first_tile
    return _segment(
        SIZ,
        u16(0),  # Rsiz: Part 1, with no profile
        u32(area.x1),  # Xsiz
        u32(area.y1),  # Ysiz
        u32(area.x0),  # XOsiz
        u32(area.y0),  # YOsiz
        u32(tile.x1 - tile.x0),  # XTsiz
        u32(tile.y1 - tile.y0),  # YTsiz
        u32(tile.x0),  # XTOsiz
        u32(tile.y0),  # YTOsiz
        u16(len(grid.sampling)),  # Csiz
        *(u8(BIT_DEPTH - 1) + u8(x) + u8(y) for x, y in grid.sampling),  # Ssiz, XRsiz, YRsiz
    )


def _cod(coding: TileCoding) -> bytes:
    style = coding.styles[0]
    return _segment(
        COD,
        u8(0),  # Scod: maximal precincts, and no SOP or EPH markers
        u8(PROGRESSIONS.index(coding.progression)),  # SGcod: progression order
        u16(coding.layers),  # SGcod: number of layers
        u8(coding.colour_transform),  # SGcod: multiple component transformation
        u8(style.levels),  # SPcod: number of decomposition levels
        u8(style.block[0] - 2),  # SPcod: code-block width
        u8(style.block[1] - 2),  # SPcod: code-block height
        u8(0),  # SPcod: code-block style
        u8(style.reversible),  # SPcod: transformation
    )


def _qcd(coding: TileCoding) -> bytes:
    guard_bits, steps = coding.quantisations[0]
    if coding.styles[0].reversible:
        style, spqcd = _NO_QUANTISATION, [u8(step.exponent << 3) for step in steps]
    else:
        style, spqcd = _SCALAR_EXPOUNDED, [u16(s.exponent << 11 | s.mantissa) for s in steps]
    return _segment(QCD, u8(guard_bits << 5 | style), *spqcd)  # Sqcd, SPqcd


def _rgn(component: int, shift: int) -> bytes:
    return _segment(
        RGN,
        u8(component),  # Crgn
        u8(0),  # Srgn: implicit, the Maxshift method
        u8(shift),  # SPrgn
    )


def _sot(tile: int, size: int) -> bytes:
    return _segment(
        SOT,
        u16(tile),  # Isot
        u32(size + 14),  # Psot, which counts this segment and SOD
        u8(0),  # TPsot
        u8(1),  # TNsot
    )


class CodedTile(NamedTuple):
    coding: TileCoding
    parts: list[bytes]


def read_siz(reader: FieldReader) -> ReferenceGrid:
    require(reader.unpack("HH") == (SOC, SIZ), "it does not start as a JPEG 2000 codestream")
    body = _body(reader)
    rsiz, xsiz, ysiz, xosiz, yosiz, xtsiz, ytsiz, xtosiz, ytosiz, csiz = body.unpack("H8IH")
    if rsiz & 0xC000:
        refuse("extensions of Part 2" if rsiz & 0x8000 else _REFUSED_BLOCK_STYLES[192])
    require(csiz and body.remaining == 3 * csiz, "its list of components is wrong")
    components = [body.unpack("BBB") for _ in range(csiz)]
    sampling = tuple((xrsiz, yrsiz) for _, xrsiz, yrsiz in components)
    require(all(map(all, sampling)), "a sampling factor is zero")
    tile = Rect(xtosiz, ytosiz, xtosiz + xtsiz, ytosiz + ytsiz)
    covered = tile.x0 <= xosiz < min(xsiz, tile.x1) and tile.y0 <= yosiz < min(ysiz, tile.y1)
    require(covered, "its first tile lies outside the picture")
    if csiz not in (1, 3):
        refuse(f"{csiz} components")
    for ssiz, *_ in components:
        if ssiz != BIT_DEPTH - 1:
            refuse("signed samples" if ssiz & 128 else f"{ssiz + 1}-bit samples")
    grid = ReferenceGrid(Rect(xosiz, yosiz, xsiz, ysiz), tile, sampling)
    require(grid.tile_count <= MAX_TILES, "it has too many tiles")
    return grid


def read_tiles(reader: FieldReader, grid: ReferenceGrid) -> list[CodedTile]:
    """Everything after SIZ."""
    count = len(grid.sampling)
    main = _read_header(reader, SOT, TileCoding(), count)
    require(len(main.styles) == len(main.quantisations) == count, "COD or QCD is missing")
    tiles: dict[int, CodedTile] = {}
    marker = SOT
    while marker == SOT:
        start = reader.position - 2
        isot, psot, tpsot, _tnsot = _body(reader).unpack("HIBB")
        require(isot < grid.tile_count, "a tile lies outside the picture")
        coding, parts = tiles.get(isot, (main, []))
        require(tpsot == len(parts), "a tile's parts are out of order")
        coding = _read_header(reader, SOD, coding, count)
        end = start + psot if psot else len(reader.data) - 2
        tiles[isot] = CodedTile(coding, [*parts, reader.take(end - reader.position)])
        (marker,) = reader.unpack("H")
    require(marker == EOC, "a tile's length is wrong")
    require(len(tiles) == grid.tile_count, "a tile is missing")
    return [tiles[index] for index in sorted(tiles)]


def _body(reader: FieldReader) -> FieldReader:
    return FieldReader(reader.take(reader.unpack("H")[0] - 2))


def _read_header(reader: FieldReader, end: int, inherited: TileCoding, count: int) -> TileCoding:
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
    # A.6: within one header, COC overrides COD and QCC overrides QCD.
    for marker, body in sorted(segments, key=lambda segment: segment[0]):
        _apply(coding, marker, body, count)
        require(not body.remaining, f"the segment of marker {marker:04X} is too long")
    return coding


def _apply(coding: TileCoding, marker: int, body: FieldReader, count: int) -> None:
    components = range(count) if marker in (COD, QCD) else body.unpack("B")
    require(components[-1] < count, "a header names a component that is not there")
    (flags,) = body.unpack("B")  # Scod, Scoc, Sqcd, Sqcc or Srgn
    if marker == COD:
        progression, coding.layers, transform = body.unpack("BHB")
        require(
            flags < 8 and progression < len(PROGRESSIONS) and coding.layers,
            "its coding style is wrong",
        )
        require(transform <= (count == 3), "its colour transform is wrong")
        coding.progression, coding.colour_transform = PROGRESSIONS[progression], bool(transform)
    if marker in (COD, COC):
        coding.styles |= dict.fromkeys(components, _read_style(body, bool(flags & 1)))
    elif marker in (QCD, QCC):
        coding.quantisations |= dict.fromkeys(components, _read_quantisation(body, flags))
    elif flags:
        refuse("a region of interest by general scaling")
    else:
        coding.roi_shifts[components[0]] = body.unpack("B")[0]


def _read_style(body: FieldReader, has_precincts: bool) -> CodingStyle:
    levels, xcb, ycb, block_style, wavelet = body.unpack("5B")
    require(levels <= _MAX_LEVELS and xcb + ycb <= 8 and wavelet < 2, "its coding style is wrong")
    for bits, feature in _REFUSED_BLOCK_STYLES.items():
        if block_style & bits:
            refuse(feature)
    sizes = body.take(levels + 1) if has_precincts else [MAX_PRECINCT * 0x11] * (levels + 1)
    precincts = tuple((size & 15, size >> 4) for size in sizes)  # PPx, PPy
    require(all(map(all, precincts[1:])), "a precinct is too small")
    return CodingStyle(levels, (xcb + 2, ycb + 2), bool(wavelet), precincts)


def _read_quantisation(body: FieldReader, flags: int) -> Quantisation:
    guard_bits, style = divmod(flags, 32)
    valid = style <= _SCALAR_EXPOUNDED and 0 < body.remaining <= 2 * _MAX_SUBBANDS
    require(valid, "its quantisation is wrong")
    if style == _NO_QUANTISATION:
        steps = [StepSize(byte >> 3) for byte in body.rest()]
    elif style == _SCALAR_DERIVED:  # E-5: the finer levels' steps follow from that of LL
        exponent, mantissa = divmod(body.unpack("H")[0], 2048)
        steps = [StepSize(exponent - max(b - 1, 0) // 3, mantissa) for b in range(_MAX_SUBBANDS)]
    else:
        steps = [StepSize(*divmod(word, 2048)) for word in body.unpack(f"{body.remaining // 2}H")]
    return Quantisation(guard_bits, tuple(steps))
