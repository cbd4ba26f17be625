"""H.261's picture layer (4.2.1)."""

from typing import ClassVar

from vidsim.core.keys import Tools
from vidsim.core.picture import PictureType
from vidsim.media.frame import VideoFormat
from vidsim.media.timing import NTSC
from vidsim.syntax.classic_stream import CLASSIC_TOOLS, ClassicSyntax
from vidsim.syntax.h261.macroblocks import H261Macroblocks
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.ratios import nearest_label
from vidsim.syntax.slices import SliceRule
from vidsim.syntax.stream import Carries

SIZES = [(176, 144), (352, 288)]
RATES = [NTSC / ticks for ticks in range(1, 32)]
MAX_PICTURE_KBITS = (64, 256)  # 5.2, by source format, in units of 1024 bits
GOB_SIZE = 33  # macroblocks
MBA_STUFFING = "00000001111"


class H261Syntax(ClassicSyntax):
    title = "H.261"
    first_gob_header_bits = 26
    slice_bits = 0  # least_bits has them
    carries: ClassVar[Carries] = {
        **CLASSIC_TOOLS,
        "motion.precision": ["integer"],
        "loop_filter.kind": ["none", "h261"],
    }

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.macroblocks = H261Macroblocks(stream, self.bits)
        self.rate = nearest_label(self.format.fps, RATES)
        self.ticks = int(NTSC / self.rate)
        self.note_group_size(GOB_SIZE)

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        if (format.width, format.height) not in SIZES:
            size = f"{format.width}x{format.height}"
            return f"H.261 cannot carry {size}, only CIF and QCIF (try --scale cif or --scale qcif)"
        return cls.rate_refusal(format.fps, RATES)

    @classmethod
    def least_bits(cls, stream: StreamPlan) -> int:
        """The headers of the picture and of its GOBs, and the mean stuffing to a whole byte."""
        return 32 + 26 * stream.columns * stream.rows // GOB_SIZE + 38

    def write_headers(self, plan: PicturePlan) -> None:
        bits, size = self.bits, (self.format.width, self.format.height)
        bits.put(0x10, 20)  # PSC
        bits.put(plan.picture.order * self.ticks % 32, 5)  # TR
        bits.put(0)  # PTYPE: split screen indicator
        bits.put(0)  # PTYPE: document camera indicator
        bits.put(plan.picture.type == PictureType.I)  # PTYPE: freeze picture release
        bits.put(SIZES.index(size))  # PTYPE: source format
        bits.put(1)  # PTYPE: still image mode HI_RES, off
        bits.put(1)  # PTYPE: spare
        bits.put(0)  # PEI

    def slice_rule(self) -> SliceRule:
        """Every group of blocks has a header, and nothing else has."""
        return super().slice_rule()._replace(step=GOB_SIZE, period=GOB_SIZE)

    def pad_slice(self) -> None:
        """H.261 aligns nothing."""

    def end_picture(self) -> bytes:
        """No padding may follow a picture, so up to seven stuffing codes make its bytes whole."""
        length = len(self.bits)
        count = next(n for n in range(8) if (length + n * len(MBA_STUFFING)) % 8 == 0)
        return self.with_bits(super().end_picture(), length, count * MBA_STUFFING)

    def stuffed(self, data: bytes, size: int) -> bytes:
        return self.with_stuffing(data, size, MBA_STUFFING)

    def note_picture(self, plan: PicturePlan, size: int) -> None:
        most = MAX_PICTURE_KBITS[SIZES.index((self.format.width, self.format.height))]
        notice = (
            f"H.261 allows {most} kbit in a picture of this size, and the stream has a larger one. "
            "FFmpeg plays it; for other decoders, use a coarser quantiser or a smaller rate.buffer."
        )
        if 8 * size > 1024 * most and notice not in self.notices:
            self.notices.append(notice)
