"""The wavelet transforms as the public API offers them: by name, with their input checked."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from vidsim.errors import VidsimError
from vidsim.still.tools.wavelets.banks import wavelet_named
from vidsim.still.tools.wavelets.base import Samples, as_plane
from vidsim.still.tools.wavelets.packets import (
    QUARTERS,
    Bands,
    PacketTree,
    band_norm,
    band_shape,
    possible_levels,
    pyramid,
    recompose,
)


def dwt(picture: ArrayLike, wavelet: str = "9/7", levels: int = 1, packets: bool = False) -> Bands:
    """The subbands of a 2-D array by path, such as "aa", "av", "ah", "ad", "v", "h", "d".

    With `packets`, the basis of at most `levels` splits with the least sum of magnitudes.
    """
    plane, bank = as_plane(picture), wavelet_named(wavelet)
    if not 0 <= levels <= (most := possible_levels(plane.shape)):
        raise VidsimError(f"An array of shape {plane.shape} has 0 to {most} levels, not {levels}.")
    tree, basis = PacketTree(plane, bank), pyramid(levels)
    if packets:
        basis = tree.best_basis(
            lambda path: float(np.abs(tree[path]).sum()) * band_norm(bank, path),
            lambda path: len(path) < levels and min(tree[path].shape) > 1,
        )
    return {path: tree[path] for path in basis}


def idwt(bands: Mapping[str, ArrayLike], wavelet: str, shape: tuple[int, int]) -> Samples:
    """The array of `shape` whose subbands `dwt` gave."""
    if not isinstance(bands, Mapping):
        raise VidsimError(f"Give the bands by path, as `dwt` does, not a {type(bands).__name__}.")
    bank, planes = wavelet_named(wavelet), {path: as_plane(band) for path, band in bands.items()}
    inner = {path[:length] for path in planes for length in range(len(path))}
    leaves = {"", *(path + letter for path in inner for letter in QUARTERS)} - inner
    if wrong := sorted(leaves ^ planes.keys()):
        raise VidsimError(f"The bands do not cover the picture once: look at {wrong}.")
    for path, plane in planes.items():
        if plane.shape != (expected := band_shape(shape, bank, path)):
            raise VidsimError(f"Band '{path}' has shape {plane.shape}; {shape} needs {expected}.")
    return recompose(planes, bank, shape)


def wavelet_filters(wavelet: str) -> tuple[Samples, Samples]:
    """The taps of the low-pass and the high-pass analysis filter, in the order of the samples."""
    low, high = wavelet_named(wavelet).analyse(np.eye(64))
    return np.trim_zeros(low[16]), np.trim_zeros(high[16])
