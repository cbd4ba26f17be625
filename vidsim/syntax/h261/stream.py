"""H.261's picture layer (4.2.1)."""

from typing import ClassVar

from vidsim.core.keys import Tools
from vidsim.core.picture import PictureType
from vidsim.media.frame import VideoFormat
from vidsim.syntax.classic_stream import CLASSIC_TOOLS, NTSC, ClassicSyntax
from vidsim.syntax.h261.macroblocks import H261Macroblocks
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.stream import Carries

SIZES = [(176, 144), (352, 288)]
RATES = [NTSC / ticks for ticks in range(1, 32)]
GROUP_HEADER_BITS = 26


class H261Syntax(ClassicSyntax):
    name, title, demuxer = "h261", "H.261", "h261"
    carries: ClassVar[Carries] = {
        **CLASSIC_TOOLS,
        "motion.precision": ["integer"],
        "loop_filter.kind": ["none", "h261"],
    }

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.macroblocks = H261Macroblocks(stream, self.bits)
        self.ticks = int(NTSC / self.label_rate(RATES))

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        if (format.width, format.height) not in SIZES:
            size = f"{format.width}x{format.height}"
            return f"H.261 cannot carry {size}, only CIF and QCIF (try --scale cif or --scale qcif)"
        return cls.rate_refusal(format.fps, RATES)

    def begin_picture(self, plan: PicturePlan) -> None:
        bits = self.bits
        bits.code("0000 0000 0000 0001 0000")
        bits.put(plan.picture.order * self.ticks % 32, 5)
        bits.code("0 0")  # no split screen or document camera
        bits.put(plan.picture.type == PictureType.I)  # freeze picture release
        bits.put(SIZES.index((self.format.width, self.format.height)))
        bits.code("1 1 0")  # no still image mode; spare; no extra information
        self.stuffing_at = len(bits) + GROUP_HEADER_BITS
        self.macroblocks.begin(plan)

    def stuffed(self, data: bytes, size: int) -> bytes:
        return self.with_stuffing(data, size, "0000 0001 111")
