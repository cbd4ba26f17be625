"""Intra refresh: which macroblocks of a picture must be intra.

A cyclic sweep is a gradual decoding refresh. Behind it, vectors stay within the columns that it has
passed, so that no error from before the sweep outlives it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.core.profile import Profile

# Luma pixels into which a loop filter carries an error from the next macroblock, by any plane.
FILTER_SPREAD = {"h263": 4, "h264": 4, "hevc": 4, "avs": 4, "vc1": 12}
LONG_TAPS = 4  # pixels beyond a block that a sub-pel filter other than the bilinear one may read


class Refresh(NamedTuple):
    intra: NDArray[np.bool_]  # by macroblock
    # A macroblock within so many pixels of the left edge predicts from nothing beyond them.
    clean_width: int = 0


class RefreshSchedule:
    def __init__(self, profile: Profile, columns: int, rows: int) -> None:
        self.period, self.shape = profile.refresh.period, (rows, columns)
        self.is_cyclic = profile.refresh.order == "cyclic"
        motion = profile.motion
        is_bilinear = motion.interpolation == "bilinear" and not motion.taps
        is_whole = motion.precision == "integer" and not profile.tree.size  # HEVC filters chroma
        taps = 0 if is_bilinear or is_whole else LONG_TAPS
        kind = "hevc" if profile.tree.size else profile.loop_filter.kind  # SAO may filter alone
        self.margin = FILTER_SPREAD.get(kind, 0) + taps
        self.turns: NDArray[np.int_]  # by macroblock: its place in a sweep
        if self.is_cyclic:
            self.turns = np.tile(np.arange(columns), (rows, 1))
        else:  # RandomState's numbers are the same in every NumPy
            self.turns = np.random.RandomState(0).permutation(rows * columns).reshape(self.shape)
        self.count = int(self.turns.max()) + 1

    def between(self, previous: int, current: int) -> Refresh:
        """For a P picture and its reference, in frames since the latest I picture."""
        start, end = self._passed(previous), self._passed(current)
        intra = (self.turns - start) % self.count < end - start
        clean = start % self.count
        if not (self.is_cyclic and clean):
            return Refresh(intra)
        if self.margin:  # the last clean column would have nothing to predict from
            intra[:, clean - 1] = True
        return Refresh(intra, max(16 * clean - self.margin, 0))

    def _passed(self, frames: int) -> int:
        """The turns up to a frame. A sweep takes a turn or more in each, and may so start late."""
        sweeps, phase = divmod(frames, self.period)
        length = min(self.period, self.count)
        return sweeps * self.count + max(phase - self.period + length, 0) * self.count // length
