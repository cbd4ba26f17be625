"""The trace of a picture's coding trees, as arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.trace.common import ReferenceLists, reference_frames
from vidsim.core.coding_tree import CELL_ORDER, PART_NAMES, CodingTrees
from vidsim.core.macroblock import KIND_NAMES
from vidsim.syntax.plan import PicturePlan

MAP_SIDE = 8  # of the smallest coding unit
CTU = np.dtype(
    [
        ("slice", "i4"),  # counted from 0 in each picture
        ("sao_merge", "U5"),
        ("sao_type", "U4", 3),  # [plane]
        ("sao_band", "i1", 3),  # [plane]: the first of four, or -1
        ("sao_edge_class", "i1", 3),  # [plane], or -1
        ("sao_offsets", "i1", (3, 4)),
        ("sao_bits", "f4"),
    ]
)
UNIT = np.dtype(
    [
        ("x", "i4"),
        ("y", "i4"),
        ("size", "i4"),
        ("type", "U5"),
        ("part_mode", "U5"),
        ("qp", "u1"),
        ("slice", "i4"),
        ("bits", "f4", 4),  # [class]
        ("chroma_mode", "i1"),  # or -1
    ]
)
PREDICTION_BLOCK = np.dtype(
    [
        ("unit", "i4"),
        ("x", "i4"),
        ("y", "i4"),
        ("width", "i4"),
        ("height", "i4"),
        ("intra_mode", "i1"),  # or -1
        ("merge_index", "i1"),  # or -1
        ("reference", "i4", 2),  # [list]: a frame number, or -1
        ("vector", "f4", (2, 2)),  # [list]: x and y in pixels
    ]
)
TRANSFORM_BLOCK = np.dtype(
    [
        ("unit", "i4"),
        ("plane", "u1"),
        ("x", "i4"),  # this and the next two count samples of its plane
        ("y", "i4"),
        ("size", "i4"),
        ("transform", "U3"),
        ("coded", "?"),
    ]
)

# For each part mode, its blocks' x, y, width and height in quarters of the unit's side.
_PARTS = {
    "2Nx2N": [(0, 0, 4, 4)],
    "2NxN": [(0, 0, 4, 2), (0, 2, 4, 2)],
    "Nx2N": [(0, 0, 2, 4), (2, 0, 2, 4)],
    "NxN": [(0, 0, 2, 2), (2, 0, 2, 2), (0, 2, 2, 2), (2, 2, 2, 2)],
    "2NxnU": [(0, 0, 4, 1), (0, 1, 4, 3)],
    "2NxnD": [(0, 0, 4, 3), (0, 3, 4, 1)],
    "nLx2N": [(0, 0, 1, 4), (1, 0, 3, 4)],
    "nRx2N": [(0, 0, 3, 4), (3, 0, 1, 4)],
}
_AREAS = np.array([(_PARTS[name] + [(0, 0, 0, 0)] * 3)[:4] for name in PART_NAMES])
_PLANE_STARTS = (0, 4096, 5120)  # in TransformTrees.levels


@dataclass(frozen=True, eq=False, repr=False)
class TreeTrace:
    """A picture's coding trees. They cover it as coded, which may be more than is shown."""

    size: int  # the side of a coding tree unit
    ctus: NDArray[np.void]  # rows x columns of CTU
    units: NDArray[np.void]  # of UNIT, in coding order
    unit_map: NDArray[np.int32]  # for each 8x8 block, by row and column, its index in `units`
    prediction_blocks: NDArray[np.void]  # of PREDICTION_BLOCK, in coding order
    transform_blocks: NDArray[np.void]  # of TRANSFORM_BLOCK: by unit, by plane, in coding order
    levels: tuple[NDArray[np.int16], ...]  # Y, U and V: each block's lie where its samples do

    def __repr__(self) -> str:
        return f"<{self.ctus.size} coding trees of {len(self.units)} coding units>"


def trace_trees(plan: PicturePlan, references: ReferenceLists, size: int) -> TreeTrace:
    """Of a coded picture whose coding tree units have the side `size`."""
    trees = plan.picture.trees
    records = trees.coding_units
    x, y = records["x"], records["y"]
    addresses = y // size * trees.ctus.shape[1] + x // size
    order = np.lexsort((_z_order(x, y), addresses))
    records, ctus = records[order], _ctus(plan)
    units = _units(records)
    units["slice"] = ctus["slice"].ravel()[addresses[order]]
    predictions = _prediction_blocks(records, references)
    is_merged = np.bincount(predictions["unit"], predictions["merge_index"] < 0) == 0
    units["type"][is_merged & (units["type"] == "inter")] = "merge"
    unit_map = _unit_map(trees, units)
    transforms = _transform_blocks(trees, records, unit_map)
    levels = tuple(_levels(trees, transforms, plane) for plane in range(3))
    return TreeTrace(size, ctus, units, unit_map, predictions, transforms, levels)


def _z_order(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return CELL_ORDER[y >> 2 & 15, x >> 2 & 15].astype(int)


def _is_kind(records: np.ndarray, *names: str) -> NDArray[np.bool_]:
    return np.isin(records["kind"], [KIND_NAMES.index(name) for name in names])


def _ctus(plan: PicturePlan) -> NDArray[np.void]:
    records = plan.picture.trees.ctus.ravel()
    out, sao = np.zeros(len(records), CTU), records["sao"]
    out["sao_merge"] = np.array(["none", "left", "above"])[records["sao_merge"]]
    out["sao_type"] = np.array(["off", "band", "edge"])[sao["type"]]
    for name, kind in (("sao_band", "band"), ("sao_edge_class", "edge")):
        out[name] = np.where(out["sao_type"] == kind, sao["choice"].astype(int), -1)
    out["sao_offsets"] = sao["offsets"] * (sao["type"] > 0)[..., None]
    out["sao_bits"] = records["sao_bits"]
    for number, piece in enumerate(plan.slices):
        out["slice"][piece.units] = number
        if not sao["type"][piece.units].any():  # then the slice sends no SAO, whatever was weighed
            out["sao_merge"][piece.units] = "none"
    return out.reshape(plan.picture.trees.ctus.shape)


def _units(records: np.ndarray) -> NDArray[np.void]:
    out = np.zeros(len(records), UNIT)
    for name in ("x", "y", "qp", "bits"):
        out[name] = records[name]
    out["size"] = 1 << records["log2_size"]
    out["type"] = np.array(KIND_NAMES)[records["kind"]]
    out["part_mode"] = np.array(PART_NAMES)[records["part_mode"]]
    out["chroma_mode"] = np.where(out["type"] == "intra", records["chroma_mode"].astype(int), -1)
    return out


def _unit_map(trees: CodingTrees, units: np.ndarray) -> NDArray[np.int32]:
    at_corner = np.zeros(trees.units.shape, np.int32)
    at_corner[units["y"] // MAP_SIDE, units["x"] // MAP_SIDE] = np.arange(len(units))
    spans = (1 << trees.cells["log2_size"][::2, ::2].astype(int)) // MAP_SIDE
    rows, columns = np.indices(spans.shape)
    return at_corner[rows - rows % spans, columns - columns % spans]


def _prediction_blocks(records: np.ndarray, references: ReferenceLists) -> NDArray[np.void]:
    unit, part = np.nonzero(_AREAS[records["part_mode"], :, 2])
    out, owners = np.zeros(len(unit), PREDICTION_BLOCK), records[unit]
    x, y, out["width"], out["height"] = (
        _AREAS[owners["part_mode"], part].T << owners["log2_size"] - 2
    )
    out["unit"], out["x"], out["y"] = unit, owners["x"] + x, owners["y"] + y
    modes = records["intra_mode"][unit, part].astype(int)
    out["intra_mode"] = np.where(_is_kind(owners, "intra"), modes, -1)
    moving = _is_kind(owners, "skip", "inter")
    parts = records["parts"][unit, part * moving]
    out["merge_index"] = np.where(moving, parts["merge_idx"], -1)
    indices = np.where(moving[:, None], parts["motion"]["ref_idx"], -1)
    out["reference"] = reference_frames(indices, references)
    out["vector"] = np.where(indices[..., None] >= 0, parts["motion"]["vector"] / 4, 0)
    return out


def _transform_blocks(
    trees: CodingTrees, records: np.ndarray, unit_map: NDArray[np.int32]
) -> NDArray[np.void]:
    """The leaves of the transform trees. Where a unit sends none, the records are stale."""
    is_intra = _is_kind(records, "intra")
    has_tree = is_intra | (_is_kind(records, "inter") & (records["has_levels"] > 0))
    rows, columns = np.nonzero(has_tree[unit_map].repeat(2, 0).repeat(2, 1))
    x, y = 4 * columns, 4 * rows
    unit, cell = unit_map[y // MAP_SIDE, x // MAP_SIDE], _z_order(x, y)
    log2_size, coded = (
        trees.transforms[name][y >> 6, x >> 6, cell] for name in ("log2_size", "coded")
    )
    planes = []
    for plane, shift in enumerate((0, 1, 1)):
        out = np.zeros(len(x), TRANSFORM_BLOCK)
        out["unit"], out["plane"], out["x"], out["y"] = unit, plane, x >> shift, y >> shift
        # Four 4x4 luma blocks share one block in each plane of chroma.
        out["size"], out["coded"] = np.maximum(1 << log2_size >> shift, 4), coded >> plane & 1
        out["transform"] = np.where(is_intra[unit] & (log2_size == 2) & (plane == 0), "dst", "dct")
        corners = np.flatnonzero((out["x"] | out["y"]) % out["size"] == 0)
        planes.append(out[corners[np.argsort(cell[corners], kind="stable")]])
    blocks = np.concatenate(planes)
    return blocks[np.argsort(blocks["unit"], kind="stable")]


def _levels(trees: CodingTrees, blocks: np.ndarray, plane: int) -> NDArray[np.int16]:
    """See `levels_at` in core/coding_tree.pxd."""
    shift, (width, height) = int(plane > 0), trees.size
    out = np.zeros((height >> shift, width >> shift), np.int16)
    coded = blocks[blocks["coded"] & (blocks["plane"] == plane)]
    for size in np.unique(coded["size"]).tolist():
        x, y = (coded[name][coded["size"] == size, None, None] for name in "xy")
        rows, columns = np.indices((size, size))
        first = _PLANE_STARTS[plane] + (16 >> 2 * shift) * _z_order(x << shift, y << shift)
        places = y << shift >> 6, x << shift >> 6, first + size * rows + columns
        out[y + rows, x + columns] = trees.transforms["levels"][places]
    return out
