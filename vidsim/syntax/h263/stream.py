"""H.263's picture layer (5.1). No group of blocks has a header."""

from collections.abc import Callable
from fractions import Fraction
from typing import ClassVar

from vidsim.core.keys import Tools
from vidsim.core.picture import PictureType
from vidsim.media.frame import VideoFormat
from vidsim.syntax.classic_stream import ANY, CLASSIC_TOOLS, NTSC, ClassicSyntax
from vidsim.syntax.h263.macroblocks import H263Macroblocks
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.ratios import nearest_ratio
from vidsim.syntax.stream import Carries
from vidsim.tools.entropy.sink import BitWriter

SIZES = [(128, 96), (176, 144), (352, 288), (704, 576), (1408, 1152)]  # by source format, from 1
CUSTOM_SIZE = 6
RATES = [NTSC / ticks for ticks in range(1, 128)]
# 5.1.7: each custom picture clock, with its conversion code and divisor.
CLOCKS = {
    Fraction(1_800_000, (1000 + code) * divisor): code << 7 | divisor
    for code in range(2)
    for divisor in range(1, 128)
}


def annexes(tools: Tools) -> dict[str, bool]:
    return {
        "D": tools.motion.unrestricted,
        "I": tools.intra.ac_prediction,
        "J": tools.loop_filter.kind == "h263",
        "S": tools.entropy.intra_table,
        "T": tools.quantiser.finer_chroma,
    }


def is_version_2(tools: Tools) -> bool:
    return tools.motion.rounding_control or any(annexes(tools).values())


def write_aspect(bits: BitWriter, aspect: Fraction | None) -> Callable[[], None]:
    """Write the 4-bit code, which MPEG-4 shares; return what writes its extension, if any."""
    extended = aspect not in (None, 1)
    bits.put(15 if extended else 1, 4)

    def write_extension() -> None:
        for term in nearest_ratio(aspect, 255) if aspect and extended else ():
            bits.put(term, 8)

    return write_extension


def stuffing_code(picture_type: int) -> str:
    """MCBPC's, after a COD of 0 in a P picture."""
    return "0" * picture_type + "0000 0000 1"


class H263Syntax(ClassicSyntax):
    name, title, demuxer = "h263", "H.263", "h263"
    carries: ClassVar[Carries] = {
        **CLASSIC_TOOLS,
        "motion.partitions": ["16x16", "8x8"],
        "motion.unrestricted": ANY,
        "motion.rounding_control": ANY,
        "quantiser.intra": ["fixed-dc", "uniform"],
        "quantiser.finer_chroma": ANY,
        "intra.ac_prediction": ANY,
        "loop_filter.kind": ["none", "h263"],
        "entropy.intra_table": ANY,
    }

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.macroblocks = H263Macroblocks(stream, self.bits)
        self.plus = is_version_2(self.tools)
        rate = self.label_rate([*RATES, *CLOCKS] if self.plus else RATES)
        self.clock = None if rate in RATES else CLOCKS[rate]
        self.ticks = 1 if self.clock else int(NTSC / rate)
        # 5.1.4.1: the options are repeated every five seconds or five pictures.
        self.update_period, self.picture_type = max(5, int(5 * rate)), 0
        size = self.format.width, self.format.height
        self.source_format = 1 + SIZES.index(size) if size in SIZES else CUSTOM_SIZE

    @classmethod
    def mix_refusal(cls, tools: Tools) -> str | None:
        if "8x8" in tools.motion.partitions and not annexes(tools)["J"]:
            return "H.263 has 8x8 in motion.partitions only with loop_filter.kind=h263 (annex J)"
        if tools.intra.ac_prediction != (tools.quantiser.intra == "uniform"):
            return (
                "H.263 has intra.ac_prediction only together with quantiser.intra=uniform (annex I)"
            )
        return None

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        width, height = format.width, format.height
        if not is_version_2(tools):
            if (width, height) not in SIZES:
                return (
                    f"Baseline H.263 cannot carry {width}x{height} (try --scale cif, or -p h263p)"
                )
            return cls.rate_refusal(format.fps, RATES)
        if width % 4 or height % 4 or width > 2048 or height > 1152:
            near = f"{min(-(-width // 4) * 4, 2048)}x{min(-(-height // 4) * 4, 1152)}"
            return f"H.263 cannot carry {width}x{height} (try --scale {near})"
        return cls.rate_refusal(format.fps, [*RATES, *CLOCKS])

    def begin_picture(self, plan: PicturePlan) -> None:
        bits, time = self.bits, plan.picture.order * self.ticks
        self.picture_type = plan.picture.type
        bits.code("0000 0000 0000 0000 1 00000")
        bits.put(time % 256, 8)
        bits.code("1 0 0 0 0")  # no split screen, document camera or freeze release
        if self.plus:
            self._write_plus_type(plan, time)
            bits.put(plan.qp, 5)
        else:
            bits.put(self.source_format, 3)
            bits.put(self.picture_type)
            bits.code("0000")  # no optional modes
            bits.put(plan.qp, 5)
            bits.put(0)  # CPM
        bits.put(0)  # PEI
        self.stuffing_at = len(bits)
        self.macroblocks.begin(plan)

    def stuffed(self, data: bytes, size: int) -> bytes:
        return self.with_stuffing(data, size, stuffing_code(self.picture_type))

    def _write_plus_type(self, plan: PicturePlan, time: int) -> None:
        bits, on = self.bits, annexes(self.tools)
        update = self.picture_type == PictureType.I or plan.picture.order % self.update_period == 0
        bits.code("111 001" if update else "111 000")
        if update:
            bits.put(self.source_format, 3)
            bits.put(bool(self.clock))
            for annex in "DEFIJKNRST":
                bits.put(on.get(annex, False))
            bits.code("1 000")
        bits.put(self.picture_type, 3)
        bits.put(plan.picture.rounding, 3)  # after the flags of annexes P and Q
        bits.code("00 1 0")  # the last is CPM
        if update and self.source_format == CUSTOM_SIZE:
            write_extension = write_aspect(bits, self.format.aspect)
            bits.put(self.format.width // 4 - 1, 9)
            bits.put(1)
            bits.put(self.format.height // 4, 9)
            write_extension()
        if self.clock:
            bits.put(self.clock if update else 0, 8 * update)
            bits.put(time >> 8 & 3, 2)
        if update and on["D"]:
            bits.code("01")  # only the picture's size limits the vectors
