"""The limits of H.264's levels (annex A)."""

from typing import NamedTuple

from vidsim.syntax.h264.parameter_sets import reference_frames
from vidsim.syntax.levels import LevelMeter, RateLimit
from vidsim.syntax.plan import StreamPlan

MAX_MB_BITS = 3200  # A.3.1 (n), for 4:2:0
COMMON_LEVEL = 51  # the highest that most hardware decodes


class Level(NamedTuple):
    idc: int
    max_mbps: int  # macroblocks a second
    max_fs: int  # macroblocks
    max_dpb_mbs: int  # macroblocks
    max_br: int  # kbit/s
    max_cpb: int  # kbit
    max_vmv_range: int  # pixels
    min_cr: int  # the least compression ratio of a picture

    def holds(self, stream: StreamPlan) -> bool:
        size = stream.columns * stream.rows
        return (
            size <= self.max_fs
            and max(stream.columns, stream.rows) ** 2 <= 8 * self.max_fs
            and size * stream.format.fps <= self.max_mbps
            and stream.format.fps <= (300 if self.idc >= 60 else 172)
            and size * reference_frames(stream) <= self.max_dpb_mbs
        )


# Table A-1.
LEVELS = [
    Level(10, 1485, 99, 396, 64, 175, 64, 2),
    Level(11, 3000, 396, 900, 192, 500, 128, 2),
    Level(12, 6000, 396, 2376, 384, 1000, 128, 2),
    Level(13, 11880, 396, 2376, 768, 2000, 128, 2),
    Level(20, 11880, 396, 2376, 2000, 2000, 128, 2),
    Level(21, 19800, 792, 4752, 4000, 4000, 256, 2),
    Level(22, 20250, 1620, 8100, 4000, 4000, 256, 2),
    Level(30, 40500, 1620, 8100, 10000, 10000, 256, 2),
    Level(31, 108000, 3600, 18000, 14000, 14000, 512, 4),
    Level(32, 216000, 5120, 20480, 20000, 20000, 512, 4),
    Level(40, 245760, 8192, 32768, 20000, 25000, 512, 4),
    Level(41, 245760, 8192, 32768, 50000, 62500, 512, 2),
    Level(42, 522240, 8704, 34816, 50000, 62500, 512, 2),
    Level(50, 589824, 22080, 110400, 135000, 135000, 512, 2),
    Level(51, 983040, 36864, 184320, 240000, 240000, 512, 2),
    Level(52, 2073600, 36864, 184320, 240000, 240000, 512, 2),
    Level(60, 4177920, 139264, 696320, 240000, 240000, 8192, 2),
    Level(61, 8355840, 139264, 696320, 480000, 480000, 8192, 2),
    Level(62, 16711680, 139264, 696320, 800000, 800000, 8192, 2),
]
BY_IDC = {level.idc: level for level in LEVELS}


class H264LevelMeter(LevelMeter):
    """Over the levels that hold the size, the frame rate and the references."""

    def __init__(self, stream: StreamPlan, high_profile: bool) -> None:
        unit = 1250 if high_profile else 1000  # table A-2
        levels = [level for level in LEVELS if level.holds(stream)]
        limits = [RateLimit(x.idc, unit * x.max_br, unit * x.max_cpb) for x in levels]
        super().__init__(limits, stream.format.fps)
        self.macroblocks = stream.columns * stream.rows

    def admits(self, limit: RateLimit, size: int) -> bool:
        """A.3.1 (c) and (d): the least compression ratio."""
        level = BY_IDC[limit.code]
        allowed = level.max_mbps * self.seconds
        if not self.pictures:
            allowed = max(self.macroblocks, level.max_mbps / 172)
        return size <= 384 * allowed / level.min_cr

    def foreseen_idc(self) -> int:
        """Before any picture: a level that any pictures keep to, unless that is above 5.1."""
        common = next(limit for limit in self.backlogs if limit.code >= COMMON_LEVEL)
        return min(self.foreseen(MAX_MB_BITS * self.macroblocks) or common, common).code
