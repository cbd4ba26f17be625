"""Macroblocks and coding units in the one form in which both are drawn: as units of a picture."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.trace.common import Line
from vidsim.codec.trace.macroblocks import dimensions, macroblock_lines
from vidsim.codec.trace.pictures import Traced
from vidsim.codec.trace.tree_lines import unit_lines
from vidsim.codec.trace.trees import MAP_SIDE, TreeTrace


class UnitGrid(NamedTuple):
    """For each square of `side` pixels, the unit that covers it."""

    units: NDArray[np.void]  # with `type`, `qp`, `slice` and `bits`
    side: int

    @property
    def bit_density(self) -> np.ndarray:
        """Bits for each 16x16 pixels, so that units of all sizes compare."""
        size = self.units["size"] if "size" in (self.units.dtype.names or ()) else self.side
        return np.asarray(self.units["bits"].sum(axis=-1) * (16 / size) ** 2)


def unit_grid(picture: Traced) -> UnitGrid:
    if trees := picture.trees:
        return UnitGrid(trees.units[trees.unit_map], MAP_SIDE)
    return UnitGrid(picture.macroblocks, 16)


def units_of(picture: Traced) -> list[Line]:
    """Their lines of the trace, each with its `x`, `y` and `size` in pixels."""
    if picture.trees:
        lines = unit_lines(picture.frame, picture.trees)
    else:
        lines = list(macroblock_lines(picture.frame, picture.macroblocks, picture.derived))
        for line in lines:
            line |= {"x": 16 * line.pop("column"), "y": 16 * line.pop("row"), "size": 16}
    for line in lines:
        del line["record"], line["frame"]
    return lines


def slice_units(picture: Traced) -> NDArray[np.void]:
    """Those that slices are made of: macroblocks, or coding tree units."""
    return picture.trees.ctus if picture.trees else picture.macroblocks


def reference_shares(picture: Traced, ref_list: int) -> dict[int, float]:
    """For each frame in use, the share of the picture that predicts from it through a list.

    Predictions from a derived reference are left out.
    """
    if picture.trees:
        blocks = picture.trees.prediction_blocks
        frames, areas = blocks["reference"][:, ref_list], blocks["width"] * blocks["height"]
    else:
        mbs = picture.macroblocks
        frames = np.where(mbs["derived"] < 0, mbs["reference"], -1)[:, :, ref_list]
        areas = np.ones_like(frames)
    used = np.unique(frames[frames >= 0]).tolist()
    return {frame: float(areas[frames == frame].sum() / areas.sum()) for frame in used}


def luma_transforms(picture: Traced) -> NDArray[np.uint8]:
    """For each 4x4 cell at the corner of a transform block: its width, its height, and 1 if it has
    levels. All three are 0 in the other cells."""
    if picture.trees:
        return _tree_transforms(picture.trees)
    rows, columns = picture.macroblocks.shape
    cells = np.zeros((rows * columns, 4, 4, 3), np.uint8)
    if picture.coder == "native":
        _fill_macroblock_transforms(cells, picture.macroblocks.ravel())
    return cells.reshape(rows, columns, 4, 4, 3).swapaxes(1, 2).reshape(4 * rows, 4 * columns, 3)


def _tree_transforms(trees: TreeTrace) -> NDArray[np.uint8]:
    height, width = trees.levels[0].shape
    cells = np.zeros((height // 4, width // 4, 3), np.uint8)
    luma = trees.transform_blocks[trees.transform_blocks["plane"] == 0]
    cells[luma["y"] // 4, luma["x"] // 4] = np.c_[luma["size"], luma["size"], luma["coded"]]
    return cells


def _fill_macroblock_transforms(cells: np.ndarray, mbs: np.ndarray) -> None:
    """As with coding units, an inter macroblock without levels has no transform."""
    has_levels = mbs["levels"].any(axis=(1, 2, 3)) | mbs["chroma_dc"].any(axis=(1, 2, 3))
    has_any = (has_levels | np.char.startswith(mbs["type"], "intra")) & (mbs["type"] != "lost")
    quarters = np.asarray(mbs["levels"][:, :4].reshape(-1, 2, 2, 2, 4, 2, 4).any(axis=(4, 6)))
    coded = quarters.swapaxes(2, 3).reshape(-1, 4, 4) | mbs["luma_dc"].any(
        axis=(1, 2), keepdims=True
    )
    for block, (top, left) in enumerate(((0, 0), (0, 2), (2, 0), (2, 2))):
        for name in np.unique(mbs["transform"][:, block]).tolist():
            chosen = has_any & ~mbs["field_transform"] & (mbs["transform"][:, block] == name)
            _tile(cells, coded, chosen, (left, top, 2, 2), dimensions(name))
    # The two fields' blocks are interleaved, so each pair is drawn as one.
    _tile(cells, coded, has_any & mbs["field_transform"], (0, 0, 4, 4), (8, 16))


def _tile(
    cells: np.ndarray,
    coded: np.ndarray,
    chosen: np.ndarray,
    area: tuple[int, int, int, int],
    size: tuple[int, ...],
) -> None:
    """Tile an area of the chosen macroblocks, given in cells, with blocks of `size` pixels."""
    (left, top, width, height), across, down = area, size[0] // 4, size[1] // 4
    for y in range(top, top + height, down):
        for x in range(left, left + width, across):
            cells[chosen, y, x, :2] = size
            cells[chosen, y, x, 2] = coded[chosen, y : y + down, x : x + across].any(axis=(1, 2))
