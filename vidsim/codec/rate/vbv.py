"""The video buffering verifier (VBV): a decoder's buffer that fills at a constant rate."""

import math

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError

# Shares of the buffer: at the start, kept against wrong forecasts, and at which bits are spent
# rather than stuffed.
START_FULLNESS, RESERVE, NEARLY_FULL = 0.85, 0.12, 0.97
NEXT_PICTURE_SHARE = 0.85  # of the bits in the buffer


class Vbv:
    def __init__(self, size: float, arrival: float) -> None:
        """`arrival` is the bits that come in for each picture."""
        self.size, self.arrival, self.fullness = size, arrival, START_FULLNESS * size
        least = 1.5 * arrival + 200  # room to vary a picture's size, and for a stuffing header
        if size < least:
            kbit = math.ceil(least / 1000)
            raise VidsimError(f"rate.buffer is too small for this rate. Give {kbit} kbit or more.")

    def limits(self, count: int, floor: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The least and the most bits, above `floor` each, for the next 1 to `count` pictures."""
        pictures = np.arange(count)
        arrived = np.maximum(self.fullness + self.arrival * pictures - floor * (pictures + 1), 1)
        most = np.maximum(arrived - RESERVE * self.size, arrived / 2)
        most[0] = min(most[0], NEXT_PICTURE_SHARE * self.fullness)
        return arrived + self.arrival - NEARLY_FULL * self.size, most

    def stuffing(self, bits: int) -> int:
        """The bytes that must follow a picture of this size, or the buffer would overflow."""
        return max(math.ceil((self.fullness - bits + self.arrival - self.size) / 8), 0)

    def remove(self, bits: int) -> float:
        """Take a picture out. Return the bits that it leaves."""
        left = self.fullness - bits
        self.fullness = left + self.arrival
        return left
