"""The basis functions of the block transforms, one per row."""

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
Family = str | dict[int, Matrix]  # a value of transform.kind, or the basis of each length
SHAPES = ((8, 8), (8, 4), (4, 8), (4, 4))  # width and height, by Macroblock.shape


def dct_basis(size: int) -> Matrix:
    """The orthonormal DCT-II."""
    frequency, x = np.mgrid[:size, :size]
    return orthonormal(np.cos((2 * x + 1) * frequency * np.pi / (2 * size)))


def orthonormal(rows: Matrix) -> Matrix:
    return rows / np.sqrt((rows**2).sum(axis=1, keepdims=True))


def _four_point(even: float, a: float, b: float) -> Matrix:
    return np.array([[even] * 4, [a, b, -b, -a], [even, -even, -even, even], [b, -a, a, -b]])


def _eight_point(even_rows: Matrix, a: float, b: float, c: float, d: float) -> Matrix:
    """The DCT's pattern of signs and symmetries, with other magnitudes."""
    odd_rows = np.array([[a, b, c, d], [b, -d, -a, -c], [c, -a, d, b], [d, -c, b, -a]])
    rows = np.empty((8, 8))
    rows[0::2] = np.hstack([even_rows, even_rows[:, ::-1]])
    rows[1::2] = np.hstack([odd_rows, -odd_rows[:, ::-1]])
    return rows


def basis(kind: Family, size: int) -> Matrix:
    """The 4- or 8-point basis as its standard scales it."""
    if isinstance(kind, dict):
        return kind[size]
    if kind == "dct":
        return dct_basis(size)
    four, eight = {
        "h264": (_four_point(1, 1, 0.5), _eight_point(_four_point(8, 8, 4), 12, 10, 6, 3) / 8),
        "vc1": (_four_point(17, 22, 10), _eight_point(_four_point(12, 16, 6), 16, 15, 9, 4)),
        "avs": (_four_point(2, 3, 1), _eight_point(_four_point(8, 10, 4), 10, 9, 6, 2)),
    }[kind]
    return four if size == 4 else eight


def tiled_basis(kind: Family, size: int) -> Matrix:
    """An orthonormal 8-point matrix that transforms each run of `size` samples by itself."""
    return np.kron(np.eye(8 // size), orthonormal(basis(kind, size))).astype(np.float64)


def input_weights(kind: str, shape: int) -> Matrix:
    """The orthonormal value of one unit at each input of the inverse transform, in raster order."""
    if kind != "h264":
        return np.full(64, 1 / 16)
    size = SHAPES[shape][0]
    norms = np.tile(np.sqrt((basis(kind, size) ** 2).sum(axis=1)), 8 // size)
    return np.outer(norms, norms).ravel() / 64
