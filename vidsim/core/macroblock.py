"""The macroblock record: all that the encoder decided and a syntax has to carry."""

import numpy as np
from cython import int as cint, pointer, sizeof, void
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.vidsim.core.macroblock import (
    HEIGHT_OF,
    INTRA,
    PCM,
    SIZE_8X8,
    SIZE_8X16,
    SIZE_16X8,
    SIZE_16X16,
    SIZE_BY_CELLS,
    WIDTH_OF,
    Macroblock,
    Part,
    Vector,
    part_of,
)
from cython.cimports.vidsim.core.native import bit_at

KIND_NAMES = (
    "absent", "skip", "direct", "inter", "intra", "intra16x16", "intra8x8", "intra4x4", "pcm",
)  # fmt: skip
SIZE_NAMES = ("16x16", "16x8", "8x16", "8x8", "8x4", "4x8", "4x4", "direct")
SHAPE_NAMES = ("8x8", "8x4", "4x8", "4x4")
BIT_CLASSES = ("header", "mode", "motion", "residual")

# NumPy's view of the struct in macroblock.pxd, where the fields are described.
RECORD = np.dtype(
    [
        ("kind", "u1"),
        ("partition", "u1"),
        ("qp", "u1"),
        ("chroma_mode", "u1"),
        ("filtered", "u1"),
        ("field_motion", "u1"),
        ("field_transform", "u1"),
        ("ac_prediction", "u1"),
        ("sub_partition", "u1", 4),
        ("field_select", "u1", (2, 2)),
        ("ref_idx", "i1", (2, 4)),
        ("shape", "u1", 8),
        ("intra_mode", "u1", 16),
        ("vector", "i2", (2, 16, 2)),
        ("mvd", "u1", (2, 16, 2)),
        ("correction", "i2", 2),
        ("dc_offset", "i2", 6),
        ("coded", "u8", 7),
        ("bits", "f4", 4),
        ("levels", "i2", (7, 64)),
    ],
    align=True,
)
if RECORD.itemsize != sizeof(Macroblock):
    raise ImportError("RECORD and struct Macroblock have drifted apart")

# Width and height by size, as in kernels.h.
DIMENSIONS = (
    (16, 16), (16, 8), (8, 16), (8, 8), (8, 4), (4, 8), (4, 4), (8, 8),
    (64, 64), (64, 32), (32, 64), (64, 16), (16, 64), (64, 48), (48, 64),
    (32, 32), (32, 16), (16, 32), (32, 8), (8, 32), (32, 24), (24, 32),
    (16, 4), (4, 16), (16, 12), (12, 16),
)  # fmt: skip
WIDTH_OF[:], HEIGHT_OF[:] = [size[0] for size in DIMENSIONS], [size[1] for size in DIMENSIONS]
memset(SIZE_BY_CELLS, -1, sizeof(SIZE_BY_CELLS))
for _width, _height in DIMENSIONS:
    SIZE_BY_CELLS[_width // 4][_height // 4] = DIMENSIONS.index((_width, _height))


def reset_macroblock(mb: pointer[Macroblock], kind: cint) -> void:
    """Start a record with no motion and no residual. Levels are left: `coded` masks them."""
    memset(mb, 0, sizeof(Macroblock) - sizeof(mb.levels))
    memset(mb.ref_idx, -1, sizeof(mb.ref_idx))
    mb.kind = kind


def copy_decisions(target: pointer[Macroblock], source: pointer[Macroblock]) -> void:
    """Copy all but the levels."""
    memcpy(target, source, sizeof(Macroblock) - sizeof(source.levels))


def copy_macroblock(target: pointer[Macroblock], source: pointer[Macroblock]) -> void:
    """Copy the decisions and the blocks that hold levels."""
    copy_decisions(target, source)
    for block in range(7):
        if source.coded[block] or source.kind == PCM:
            memcpy(target.levels[block], source.levels[block], sizeof(source.levels[0]))


def set_motion(
    mb: pointer[Macroblock], part: Part, ref_list: cint, ref_idx: cint, vector: Vector
) -> void:
    """Give a partition its ref_idx and vector in one reference list."""
    columns, rows = WIDTH_OF[part.size] >> 2, HEIGHT_OF[part.size] >> 2
    for y in range(part.y, part.y + rows):
        row = mb.vector[ref_list] + 4 * y + part.x
        row[0] = row[columns - 1] = row[columns >> 1] = row[columns >> 2] = vector
        references = mb.ref_idx[ref_list] + (y & 2)
        references[part.x >> 1] = references[(part.x + columns - 1) >> 1] = ref_idx


def quadrant_parts(quadrant: cint, size: cint, parts: pointer[Part]) -> cint:
    """List the partitions of one quadrant; return how many there are."""
    across, down = 2 if WIDTH_OF[size] == 4 else 1, 2 if HEIGHT_OF[size] == 4 else 1
    for y in range(down):
        for x in range(across):
            parts[y * across + x] = part_of(2 * (quadrant & 1) + x, (quadrant & 2) + y, size)
    return across * down


def list_parts(mb: pointer[Macroblock], parts: pointer[Part]) -> cint:
    """List the motion partitions in coding order; return how many there are (16 at most)."""
    size: cint = mb.partition
    if size == SIZE_8X8:
        count: cint = 0
        for quadrant in range(4):
            count += quadrant_parts(quadrant, mb.sub_partition[quadrant], parts + count)
        return count
    parts[0] = part_of(0, 0, size)
    parts[1] = part_of(2 * (size == SIZE_8X16), 2 * (size == SIZE_16X8), size)
    return 1 if size == SIZE_16X16 else 2


def direction_of(mb: pointer[Macroblock], quadrant: cint) -> cint:
    """1 for forward, 2 for backward, 3 for bidirectional, 0 for no motion."""
    return (mb.ref_idx[0][quadrant] >= 0) | (mb.ref_idx[1][quadrant] >= 0) << 1


def cbp_of(mb: pointer[Macroblock]) -> cint:
    """A bit for each block with levels, block 0 highest. The DC of an INTRA block is left out."""
    pattern: cint = 0
    for block in range(6):
        pattern = pattern << 1 | (mb.coded[block] >> (mb.kind == INTRA) != 0)
    return pattern


def level_at(mb: pointer[Macroblock], block: cint, position: cint) -> cint:
    return mb.levels[block][position] if mb.coded[block] >> position & 1 else 0


def set_level(mb: pointer[Macroblock], block: cint, position: cint, level: cint) -> void:
    mb.levels[block][position] = level
    mb.coded[block] &= ~bit_at(position)
    if level:
        mb.coded[block] |= bit_at(position)


def plain_levels(records: np.ndarray) -> np.ndarray:
    """The levels of some records, with zero wherever `coded` masks them."""
    counts = records["coded"][..., None] >> np.arange(64, dtype=np.uint64) & np.uint64(1)
    return records["levels"] * counts.astype(np.int16)
