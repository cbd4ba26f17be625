"""The limits of the levels of MPEG-2's Main profile (H.262 clause 8)."""

from fractions import Fraction
from typing import NamedTuple

from vidsim.syntax.levels import RateLimit
from vidsim.syntax.plan import StreamPlan

MAX_MB_BITS, LARGER_MBS_PER_ROW = 4608, 2  # for 4:2:0, and the exceptions to it


class Level(NamedTuple):
    limit: RateLimit
    width: int
    height: int
    fps: int
    luma_rate: int  # samples a second, in whole macroblocks

    def holds(self, stream: StreamPlan, fps: Fraction) -> bool:
        return (
            stream.format.width <= self.width
            and stream.format.height <= self.height
            and fps <= self.fps
            and 256 * stream.columns * stream.rows * fps <= self.luma_rate
        )


# Main, High-1440 and High: tables 8-11 to 8-14.
LEVELS = [
    Level(RateLimit(8, 15_000_000, 112 * 16384), 720, 576, 30, 10_368_000),
    Level(RateLimit(6, 60_000_000, 448 * 16384), 1440, 1152, 60, 47_001_600),
    Level(RateLimit(4, 80_000_000, 597 * 16384), 1920, 1152, 60, 62_668_800),
]
HIGHEST = LEVELS[-1].limit
