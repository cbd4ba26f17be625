"""A plane as a grid of square blocks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.still.layout import Shape


def grid_of(shape: tuple[int, ...], size: int) -> Shape:
    """The rows and columns of blocks that cover a plane."""
    return -(-shape[0] // size), -(-shape[1] // size)


def padded(plane: NDArray[Any], shape: Shape) -> NDArray[Any]:
    """Repeat the last row and column, which costs fewer bits than any fixed value."""
    return np.pad(plane, ((0, shape[0] - plane.shape[0]), (0, shape[1] - plane.shape[1])), "edge")


def to_blocks(plane: NDArray[Any], size: int, grid: Shape | None = None) -> NDArray[Any]:
    """One row of size * size samples for each block, in raster order."""
    rows, columns = grid or grid_of(plane.shape, size)
    tiles = padded(plane, (rows * size, columns * size)).reshape(rows, size, columns, size)
    return np.ascontiguousarray(tiles.swapaxes(1, 2).reshape(rows * columns, size * size))


def from_blocks(
    blocks: NDArray[Any], size: int, shape: Shape, grid: Shape | None = None
) -> NDArray[Any]:
    rows, columns = grid or grid_of(shape, size)
    plane = blocks.reshape(rows, columns, size, size).swapaxes(1, 2).reshape(rows * size, -1)
    return plane[: shape[0], : shape[1]]
