"""The limits of H.264's levels (annex A)."""

from typing import NamedTuple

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
            and size * stream.dpb_size <= self.max_dpb_mbs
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


class LevelMeter:
    """Follows the pictures' sizes, to find the lowest level whose rate limits they keep."""

    def __init__(self, stream: StreamPlan, high_profile: bool) -> None:
        self.seconds, self.size = float(1 / stream.format.fps), stream.columns * stream.rows
        self.unit = 1250 if high_profile else 1000  # table A-2
        # Bits in the CPB, by the index in LEVELS of each level that the stream still fits.
        self.backlogs = {i: 0.0 for i, level in enumerate(LEVELS) if level.holds(stream)}
        self.pictures = self.bits = 0

    def add(self, size: int) -> None:
        for index, backlog in list(self.backlogs.items()):
            level = LEVELS[index]
            backlog = max(backlog - level.max_br * self.unit * self.seconds, 0) + 8 * size
            allowed = level.max_mbps * self.seconds
            if not self.pictures:  # A.3.1 (c)
                allowed = max(self.size, level.max_mbps / 172)
            self.backlogs[index] = backlog
            if backlog > level.max_cpb * self.unit or size > 384 * allowed / level.min_cr:
                del self.backlogs[index]
        self.pictures, self.bits = self.pictures + 1, self.bits + 8 * size

    def lowest(self) -> Level | None:
        rate = self.bits / max(self.pictures, 1) / self.seconds
        return next(
            (LEVELS[i] for i in self.backlogs if rate <= LEVELS[i].max_br * self.unit), None
        )

    def foreseen(self) -> Level:
        """Before any picture: a level that any pictures keep to, unless that is above 5.1."""
        rate = MAX_MB_BITS * self.size / self.seconds
        levels = [LEVELS[i] for i in self.backlogs]
        return next(
            level
            for level in levels
            if rate <= level.max_br * self.unit or level.idc >= COMMON_LEVEL
        )
