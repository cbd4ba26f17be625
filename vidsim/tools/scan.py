"""The orders in which coefficients are coded, as raster positions in an 8x8 block."""

import numpy as np
from numpy.typing import NDArray


def zigzag(width: int = 8, height: int = 8) -> list[int]:
    """Raster positions of a width x height block along its anti-diagonals."""

    def order(position: int) -> tuple[int, int]:
        y, x = divmod(position, width)
        return x + y, y if (x + y) % 2 else x

    return sorted(range(width * height), key=order)


ZIGZAG = zigzag()
# H.262 figure 7-3, which is also the alternate vertical scan of H.263 and MPEG-4.
ALTERNATE_VERTICAL = [
     0,  8, 16, 24,  1,  9,  2, 10, 17, 25, 32, 40, 48, 56, 57, 49,
    41, 33, 26, 18,  3, 11,  4, 12, 19, 27, 34, 42, 50, 58, 35, 43,
    51, 59, 20, 28,  5, 13,  6, 14, 21, 29, 36, 44, 52, 60, 37, 45,
    53, 61, 22, 30,  7, 15, 23, 31, 38, 46, 54, 62, 39, 47, 55, 63,
]  # fmt: skip
ALTERNATE_HORIZONTAL = [8 * (position % 8) + position // 8 for position in ALTERNATE_VERTICAL]


def block_scan(width: int, height: int, alternate: bool = False) -> NDArray[np.uint8]:
    """The scan of an 8x8 block tiled with width x height transforms, one after another."""
    if alternate and width == height == 8:
        return np.array(ALTERNATE_VERTICAL, np.uint8)
    inside = [8 * (position // width) + position % width for position in zigzag(width, height)]
    corners = [8 * y + x for y in range(0, 8, height) for x in range(0, 8, width)]
    return np.add.outer(corners, inside).astype(np.uint8).ravel()
