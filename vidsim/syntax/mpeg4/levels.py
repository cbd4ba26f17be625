"""The limits of the levels of MPEG-4's Advanced Simple profile (annex N)."""

from fractions import Fraction
from typing import NamedTuple

from vidsim.syntax.levels import RateLimit
from vidsim.syntax.plan import StreamPlan

DEFAULT_OCCUPANCY = 170 * 64 / 16384  # D.2: the share of the buffer where vbv_occupancy is not sent


class Level(NamedTuple):
    limit: RateLimit
    size: int  # macroblocks in the video complexity verifier (VCV)
    mb_rate: int  # macroblocks a second
    ac_percent: int  # of `size`, the most that may use AC prediction

    def holds(self, stream: StreamPlan, fps: Fraction) -> bool:
        size = stream.columns * stream.rows
        return size <= self.size and size * fps <= self.mb_rate


# Levels 1, 3, 4 and 5: one for each size.
LEVELS = [
    Level(RateLimit(0xF1, 128_000, 10 * 16384), 99, 2970, 100),
    Level(RateLimit(0xF3, 768_000, 40 * 16384), 396, 11880, 100),
    Level(RateLimit(0xF4, 3_000_000, 80 * 16384), 792, 23760, 50),
    Level(RateLimit(0xF5, 8_000_000, 112 * 16384), 1620, 48600, 25),
]
HIGHEST = LEVELS[-1].limit


def max_ac_predicted(stream: StreamPlan) -> int:
    """Macroblocks of a picture that may use AC prediction, whichever level the rate leads to."""
    size = stream.columns * stream.rows
    quotas = [level.size * level.ac_percent // 100 for level in LEVELS if size <= level.size]
    return min(quotas, default=size)
