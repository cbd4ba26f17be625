"""The trace of a picture's coding trees, as lines."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from vidsim.codec.trace.common import Line, motion_lines, named_bits
from vidsim.codec.trace.trees import TreeTrace

PLANE_NAMES = ("y", "u", "v")
INTRA_MODES = ("planar", "dc", *(f"angular{mode}" for mode in range(2, 35)))


def tree_lines(frame: int, trees: TreeTrace) -> Iterator[Line]:
    """In coding order: each coding tree unit, and then its coding units."""
    by_ctu = groupby(
        unit_lines(frame, trees), lambda unit: (unit["x"] // trees.size, unit["y"] // trees.size)
    )
    for ctu, (_, units) in zip(ctu_lines(frame, trees), by_ctu, strict=True):
        yield ctu
        yield from units


def ctu_lines(frame: int, trees: TreeTrace) -> Iterator[Line]:
    for address, ctu in enumerate(_entries(trees.ctus.ravel())):
        row, column = divmod(address, trees.ctus.shape[1])
        sao = {"merge": ctu["sao_merge"], "bits": round(ctu["sao_bits"], 2)}
        yield {
            "record": "coding_tree_unit",
            "frame": frame,
            "column": column,
            "row": row,
            "slice": ctu["slice"],
            "sao": sao | {name: _sao(ctu, plane) for plane, name in enumerate(PLANE_NAMES)},
        }


def unit_lines(frame: int, trees: TreeTrace) -> list[Line]:
    lines = [_unit(frame, unit) for unit in _entries(trees.units)]
    for block in _entries(trees.prediction_blocks):
        unit = lines[block["unit"]]
        unit["blocks"].append(_prediction_block(unit, block))
    blocks = trees.transform_blocks
    for block in _entries(blocks[blocks["coded"] | (blocks["plane"] == 0)]):
        _add_transform_block(lines[block["unit"]], block, trees.levels[block["plane"]])
    return lines


def _entries(array: np.ndarray) -> Iterator[Line]:
    """Lists are many times quicker to pick apart than NumPy's scalars."""
    names = array.dtype.names or ()
    for values in zip(*(array[name].tolist() for name in names), strict=True):
        yield dict(zip(names, values, strict=True))


def _sao(ctu: Line, plane: int) -> Line:
    if (kind := ctu["sao_type"][plane]) == "off":
        return {"type": kind}
    choice = "band" if kind == "band" else "edge_class"
    return {"type": kind, choice: ctu[f"sao_{choice}"][plane], "offsets": ctu["sao_offsets"][plane]}


def _unit(frame: int, unit: Line) -> Line:
    line = {"record": "coding_unit", "frame": frame, **unit, "bits": named_bits(unit["bits"])}
    if (mode := line.pop("chroma_mode")) >= 0:
        line["chroma_mode"] = INTRA_MODES[mode]
    return line | {"blocks": [], "transforms": [], "levels": []}


def _prediction_block(unit: Line, block: Line) -> Line:
    line = {"x": block["x"] - unit["x"], "y": block["y"] - unit["y"]}
    line |= {"width": block["width"], "height": block["height"]}
    if block["intra_mode"] >= 0:
        line["mode"] = INTRA_MODES[block["intra_mode"]]
    if block["merge_index"] >= 0:
        line["merge_index"] = block["merge_index"]
    return line | {"motion": motion_lines(block["reference"], block["vector"])}


def _add_transform_block(unit: Line, block: Line, levels: np.ndarray) -> None:
    x, y, size, shift = block["x"], block["y"], block["size"], int(block["plane"] > 0)
    place = {"x": x - (unit["x"] >> shift), "y": y - (unit["y"] >> shift)}
    if block["plane"] == 0:
        unit["transforms"].append(place | {"size": size})
    if block["coded"]:
        unit["levels"].append(
            {
                "block": PLANE_NAMES[block["plane"]],
                **place,
                "transform": f"{size}x{size}",
                "kind": block["transform"],
                "rows": levels[y : y + size, x : x + size].tolist(),
            }
        )
