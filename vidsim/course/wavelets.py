"""The wavelet transforms and EZW's passes as a course shows them, by the codecs' own code."""

import sys
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vidsim.errors import VidsimError, suggest
from vidsim.still.tools.wavelets.banks import WAVELETS
from vidsim.still.tools.wavelets.base import Samples, Wavelet
from vidsim.still.tools.wavelets.packets import (
    ORIENTATIONS,
    Bands,
    PacketTree,
    band_norm,
    band_shape,
    possible_levels,
    pyramid,
    recompose,
    splits_of,
)
from vidsim.still.wavelet.embedded import SubbandScan
from vidsim.still.wavelet.zerotree import MAX_TREE_PLANES, EzwCoder
from vidsim.support.arguments import as_array
from vidsim.tools.entropy.sink import BitWriter


def dwt(picture: ArrayLike, wavelet: str = "9/7", levels: int = 1, packets: bool = False) -> Bands:
    """The subbands of a 2-D array by path, such as "aa", "av", "ah", "ad", "v", "h", "d".

    With `packets`, the basis of at most `levels` splits with the least sum of magnitudes.
    """
    plane, bank = _as_plane(picture), _wavelet_named(wavelet)
    _check_levels(plane, levels)
    tree, basis = PacketTree(plane, bank), pyramid(levels)
    if packets:
        basis = tree.best_basis(
            lambda path: float(np.abs(tree[path]).sum()) * band_norm(bank, path),
            lambda path: [ORIENTATIONS] * (len(path) < levels and min(tree[path].shape) > 1),
        )
    return {path: tree[path] for path in basis}


def idwt(bands: Mapping[str, ArrayLike], wavelet: str, shape: tuple[int, ...]) -> Samples:
    """The array of `shape` whose subbands `dwt` gave."""
    if not isinstance(bands, Mapping):
        raise VidsimError(f"Give the bands by path, as `dwt` does, not a {type(bands).__name__}.")
    bank, planes = _wavelet_named(wavelet), {path: _as_plane(band) for path, band in bands.items()}
    inner = splits_of(planes).keys()
    leaves = {"", *(path + letter for path in inner for letter in ORIENTATIONS)} - inner
    if wrong := sorted(leaves ^ planes.keys()):
        raise VidsimError(f"The bands do not cover the picture once: look at {wrong}.")
    for path, plane in planes.items():
        if plane.shape != (expected := band_shape(shape, bank, path)):
            raise VidsimError(f"Band '{path}' has shape {plane.shape}; {shape} needs {expected}.")
    return recompose(planes, bank, shape)


def wavelet_filters(wavelet: str) -> tuple[Samples, Samples]:
    """The taps of the low-pass and the high-pass analysis filter, in the order of the samples."""
    low, high = _wavelet_named(wavelet).analyse(np.eye(64))
    return np.trim_zeros(low[16]), np.trim_zeros(high[16])  # rows far from the edges


class EzwPass(NamedTuple):
    threshold: int
    dominant: str  # p positive, n negative, z isolated zero, t zerotree root or insignificant leaf
    subordinate: str


def ezw_passes(coefficients: ArrayLike, levels: int | None = None) -> list[EzwPass]:
    """EZW's symbols for whole numbers in the usual layout, with the approximation at top left.

    By default there are as many levels as the size allows.
    """
    array, wavelet = _as_plane(coefficients), WAVELETS["9/7"]
    if not (np.abs(array) < 2**MAX_TREE_PLANES).all() or (array % 1).any():
        raise VidsimError(
            f"EZW's passes take whole numbers below 2**{MAX_TREE_PLANES}. Round or scale them."
        )
    levels = possible_levels(array.shape) if levels is None else levels
    _check_levels(array, levels)
    scan, bands = SubbandScan.of([(array.shape[0], array.shape[1])], wavelet, levels), []
    for (_, path), (height, width, orient, _) in zip(scan.names, scan.bands, strict=True):
        top, left = band_shape(array.shape, wavelet, "a" * len(path))
        bands.append(array[top * (orient >> 1) :, left * (orient & 1) :][:height, :width])
    planes, trace = int(np.abs(array).max()).bit_length(), BitWriter()
    EzwCoder(scan.bands, False, trace).encode(bands, planes, sys.maxsize)
    lines = trace.take().decode().split("\n")
    return [EzwPass(1 << planes - 1 - n, *lines[2 * n : 2 * n + 2]) for n in range(planes)]


def _wavelet_named(name: str) -> Wavelet:
    if not isinstance(name, str) or name not in WAVELETS:
        raise VidsimError(f"There is no wavelet '{name}'. {suggest(str(name), WAVELETS)}")
    return WAVELETS[name]


def _as_plane(values: ArrayLike) -> Samples:
    array = as_array(values)
    if array.ndim != 2 or not array.size or array.dtype.kind not in "biuf":
        raise VidsimError(f"Give a 2-D array of real numbers, not {array.dtype} {array.shape}.")
    if not np.isfinite(array).all():
        raise VidsimError("The array holds NaN or infinity. Replace those with numbers.")
    return array.astype(np.float64)


def _check_levels(plane: Samples, levels: int) -> None:
    if not 0 <= levels <= (limit := possible_levels(plane.shape)):
        raise VidsimError(f"An array of shape {plane.shape} has 0 to {limit} levels, not {levels}.")
