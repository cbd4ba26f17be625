"""Sample adaptive offset (8.7.3): what a coding tree unit's offsets could mend, and adding them."""

from cython import address, declare, int as cint, nogil, pointer, sizeof, void
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.coding_tree import (
    BAND_OFFSET,
    EDGE_OFFSET,
    CodingTrees,
    SaoPlane,
    Square,
    TreeFrame,
    ctu_square,
    sample_at,
)
from cython.cimports.vidsim.core.native import pixel, saturate
from cython.cimports.vidsim.core.picture import FrameBuffer, Picture
from cython.cimports.vidsim.tools.hevc.sao import BANDS, EDGE_CLASSES, VERTICAL_CLASS, SaoStatistics
from cython.cimports.vidsim.tools.kernels import EdgeArea, simd


def _edge_area(
    trees: pointer[TreeFrame], ctu: Square, plane: cint, edge_class: cint, area: pointer[EdgeArea]
) -> cint:
    """Describe the samples that have both neighbours of a class; return the first one's offset.

    A class of -1 gives all samples.
    """
    shift, size, stride = 1 if plane else 0, 1 << ctu.log2_size, trees.frame.luma.stride
    across: cint = 0 if edge_class == VERTICAL_CLASS or edge_class < 0 else 1
    down: cint = 1 if edge_class > 0 else 0
    left, top = max(ctu.x >> shift, across), max(ctu.y >> shift, down)
    area.width = min((ctu.x + size) >> shift, (trees.width >> shift) - across) - left
    area.height = min((ctu.y + size) >> shift, (trees.height >> shift) - down) - top
    area.stride, area.step = stride, down * stride + (-1 if edge_class == 3 else across)
    return top * stride + left


def gather_statistics(
    out: pointer[SaoStatistics],
    trees: pointer[TreeFrame],
    source: pointer[FrameBuffer],
    ctu: Square,
    plane: cint,
) -> void:
    area = declare(EdgeArea)
    memset(out, 0, sizeof(SaoStatistics))
    wanted, decoded = sample_at(source, plane, 0, 0), sample_at(trees.frame, plane, 0, 0)
    for edge_class in range(EDGE_CLASSES):
        at = _edge_area(trees, ctu, plane, edge_class, address(area))
        simd.edge_statistics(out.edges[edge_class][0], wanted + at, decoded + at, address(area))
    at = _edge_area(trees, ctu, plane, -1, address(area))
    _gather_bands(out, wanted + at, decoded + at, address(area))


def _gather_bands(
    out: pointer[SaoStatistics],
    source: pointer[pixel],
    decoded: pointer[pixel],
    area: pointer[EdgeArea],
) -> void:
    # Neighbours mostly share a band, so each of four has a table of its own and none waits.
    tables = declare(int64_t[128])
    memset(tables, 0, sizeof(tables))
    for _ in range(area.height):
        for x in range(0, area.width, 4):
            for i in range(4):
                error: int64_t = source[x + i] - decoded[x + i]
                tables[BANDS * i + (decoded[x + i] >> 3)] += error * 65536 + 1
        source, decoded = source + area.stride, decoded + area.stride
    for band in range(BANDS):
        total: int64_t = tables[band] + tables[32 + band] + tables[64 + band] + tables[96 + band]
        out.bands[0][band], out.bands[1][band] = total & 65535, total >> 16


def _add_band_offsets(
    pixels: pointer[pixel], area: pointer[EdgeArea], sao: pointer[SaoPlane]
) -> void:
    table = declare(pixel[256])
    for value in range(256):
        band: cint = ((value >> 3) - sao.choice) & (BANDS - 1)
        table[value] = saturate(value + (sao.offsets[band] if band < 4 else 0))
    for _ in range(area.height):
        for x in range(area.width):
            pixels[x] = table[pixels[x]]
        pixels += area.stride


def _add_offsets(trees: pointer[TreeFrame], before: pointer[FrameBuffer], ctu: cint) -> void:
    area = declare(EdgeArea)
    for plane in range(3):
        sao = trees.ctus[ctu].sao + plane
        edge_class: cint = sao.choice if sao.type == EDGE_OFFSET else -1
        at = _edge_area(trees, ctu_square(trees, ctu), plane, edge_class, address(area))
        out = sample_at(trees.frame, plane, 0, 0) + at
        if sao.type == EDGE_OFFSET:
            simd.edge_offsets(out, sample_at(before, plane, 0, 0) + at, address(area), sao.offsets)
        elif sao.type == BAND_OFFSET:
            _add_band_offsets(out, address(area), sao)


def apply_sao(picture: Picture, trees: CodingTrees) -> None:
    before: Picture = Picture(*picture.macroblocks)
    before.load(picture.planes)
    count: cint = trees.ctus.size
    with nogil:
        for ctu in range(count):
            _add_offsets(address(trees.view), address(before.buffer), ctu)
