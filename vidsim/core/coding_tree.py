"""The coding tree's records: all that the encoder decided and a syntax has to carry."""

import numpy as np
from cython import address, cast, declare, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import int16_t, uint8_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.vidsim.core.coding_tree import (
    CTU_CELLS,
    DC_MODE,
    PART_2NX2N,
    PART_NXN,
    Z_ORDER,
    Cell,
    CodingTreeUnit,
    CodingUnit,
    Rectangle,
    Square,
    TransformTrees,
    TreeFrame,
    cell_of,
    cells_in,
    levels_at,
    no_motion,
    part_count,
    splits_rows,
    unit_of,
    z_order,
)
from cython.cimports.vidsim.core.macroblock import INTRA
from cython.cimports.vidsim.core.native import Native, address_of, pixel
from cython.cimports.vidsim.core.picture import Picture, copy_rows
from numpy.typing import NDArray

from vidsim.core.memory import allocate
from vidsim.core.tree_keys import Tree

PART_NAMES = ("2Nx2N", "2NxN", "Nx2N", "NxN", "2NxnU", "2NxnD", "nLx2N", "nRx2N")


def _struct(**fields: object) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


# NumPy's views of the structs in coding_tree.pxd, where the fields are described.
MOTION = _struct(vector="(2,2)i2", ref_idx="2i1")
PREDICTION_UNIT = _struct(motion=MOTION, merge_idx="i1", mvp_idx="2u1", mvd="(2,2)i2")
CODING_UNIT = _struct(
    x="i4",
    y="i4",
    log2_size="u1",
    kind="u1",
    part_mode="u1",
    qp="u1",
    intra_mode="4u1",
    chroma_mode="u1",
    has_levels="u1",
    parts=(PREDICTION_UNIT, 2),
    bits="4f4",
)
TRANSFORM_TREES = _struct(log2_size="256u1", coded="256u1", levels="6144i2")
CELL = _struct(motion=MOTION, kind="u1", log2_size="u1", intra_mode="u1", qp="u1", padding="2u1")
SAO_PLANE = _struct(type="u1", choice="u1", offsets="4i1")
CODING_TREE_UNIT = _struct(slice_start="i4", sao_merge="u1", sao=(SAO_PLANE, 3), sao_bits="f4")
_SIZES = [sizeof(CodingUnit), sizeof(TransformTrees), sizeof(Cell), sizeof(CodingTreeUnit)]
if [view.itemsize for view in (CODING_UNIT, TRANSFORM_TREES, CELL, CODING_TREE_UNIT)] != _SIZES:
    raise ImportError("the coding tree's structs and their NumPy views have drifted apart")

CELL_ORDER = np.array(  # [row][column]
    [
        [
            sum((x >> i & 1) << 2 * i | (y >> i & 1) << 2 * i + 1 for i in range(4))
            for x in range(16)
        ]
        for y in range(16)
    ],
    np.uint8,
)
memcpy(Z_ORDER, address_of(CELL_ORDER, CTU_CELLS), CTU_CELLS)


def part_area(unit: pointer[CodingUnit], part: cint) -> Rectangle:
    """The luma samples of one of a unit's prediction blocks."""
    area = declare(Rectangle)
    size: cint = 1 << unit.log2_size
    mode: cint = unit.part_mode
    area.x, area.y, area.width, area.height = unit.x, unit.y, size, size
    if mode == PART_2NX2N:
        return area
    first: cint = size >> 1 if mode <= PART_NXN else (3 if mode & 1 else 1) * size >> 2
    if mode == PART_NXN:
        area.x, area.y = unit.x + first * (part & 1), unit.y + first * (part >> 1)
        area.width = area.height = first
    elif splits_rows(mode):
        area.y, area.height = unit.y + first * part, size - first if part else first
    else:
        area.x, area.width = unit.x + first * part, size - first if part else first
    return area


def store_unit(trees: pointer[TreeFrame], unit: pointer[CodingUnit]) -> void:
    """Enter a unit in the picture's records, but for its transform blocks."""
    cell = declare(Cell)
    memset(address(cell), 0, sizeof(Cell))
    unit_of(trees, unit.x, unit.y)[0] = unit[0]
    cell.kind, cell.log2_size, cell.qp = unit.kind, unit.log2_size, unit.qp
    for part in range(part_count(unit.part_mode)):
        area = part_area(unit, part)
        cell.motion = no_motion() if unit.kind >= INTRA else unit.parts[part].motion
        cell.intra_mode = unit.intra_mode[part] if unit.kind == INTRA else DC_MODE
        row = cell_of(trees, area.x, area.y)
        for _ in range(area.height >> 2):
            for x in range(area.width >> 2):
                row[x] = cell
            row += trees.width >> 2


def coded_planes(transforms: pointer[TransformTrees], square: Square) -> cint:
    """A bit for each plane that has levels within a square."""
    coded: pointer[uint8_t] = transforms.coded + z_order(square.x, square.y)
    planes: uint8_t = 0
    for cell in range(cells_in(square.log2_size)):
        planes |= coded[cell]
    return planes


def set_transform(transforms: pointer[TransformTrees], square: Square, coded: cint) -> void:
    """Make a square one transform block."""
    first, count = z_order(square.x, square.y), cells_in(square.log2_size)
    memset(transforms.log2_size + first, square.log2_size, count)
    memset(transforms.coded + first, coded, count)


def copy_transforms(
    target: pointer[TransformTrees], source: pointer[TransformTrees], square: Square
) -> void:
    first, count = z_order(square.x, square.y), cells_in(square.log2_size)
    memcpy(target.log2_size + first, source.log2_size + first, count)
    memcpy(target.coded + first, source.coded + first, count)
    for plane in range(3):
        size = (4 if plane else 16) * count * sizeof(int16_t)
        memcpy(levels_at(target, plane, square), levels_at(source, plane, square), size)


def copy_block(
    target: pointer[pixel], target_stride: cint, source: pointer[pixel], stride: cint, size: cint
) -> void:
    if size <= 16:
        copy_rows(target, target_stride, source, stride, size, size)
        return
    for x in range(0, size, 16):
        copy_rows(target + x, target_stride, source + x, stride, 16, size)


def _records(dtype: np.dtype, width: cint, height: cint, side: cint) -> np.ndarray:
    rows, columns = (height + side - 1) // side, (width + side - 1) // side
    return allocate(rows * columns * dtype.itemsize).view(dtype).reshape(rows, columns)


class CodingTrees(Native):
    """The records of one picture, which is `width` by `height` as coded."""

    def __init__(self, picture: Picture, tree: Tree, width: cint, height: cint) -> None:
        self.ctus = _records(CODING_TREE_UNIT, width, height, tree.size)
        self.units = _records(CODING_UNIT, width, height, 8)
        self.cells = _records(CELL, width, height, 4)
        self.transforms = _records(TRANSFORM_TREES, width, height, 64)
        view = address(self.view)
        view.frame, view.width, view.height = address(picture.buffer), width, height
        view.log2_ctu, view.log2_smallest = tree.log2_size, tree.log2_smallest
        view.ctu_columns = self.ctus.shape[1]
        view.ctus = cast(pointer[CodingTreeUnit], address_of(self.ctus, 0))
        view.units = cast(pointer[CodingUnit], address_of(self.units, 0))
        view.cells = cast(pointer[Cell], address_of(self.cells, 0))
        view.transforms = cast(pointer[TransformTrees], address_of(self.transforms, 0))
        memset(view.ctus, 0, self.ctus.nbytes)
        for ref_list in range(2):
            for index, reference in enumerate(picture.lists[ref_list]):
                view.ref_orders[ref_list][index] = reference.order

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.view.width, self.view.height

    @property
    def coding_units(self) -> NDArray[np.void]:
        """Those of the finished picture, in raster order of their corners."""
        spans = (1 << self.cells["log2_size"][::2, ::2] - 3) - 1
        rows, columns = np.ogrid[: len(spans), : spans.shape[1]]
        return self.units[(rows | columns) & spans == 0]
