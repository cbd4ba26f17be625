"""The limits of HEVC's levels, in the Main tier (annex A)."""

from typing import NamedTuple

from vidsim.syntax.levels import LevelMeter, RateLimit
from vidsim.syntax.plan import StreamPlan

COMMON_LEVEL = 153  # 5.1, the highest that most hardware decodes
NO_LIMITS = 255  # level 8.5
RAW_BITS = 12  # of a luma sample with its share of chroma


class Level(NamedTuple):
    idc: int  # thirty times the level
    max_luma_ps: int  # samples in a picture
    max_cpb: int  # kbit
    max_slices: int  # in a picture
    max_luma_sr: int  # samples a second
    max_br: int  # kbit/s
    min_cr: int  # the least compression ratio of a picture

    def max_dpb_size(self, samples: int) -> int:
        """A.4.2: smaller pictures may be more."""
        quarters = -(-4 * samples // self.max_luma_ps)
        return {1: 16, 2: 12, 3: 8}.get(quarters, 6)

    def most_slices(self, seconds: float) -> int:
        """A.4.2, in a picture that lasts so long."""
        share = min(self.max_luma_sr * seconds / self.max_luma_ps, 1)
        return max(int(self.max_slices * share), 1)

    def holds(self, stream: StreamPlan) -> bool:
        width, height = stream.coded_size
        return (
            width * height <= self.max_luma_ps
            and max(width, height) ** 2 <= 8 * self.max_luma_ps
            and width * height * stream.format.fps <= self.max_luma_sr
            and stream.format.fps <= 300
            and stream.dpb_size + 1 <= self.max_dpb_size(width * height)
            and (self.idc < 150 or stream.tools.tree.size >= 32)
            and stream.further_slices < self.most_slices(float(1 / stream.format.fps))
        )


# Tables A.8 and A.9.
LEVELS = [
    Level(30, 36864, 350, 16, 552960, 128, 2),
    Level(60, 122880, 1500, 16, 3686400, 1500, 2),
    Level(63, 245760, 3000, 20, 7372800, 3000, 2),
    Level(90, 552960, 6000, 30, 16588800, 6000, 2),
    Level(93, 983040, 10000, 40, 33177600, 10000, 2),
    Level(120, 2228224, 12000, 75, 66846720, 12000, 4),
    Level(123, 2228224, 20000, 75, 133693440, 20000, 4),
    Level(150, 8912896, 25000, 200, 267386880, 25000, 6),
    Level(153, 8912896, 40000, 200, 534773760, 40000, 8),
    Level(156, 8912896, 60000, 200, 1069547520, 60000, 8),
    Level(180, 35651584, 60000, 600, 1069547520, 60000, 8),
    Level(183, 35651584, 120000, 600, 2139095040, 120000, 8),
    Level(186, 35651584, 240000, 600, 4278190080, 240000, 6),
]
BY_IDC = {level.idc: level for level in LEVELS}


class HevcLevelMeter(LevelMeter):
    """Over the levels that hold the size, the frame rate and the references."""

    def __init__(self, stream: StreamPlan) -> None:
        levels = [level for level in LEVELS if level.holds(stream)]
        limits = [RateLimit(x.idc, 1000 * x.max_br, 1000 * x.max_cpb) for x in levels]
        super().__init__(limits, stream.format.fps)
        self.samples = stream.coded_size[0] * stream.coded_size[1]
        self.slices = 1  # of the next picture

    def admits(self, limit: RateLimit, size: int) -> bool:
        """A.4.2: the number of slices, and the least compression ratio."""
        level = BY_IDC[limit.code]
        allowed = level.max_luma_sr * self.seconds
        if not self.pictures:
            allowed = max(self.samples, level.max_luma_sr / 300)
        has_room = self.slices <= level.most_slices(self.seconds)
        return has_room and 8 * size <= RAW_BITS * allowed / level.min_cr

    def lowest_idc(self) -> int:
        level = self.lowest()
        return level.code if level else NO_LIMITS

    def foreseen_idc(self) -> int:
        """Before any picture: a level that raw pictures keep to, unless that is above 5.1."""
        level = self.foreseen(RAW_BITS * self.samples)
        common = [limit.code for limit in self.backlogs if limit.code <= COMMON_LEVEL]
        return min(level.code if level else NO_LIMITS, max(common, default=self.lowest_idc()))
