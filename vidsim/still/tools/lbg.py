"""Codebook design by Linde, Buzo and Gray's splitting; entropy-constrained (ECVQ) if λ > 0."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Vectors = NDArray[np.float32]
Cells = NDArray[np.intp]

_SCORES = 1 << 18  # distances at a time, to stay in the cache
_BITS_PER_SAMPLE = 3  # about what a codeword costs in the file


class Codebook(NamedTuple):
    words: Vectors
    counts: Cells  # training vectors in each cell

    def nearest(self, vectors: Vectors, lambda_: float = 0) -> Cells:
        """For each vector, the codeword of least squared error + λ * the bits of its index."""
        constants = np.square(self.words).sum(axis=1) - lambda_ * np.log2(self.counts)
        weights = np.vstack([-2 * self.words.T, constants]).astype(np.float32)
        extended = np.hstack([vectors, np.ones((len(vectors), 1), np.float32)])
        chunk = max(_SCORES // len(self.words), 16)
        starts = range(0, len(vectors), chunk)
        return np.concatenate([(extended[i : i + chunk] @ weights).argmin(axis=1) for i in starts])


def design_codebook(vectors: Vectors, size: int, lambda_: float = 0) -> Codebook:
    """Split cells and run Lloyd's iteration, up to `size` codewords or until no split gains."""
    cells = np.zeros(len(vectors), np.intp)
    book, cells = _centroids(vectors, cells)
    while len(book.words) < size:
        before = len(book.words)
        book, cells = _centroids(vectors, _split(vectors, cells, book, size, lambda_))
        for _ in range(1 if lambda_ else 4):  # ECVQ designs a codebook for every trial of a rate
            book, cells = _centroids(vectors, book.nearest(vectors, lambda_))
        if len(book.words) <= before * (1.05 if lambda_ else 1):  # it has stopped growing
            break
    return _centroids(vectors, book.nearest(vectors, lambda_))[0]


def _sums(vectors: Vectors, cells: Cells, count: int) -> Vectors:
    return np.array([np.bincount(cells, column, count) for column in vectors.T], np.float32).T


def _centroids(vectors: Vectors, cells: Cells) -> tuple[Codebook, Cells]:
    """Empty cells are dropped, and the others numbered anew."""
    counts = np.bincount(cells)
    cells, counts = (np.cumsum(counts > 0) - 1)[cells], counts[counts > 0]
    words = _sums(vectors, cells, len(counts)) / counts[:, None].astype(np.float32)
    return Codebook(words.astype(np.float32), counts), cells


def _split(vectors: Vectors, cells: Cells, book: Codebook, size: int, lambda_: float) -> Cells:
    """Cut the cells that gain most across their principal axes, found by power iteration."""
    count, errors = len(book.words), vectors - book.words[cells]
    farthest = np.zeros(count, np.intp)
    by_distance = np.argsort(np.einsum("ij,ij->i", errors, errors))
    np.maximum.at(farthest, cells[by_distance], np.arange(len(cells)))
    along = np.einsum("ij,ij->i", errors, errors[by_distance[farthest]][cells])
    for _ in range(2):
        axes = _sums(errors * along[:, None], cells, count)
        axes /= np.abs(axes).max(axis=1, keepdims=True) + 1e-9
        along = np.einsum("ij,ij->i", errors, axes[cells])
    side = along > 0
    moved = np.bincount(cells[side], minlength=count)
    share = np.clip(moved / book.counts, 1e-9, 1 - 1e-9)
    shift = np.square(_sums(errors[side], cells[side], count)).sum(axis=1)
    saved = shift / (book.counts * share * (1 - share)) * ((moved > 0) & (moved < book.counts))
    index_bits = -book.counts * (share * np.log2(share) + (1 - share) * np.log2(1 - share))
    gains = saved - lambda_ * (index_bits / 2 + _BITS_PER_SAMPLE * vectors.shape[1])
    chosen = np.zeros(count, bool)
    chosen[np.argsort(-gains)[: size - count]] = True
    return cells + count * (side & (chosen & (gains > 1e-3))[cells])
