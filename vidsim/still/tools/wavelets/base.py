"""A wavelet's interface: two-channel analysis and synthesis along a signal's first axis."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
