"""An H.263 stream. A group of blocks has a header only where a slice starts."""

from dataclasses import dataclass, replace
from typing import ClassVar

from vidsim.core.keys import Tools
from vidsim.media.frame import VideoFormat
from vidsim.syntax.classic_stream import ANY, CLASSIC_TOOLS, ClassicState, ClassicSyntax
from vidsim.syntax.h263.headers import CLOCKS, RATES, SIZES, PictureHeader, annexes, is_version_2
from vidsim.syntax.h263.macroblocks import H263Macroblocks
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.ratios import nearest_label
from vidsim.syntax.slices import SliceRule
from vidsim.syntax.stream import Carries

MCBPC_STUFFING = "0000 0000 1"


@dataclass
class H263State(ClassicState):
    ptype: tuple[int, ...] = ()  # all that can vary in the latest picture's PTYPE and PLUSPTYPE
    gfid: int = 0  # 5.2.5: it changes whenever they do


class H263Syntax(ClassicSyntax):
    title = "H.263"
    carries: ClassVar[Carries] = {
        **CLASSIC_TOOLS,
        "gop.b_frames": range(16),  # refused below, with the reason
        "motion.partitions": ["16x16", "8x8"],
        "motion.unrestricted": ANY,
        "motion.rounding_control": ANY,
        "quantiser.intra": ["fixed-dc", "uniform"],
        "quantiser.finer_chroma": ANY,
        "intra.ac_prediction": ANY,
        "loop_filter.kind": ["none", "h263"],
        "entropy.intra_table": ANY,
    }
    macroblocks: H263Macroblocks
    state: H263State

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.macroblocks = H263Macroblocks(stream, self.bits)
        rates = [*RATES, *CLOCKS] if is_version_2(self.tools) else RATES
        self.rate = nearest_label(self.format.fps, rates)
        self.header, self.state = PictureHeader(stream, self.rate), H263State()
        self.note_group_size(self.header.gob_size)

    def signalled(self) -> VideoFormat:
        return replace(super().signalled(), aspect=self.header.aspect)

    @classmethod
    def mix_refusal(cls, tools: Tools) -> str | None:
        if tools.gop.b_frames:
            return (
                f"H.263 is not written with gop.b_frames={tools.gop.b_frames} "
                "(FFmpeg misreads the B pictures of annex O)"
            )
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

    @classmethod
    def least_bits(cls, stream: StreamPlan) -> int:
        """The picture header, and a COD for each macroblock."""
        return 50 + stream.columns * stream.rows

    def write_headers(self, plan: PicturePlan) -> None:
        state, picture = self.state, plan.picture
        ptype = picture.type, picture.rounding, self.header.has_ufep(picture)
        state.ptype, state.gfid = ptype, (state.gfid + (ptype != state.ptype)) % 4
        self.header.write(self.bits, plan)

    def slice_rule(self) -> SliceRule:
        step = 1 if self.header.has_slices else self.header.gob_size
        return super().slice_rule()._replace(step=step)

    def begin_slice(self, plan: PicturePlan, units: range) -> None:
        super().begin_slice(plan, units)
        if units.start:
            qp = self.macroblocks.start_qp()
            self.header.write_slice_header(self.bits, units.start, qp, self.state.gfid)

    def stuffed(self, data: bytes, size: int) -> bytes:
        cod = "" if self.state.is_intra else "0"
        return self.with_stuffing(data, size, cod + MCBPC_STUFFING)
