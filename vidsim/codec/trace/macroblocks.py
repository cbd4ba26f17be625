"""The trace of a picture's macroblocks."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.trace.common import (
    Line,
    ReferenceLists,
    motion_lines,
    named_bits,
    reference_frames,
)
from vidsim.codec.trace.derived import DerivedReference
from vidsim.core.macroblock import KIND_NAMES, SHAPE_NAMES, SIZE_NAMES, plain_levels
from vidsim.core.picture import Picture
from vidsim.tools.scan import block_scan, zigzag

BLOCK_NAMES = ("y0", "y1", "y2", "y3", "u", "v")
FIELD_NAMES = ("top", "bottom")
# H.264's numbers for 4x4 and 8x8 blocks, and one more for the mode that only whole blocks have.
INTRA_MODES = (
    "vertical", "horizontal", "dc", "down-left", "down-right",
    "vertical-right", "horizontal-down", "vertical-left", "horizontal-up", "plane",
)  # fmt: skip
FLAGS = ("filtered", "field_motion", "field_transform", "ac_prediction")
# A cell is one of a macroblock's 4x4 luma blocks, indexed by row and column.
MACROBLOCK = np.dtype(
    [
        ("type", "U11"),
        ("qp", "u1"),
        ("slice", "i4"),  # counted from 0 in each picture
        ("bits", "f4", 4),  # [class]
        ("block_size", "u1", (4, 4, 2)),  # [cell]: width and height of its prediction block
        ("reference", "i4", (2, 4, 4)),  # [list][cell]: a frame number, or -1
        ("vector", "f4", (2, 4, 4, 2)),  # [list][cell]: x and y in pixels
        ("reference_field", "u1", (2, 2)),  # [list][field]
        ("intra_mode", "i1", (4, 4)),  # [cell], or -1
        ("chroma_mode", "i1"),
        *((flag, "?") for flag in FLAGS),
        ("transform", "U3", 6),  # [block]
        ("levels", "i2", (6, 8, 8)),  # [block]
        ("luma_dc", "i2", (4, 4)),
        ("chroma_dc", "i2", (2, 2, 2)),
        ("derived", "i1", (2, 4, 4)),  # [list][cell]: an index in the picture's `derived`, or -1
    ]
)

_QUADRANT = np.array([[0, 0, 1, 1], [0, 0, 1, 1], [2, 2, 3, 3], [2, 2, 3, 3]])
_INTRA_SIZES = {"intra16x16": 16, "intra8x8": 8, "intra4x4": 4}
_WHOLE_MODES = np.array([0, 1, 2, INTRA_MODES.index("plane")])


def trace_macroblocks(
    picture: Picture,
    references: ReferenceLists,
    derived: Sequence[DerivedReference],
    alternate_scan: bool,
) -> NDArray[np.void]:
    records = picture.records.ravel()
    out = np.zeros(len(records), MACROBLOCK)
    out["type"] = np.array(KIND_NAMES)[records["kind"]]
    if picture.transparent is not None:
        out["type"][picture.transparent.ravel()] = "transparent"
    for name in ("qp", "bits", *FLAGS):
        out[name] = records[name]
    _fill_motion(out, records, references, derived)
    _fill_intra(out, records)
    _fill_levels(out, records, alternate_scan)
    return out.reshape(picture.records.shape)


def dimensions(name: str) -> tuple[int, ...]:
    return (8, 8) if name == "direct" else tuple(map(int, name.split("x")))


def _fill_motion(
    out: np.ndarray, records: np.ndarray, lists: ReferenceLists, derived: Sequence[DerivedReference]
) -> None:
    moving = np.isin(out["type"], ("skip", "direct", "inter"))
    indices = np.where(moving[:, None, None], records["ref_idx"], -1)
    out["reference"] = reference_frames(indices, lists)[:, :, _QUADRANT]
    out["derived"] = -1
    for number, one in enumerate(derived):
        out["derived"][:, one.list][indices[:, one.list, _QUADRANT] == one.index] = number
    out["vector"] = records["vector"].reshape(-1, 2, 4, 4, 2) / 4
    out["vector"][out["reference"] < 0] = 0
    out["reference_field"] = records["field_select"] * out["field_motion"][:, None, None]
    partition = records["partition"][:, None]
    sizes = np.where(partition == SIZE_NAMES.index("8x8"), records["sub_partition"], partition)
    out["block_size"] = np.array([dimensions(name) for name in SIZE_NAMES])[sizes[:, _QUADRANT]]
    # Direct mode works by quadrants; where all four agree, the macroblock moves as one.
    whole = np.isin(out["type"], ("skip", "direct")) & ~out["field_motion"]
    for motion in (out["vector"], out["reference"][..., None], out["derived"][..., None]):
        whole &= (motion == motion[:, :, :1, :1]).all(axis=(1, 2, 3, 4))
    out["block_size"][whole | ~moving] = 16


def _fill_intra(out: np.ndarray, records: np.ndarray) -> None:
    out["intra_mode"] = out["chroma_mode"] = -1
    for name, size in _INTRA_SIZES.items():
        chosen, step = out["type"] == name, size // 4
        modes = records["intra_mode"][chosen].reshape(-1, 4, 4)[:, ::step, ::step]
        modes = _WHOLE_MODES[modes] if size == 16 else modes
        out["intra_mode"][chosen] = modes.repeat(step, 1).repeat(step, 2)
        out["chroma_mode"][chosen] = _WHOLE_MODES[records["chroma_mode"][chosen]]
        out["block_size"][chosen] = size


def _fill_levels(out: np.ndarray, records: np.ndarray, alternate_scan: bool) -> None:
    levels, shapes = plain_levels(records), records["shape"][:, :6]
    levels[np.isin(out["type"], ("skip", "pcm", "transparent"))] = 0
    out["transform"] = np.array(SHAPE_NAMES)[shapes]
    for shape, name in enumerate(SHAPE_NAMES):
        width, height = dimensions(name)
        places = np.argsort(block_scan(width, height, alternate_scan))
        out["levels"][shapes == shape] = levels[:, :6][shapes == shape][:, places].reshape(-1, 8, 8)
    out["luma_dc"] = levels[:, 6, np.argsort(zigzag(4, 4))].reshape(-1, 4, 4)
    out["chroma_dc"] = levels[:, 6].reshape(-1, 4, 16)[:, 1:3, :4].reshape(-1, 2, 2, 2)


def macroblock_lines(
    frame: int, rows: NDArray[np.void], derived: Sequence[DerivedReference]
) -> Iterator[Line]:
    """In raster order."""
    for row, macroblocks in enumerate(rows):
        # Lists are many times quicker to pick apart than NumPy's scalars.
        columns = {name: macroblocks[name].tolist() for name in _LISTED}
        for column, levels in enumerate(_coded_levels(macroblocks)):
            mb = {name: values[column] for name, values in columns.items()}
            line = {
                "record": "macroblock",
                "frame": frame,
                "column": column,
                "row": row,
                "type": mb["type"],
                "qp": mb["qp"],
                "slice": mb["slice"],
                "bits": named_bits(mb["bits"]),
                "blocks": list(_blocks(mb, derived)),
                "flags": [flag for flag in FLAGS if mb[flag]],
                "levels": levels,
            }
            if mb["chroma_mode"] >= 0:
                line["chroma_mode"] = INTRA_MODES[mb["chroma_mode"]]
            yield line


_LISTED = [
    name
    for name in MACROBLOCK.names or ()
    if name not in ("transform", "levels", "luma_dc", "chroma_dc")
]
# Rows and columns of the cells, a quadrant after another, which is their blocks' coding order.
_CELLS = sorted(np.ndindex(4, 4), key=lambda cell: _QUADRANT[cell])


def _blocks(mb: Line, derived: Sequence[DerivedReference]) -> Iterator[Line]:
    for row, column in _CELLS:
        width, height = mb["block_size"][row][column]
        if 4 * column % width or 4 * row % height:
            continue
        block: Line = {"x": 4 * column, "y": 4 * row, "width": width, "height": height}
        if mb["field_motion"]:
            block |= {"y": 0, "height": 16, "field": FIELD_NAMES[row // 2]}
        if (mode := mb["intra_mode"][row][column]) >= 0:
            block["mode"] = INTRA_MODES[mode]
        block["motion"] = _motion(mb, row, column)
        for motion in block["motion"] if derived else ():
            if (number := mb["derived"][motion["list"]][row][column]) >= 0:
                motion["derived"] = derived[number].kind
        yield block


def _motion(mb: Line, row: int, column: int) -> list[Line]:
    frames, vectors = mb["reference"], mb["vector"]
    lines = motion_lines(
        (frames[0][row][column], frames[1][row][column]),
        (vectors[0][row][column], vectors[1][row][column]),
    )
    for motion in lines if mb["field_motion"] else ():
        motion["field"] = FIELD_NAMES[mb["reference_field"][motion["list"]][row // 2]]
    return lines


def _coded_levels(macroblocks: np.ndarray) -> list[list[Line]]:
    """For each macroblock of a row, the blocks that have a level other than zero."""
    coded: list[list[Line]] = [[] for _ in macroblocks]
    for names, values, transforms in (
        (("y_dc",), macroblocks["luma_dc"][:, None], "4x4"),
        (("u_dc", "v_dc"), macroblocks["chroma_dc"], "2x2"),
        (BLOCK_NAMES, macroblocks["levels"], macroblocks["transform"]),
    ):
        shapes = np.broadcast_to(transforms, values.shape[:2]).tolist()
        for mb, block in np.argwhere(values.any(axis=(2, 3))).tolist():
            rows = values[mb, block].tolist()
            coded[mb].append({"block": names[block], "transform": shapes[mb][block], "rows": rows})
    return coded
