"""Two-dimensional decompositions: the pyramid, any wavelet packet basis, and the best one.

A band is named by its path from the picture, a letter for each split: `a` (approximation, LL),
`v` (vertical edges, HL), `h` (horizontal edges, LH) or `d` (diagonal, HH). A basis is a list of
paths that covers the picture. The pyramid of two levels is aa, av, ah, ad, v, h, d.

A split in space adds a digit instead: 0 to 3 for the quadrants, in raster order. Each quadrant is
then transformed on its own.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.still.tools.wavelets.base import Samples, Wavelet

ORIENTATIONS = "avhd"  # bit 0 of the index: high-pass along x; bit 1: along y
QUADRANTS = "0123"
Bands = dict[str, Samples]
Shape = tuple[int, ...]
# The ways in which a band may split: ORIENTATIONS, QUADRANTS, both or neither.
Splits = Callable[[str], Sequence[str]]
_WITHOUT_QUADRANTS = str.maketrans("", "", QUADRANTS)


def split(plane: Samples, wavelet: Wavelet, x: int = 0, y: int = 0) -> list[Samples]:
    """One level: the subbands LL, HL, LH and HH of a plane whose first sample lies at (x, y)."""
    return [band.T for half in wavelet.analyse(plane, y) for band in wavelet.analyse(half.T, x)]


def merge(bands: Sequence[Samples], wavelet: Wavelet, x: int = 0, y: int = 0) -> Samples:
    low, high = (wavelet.synthesise(bands[n].T, bands[n + 1].T, x).T for n in (0, 2))
    return wavelet.synthesise(low, high, y)


def quarter(plane: NDArray[Any]) -> list[NDArray[Any]]:
    """The quadrants. The first takes the middle row and column of an odd size."""
    y, x = ((side + 1) // 2 for side in plane.shape)
    return [plane[:y, :x], plane[:y, x:], plane[y:, :x], plane[y:, x:]]


def join_quadrants(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    return np.block([list(parts[:2]), list(parts[2:])])


def frequencies(path: str) -> str:
    """A path without its splits in space."""
    return path.translate(_WITHOUT_QUADRANTS)


def is_detail(path: str) -> bool:
    return bool(path.strip("a" + QUADRANTS))


def leaves(split: Callable[[str], str], path: str = "") -> list[str]:
    """The basis that a rule makes, depth first. It gives a band's children's letters, or none."""
    return [leaf for letter in split(path) for leaf in leaves(split, path + letter)] or [path]


def splits_of(basis: Iterable[str]) -> dict[str, str]:
    """The nodes above a basis's bands, each with its children's letters."""
    return {
        path[:length]: QUADRANTS if letter in QUADRANTS else ORIENTATIONS
        for path in basis
        for length, letter in enumerate(path)
    }


def pyramid(levels: int) -> list[str]:
    """The paths of the octave-band decomposition, from coarse to fine."""
    details = ["a" * level + letter for level in reversed(range(levels)) for letter in "vhd"]
    return ["a" * levels, *details]


def possible_levels(shape: Shape) -> int:
    """How often the approximation can be split before a side is down to one sample."""
    return (min(shape) - 1).bit_length()


def band_shape(shape: Shape, wavelet: Wavelet, path: str) -> Shape:
    height, width = shape
    for letter in path:
        if letter in QUADRANTS:
            index = QUADRANTS.index(letter)
            height, width = (height + 1 - (index >> 1)) // 2, (width + 1 - (index & 1)) // 2
        else:
            index = ORIENTATIONS.index(letter)
            height, width = wavelet.halves(height)[index >> 1], wavelet.halves(width)[index & 1]
    return height, width


def recompose(bands: Mapping[str, Samples], wavelet: Wavelet, shape: Shape) -> Samples:
    """The picture of `shape` whose basis these bands are."""
    splits = splits_of(bands)

    def node(path: str) -> Samples:
        if path in bands:
            return bands[path]
        children = [node(path + letter) for letter in splits[path]]
        if splits[path] == QUADRANTS:
            return join_quadrants(children)
        height, width = band_shape(shape, wavelet, path)
        return merge(children, wavelet)[:height, :width]

    return node("")


def band_norm(wavelet: Wavelet, path: str) -> float:
    """The norm of a band's synthesis function: an error of 1 there is this much in the picture."""
    orients = [ORIENTATIONS.index(letter) for letter in frequencies(path)]
    across, down = tuple(q & 1 for q in orients), tuple(q >> 1 for q in orients)
    return _norm(wavelet, across) * _norm(wavelet, down)


@lru_cache(maxsize=4096)
def _norm(wavelet: Wavelet, highs: tuple[int, ...]) -> float:
    signal: Samples = np.zeros(48)  # no filter reaches the edges from the middle of this
    signal[24] = 1
    for high in reversed(highs):
        zeros = np.zeros_like(signal)
        signal = wavelet.synthesise(*((zeros, signal) if high else (signal, zeros)))
    return math.sqrt(math.fsum((signal * signal).tolist()))


class PacketTree:
    """A picture's wavelet packets, each computed when it is first needed."""

    def __init__(self, plane: Samples, wavelet: Wavelet) -> None:
        self.wavelet = wavelet
        self.nodes = {"": plane}

    def __getitem__(self, path: str) -> Samples:
        if path not in self.nodes:
            parent = path[:-1]
            if path[-1] in QUADRANTS:
                letters, children = QUADRANTS, quarter(self[parent])
            else:
                letters, children = ORIENTATIONS, split(self[parent], self.wavelet)
            for letter, child in zip(letters, children, strict=True):
                self.nodes[parent + letter] = child
        return self.nodes[path]

    def best_basis(
        self, cost: Callable[[str], float], splits: Splits, keep: bool = True
    ) -> list[str]:
        """The basis with the least sum of its bands' costs (Coifman and Wickerhauser).

        Without `keep`, each band that was tried is forgotten, which bounds the memory.
        """

        def search(path: str) -> tuple[float, list[str]]:
            best = cost(path), [path]
            for letters in splits(path):
                parts = [search(path + letter) for letter in letters]
                if (total := sum(part[0] for part in parts)) < best[0]:
                    best = total, [leaf for part in parts for leaf in part[1]]
            if path and not keep:
                del self.nodes[path]
            return best

        return search("")[1]
