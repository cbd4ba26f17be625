"""What every wavelet can do: split a signal in two along its first axis, and merge the halves."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vidsim.errors import VidsimError
from vidsim.support.arguments import as_array

Samples = NDArray[np.floating[Any]]


class Wavelet(ABC):
    """`start` is the coordinate of the first sample: low-pass samples lie at even coordinates."""

    @abstractmethod
    def halves(self, length: int) -> tuple[int, int]:
        """The lengths of the low and the high band of a signal that starts at 0."""

    @abstractmethod
    def analyse(self, signal: Samples, start: int = 0) -> tuple[Samples, Samples]:
        """The low and the high band."""

    @abstractmethod
    def synthesise(self, low: Samples, high: Samples, start: int = 0) -> Samples:
        """The signal, with one sample too many where `analyse` had to add one."""


def as_plane(values: ArrayLike) -> Samples:
    array = as_array(values)
    if array.ndim != 2 or not array.size or array.dtype.kind not in "biuf":
        raise VidsimError(f"Give a 2-D array of real numbers, not {array.dtype} {array.shape}.")
    if not np.isfinite(array).all():
        raise VidsimError("The array holds NaN or infinity. Replace those with numbers.")
    return array.astype(np.float64)
