"""The orthonormal bases of block transform coding, for any block size.

A two-dimensional basis has a row for each basis image. The rows form a size x size raster of
frequencies that rise to the right and downwards; for the full KLT they fall in variance.
"""

from functools import lru_cache
from typing import Literal

import numpy as np

from vidsim.tools.bases import Matrix, dct_basis, orthonormal
from vidsim.tools.scan import zigzag

Kind = Literal["dct", "dft", "walsh-hadamard", "haar", "slant", "klt", "klt-full"]
DYADIC = ("walsh-hadamard", "haar", "slant")  # whose size is a power of two


def walsh_basis(size: int) -> Matrix:
    rows = np.ones((1, 1))
    while len(rows) < size:
        rows = np.block([[rows, rows], [rows, -rows]])
    return _by_sequency(orthonormal(rows))


def haar_basis(size: int) -> Matrix:
    rows = np.ones((1, 1))
    while len(rows) < size:
        rows = np.vstack([np.kron(rows, [1, 1]), np.kron(np.eye(len(rows)), [1, -1])])
    return orthonormal(rows)


def slant_basis(size: int) -> Matrix:
    """Pratt, Chen and Welch's recursion: as Hadamard's, with two rows rotated to give a ramp."""
    rows = walsh_basis(2)
    while (half := len(rows)) < size:
        rows = np.block([[rows, rows], [rows, -rows]]) / np.sqrt(2)
        a = np.sqrt(3 * half**2 / (4 * half**2 - 1))
        b = np.sqrt((half**2 - 1) / (4 * half**2 - 1))
        rows[[1, half]] = np.array([[b, a], [a, -b]]) @ rows[[1, half]]
    return _by_sequency(rows)


def fourier_images(size: int) -> Matrix:
    """A real block's DFT has size * size free numbers: each conjugate pair's cosine and sine."""
    frequencies = np.array([(i + 1) // 2 * (1 if i % 2 else -1) for i in range(size)]) % size
    v, u = (axis.reshape(-1, 1) for axis in np.meshgrid(frequencies, frequencies, indexing="ij"))
    y, x = np.divmod(np.arange(size * size), size)
    phase, angles = (v * y + u * x) % size, 2 * np.pi * np.arange(size) / size
    first_of_pair = v * size + u <= -v % size * size + -u % size
    return orthonormal(np.where(first_of_pair, np.cos(angles)[phase], np.sin(angles)[phase]))


@lru_cache(maxsize=4)
def fixed_images(kind: Kind, size: int) -> Matrix:
    """The basis images of a transform that does not depend on the picture."""
    if kind == "dft":
        return fourier_images(size)
    makers = {"dct": dct_basis, "walsh-hadamard": walsh_basis, "haar": haar_basis}
    rows = makers.get(kind, slant_basis)(size)
    return np.kron(rows, rows).astype(np.float64, copy=False)


def klt_factors(kind: Kind, blocks: Matrix, size: int) -> list[Matrix]:
    """The eigenvectors of the blocks' columns and of their rows; for klt-full, of whole blocks."""
    if kind == "klt-full":
        return [_eigenvectors(blocks)[np.argsort(zigzag(size, size))]]
    squares = blocks.reshape(-1, size, size)
    return [_eigenvectors(lines.reshape(-1, size)) for lines in (squares.swapaxes(1, 2), squares)]


def klt_images(factors: list[Matrix]) -> Matrix:
    return np.kron(*factors).astype(np.float64, copy=False) if len(factors) == 2 else factors[0]


def _eigenvectors(vectors: Matrix) -> Matrix:
    return np.linalg.eigh(vectors.T @ vectors).eigenvectors.T[::-1]


def _by_sequency(rows: Matrix) -> Matrix:
    """In order of their sign changes, each starting positive."""
    rows = rows * np.sign(rows[:, :1])
    return rows[np.argsort((np.diff(rows > 0, axis=1)).sum(axis=1), kind="stable")]
