"""Two-dimensional decompositions: the pyramid, any wavelet packet basis, and the best one.

A band is named by its path from the picture, a letter for each split: `a` (approximation, LL),
`v` (vertical edges, HL), `h` (horizontal edges, LH) or `d` (diagonal, HH). A basis is a list of
paths that covers the picture. The pyramid of two levels is aa, av, ah, ad, v, h, d.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from vidsim.still.tools.wavelets.base import Samples, Wavelet

ORIENTATIONS = "avhd"  # bit 0 of the index: high-pass along x; bit 1: along y
Bands = dict[str, Samples]
Shape = tuple[int, ...]


def split(plane: Samples, wavelet: Wavelet, x: int = 0, y: int = 0) -> list[Samples]:
    """One level: the subbands LL, HL, LH and HH of a plane whose first sample lies at (x, y)."""
    return [band.T for half in wavelet.analyse(plane, y) for band in wavelet.analyse(half.T, x)]


def merge(bands: Sequence[Samples], wavelet: Wavelet, x: int = 0, y: int = 0) -> Samples:
    low, high = (wavelet.synthesise(bands[n].T, bands[n + 1].T, x).T for n in (0, 2))
    return wavelet.synthesise(low, high, y)


def pyramid(levels: int) -> list[str]:
    """The paths of the octave-band decomposition, from coarse to fine."""
    details = ["a" * level + letter for level in reversed(range(levels)) for letter in "vhd"]
    return ["a" * levels, *details]


def possible_levels(shape: Shape) -> int:
    """How often the approximation can be split before a side is down to one sample."""
    return (min(shape) - 1).bit_length()


def band_shape(shape: Shape, wavelet: Wavelet, path: str) -> Shape:
    height, width = shape
    for orient in map(ORIENTATIONS.index, path):
        height, width = wavelet.halves(height)[orient >> 1], wavelet.halves(width)[orient & 1]
    return height, width


def recompose(
    bands: Mapping[str, Samples], wavelet: Wavelet, shape: Shape, path: str = ""
) -> Samples:
    """The node at `path` of a picture of `shape`: by default, the picture."""
    if path in bands:
        return bands[path]
    height, width = band_shape(shape, wavelet, path)
    children = [recompose(bands, wavelet, shape, path + letter) for letter in ORIENTATIONS]
    return merge(children, wavelet)[:height, :width]


def band_norm(wavelet: Wavelet, path: str) -> float:
    """The norm of a band's synthesis function: an error of 1 there is this much in the picture."""
    orients = [ORIENTATIONS.index(letter) for letter in path]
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
            children = split(self[parent], self.wavelet)
            for letter, child in zip(ORIENTATIONS, children, strict=True):
                self.nodes[parent + letter] = child
        return self.nodes[path]

    def best_basis(
        self, cost: Callable[[str], float], may_split: Callable[[str], bool]
    ) -> list[str]:
        """The basis with the least sum of its bands' costs (Coifman and Wickerhauser)."""

        def search(path: str) -> tuple[float, list[str]]:
            whole = cost(path), [path]
            if not may_split(path):
                return whole
            parts = [search(path + letter) for letter in ORIENTATIONS]
            total = sum(part[0] for part in parts)
            return (total, [p for part in parts for p in part[1]]) if total < whole[0] else whole

        return search("")[1]
