"""An MPEG-4 Part 2 stream of one video object, in Advanced Simple profile."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar

import numpy as np

from vidsim.core.keys import Tools
from vidsim.core.macroblock import KIND_NAMES
from vidsim.core.picture import PictureType
from vidsim.media.frame import VideoFormat
from vidsim.syntax.classic_stream import ANY, CLASSIC_TOOLS, ClassicState, ClassicSyntax
from vidsim.syntax.h263.stream import MCBPC_STUFFING
from vidsim.syntax.labels import MPEG_COLOUR, fitted_aspect, with_colour
from vidsim.syntax.levels import LevelMeter
from vidsim.syntax.mpeg4.headers import LEVEL_OFFSET, Headers, next_start_code, resync_zeros
from vidsim.syntax.mpeg4.levels import DEFAULT_OCCUPANCY, HIGHEST, LEVELS
from vidsim.syntax.mpeg4.macroblocks import Mpeg4Macroblocks
from vidsim.syntax.mpeg4.warping import MAX_SIDE, Mpeg4Warping
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.ratios import nearest_ratio
from vidsim.syntax.stream import Carries

STUFFING_START_CODE = bytes.fromhex("000001c3")


def _labels(fps: Fraction) -> list[Fraction]:
    return [Fraction(*nearest_ratio(fps, 65535))]


@dataclass
class Mpeg4State(ClassicState):
    resync_zeros: int = 16  # in the latest picture


class Mpeg4Syntax(ClassicSyntax):
    title = "MPEG-4"
    warping_class = Mpeg4Warping
    carries: ClassVar[Carries] = {
        **CLASSIC_TOOLS,
        "gop.b_frames": range(16),
        "motion.precision": ["integer", "half", "quarter"],
        "motion.interpolation": ["bilinear", "mpeg4"],
        "motion.partitions": ["16x16", "8x8"],
        "motion.unrestricted": ANY,
        "motion.direct": ANY,
        "motion.rounding_control": ANY,
        "motion.global": ANY,
        "quantiser.kind": ["h263", "mpeg2"],
        "quantiser.intra": ["scaled-dc"],
        "intra.ac_prediction": ANY,
    }
    macroblocks: Mpeg4Macroblocks
    state: Mpeg4State

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.macroblocks, self.state = Mpeg4Macroblocks(stream, self.bits), Mpeg4State()
        self.rate = rate = _labels(self.format.fps)[0]
        self.headers = Headers(stream, self.signalled())
        limits = [level.limit for level in LEVELS if level.holds(stream, rate)]
        self.meter = LevelMeter(limits, rate, DEFAULT_OCCUPANCY)
        self.has_level = bool(limits)

    @classmethod
    def mix_refusal(cls, tools: Tools) -> str | None:
        if tools.motion.precision == "quarter" and tools.motion.interpolation != "mpeg4":
            return "MPEG-4 has motion.precision=quarter only with motion.interpolation=mpeg4"
        if tools.gop.longest_b_run and "16x16" not in tools.motion.partitions:
            return "MPEG-4's B pictures cannot do without 16x16 in motion.partitions"
        return None

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        if max(format.width, format.height) > 8191:
            return "MPEG-4 cannot carry more than 8191 pixels a side (try --scale 1920x1080)"
        if tools.setting("motion.global") and max(format.width, format.height) > MAX_SIDE:
            return (
                f"FFmpeg cannot decode MPEG-4 with motion.global above {MAX_SIDE} pixels a side "
                "(try --scale 1920x1080)"
            )
        return cls.rate_refusal(format.fps, _labels(format.fps))

    def signalled(self) -> VideoFormat:
        return replace(
            with_colour(self.format, MPEG_COLOUR),
            fps=self.rate,
            aspect=fitted_aspect(self.format.aspect, 255),
            field_order="progressive",
            chroma_siting="left",
        )

    def write_headers(self, plan: PicturePlan) -> None:
        if plan.picture.type == PictureType.I:
            self.headers.write_visual_object_sequence(self.bits, HIGHEST.code)
        f_codes = self.macroblocks.fit_f_codes(plan, 7)
        self.state.picture_start = len(self.bits)
        self.state.resync_zeros = resync_zeros(plan.picture.type, f_codes)
        self.headers.write_vop_header(self.bits, plan, self.state.anchors[0], f_codes)

    def begin_slice(self, plan: PicturePlan, units: range) -> None:
        """A slice is a video packet."""
        super().begin_slice(plan, units)
        if units.start:
            zeros, qp = self.state.resync_zeros, self.macroblocks.start_qp()
            self.headers.write_video_packet_header(self.bits, zeros, units.start, qp)

    def pad_slice(self) -> None:
        next_start_code(self.bits)

    def bits_spared(self, plan: PicturePlan) -> int:
        """A P picture's skipped macroblock has not even a modb in the B pictures before it."""
        if plan.picture.type != PictureType.P or plan.warps:
            return 0
        skipped = np.count_nonzero(plan.picture.records["kind"] == KIND_NAMES.index("skip"))
        return int(skipped) * (self.state.anchors[1] - self.state.anchors[0] - 1)

    def stuffed(self, data: bytes, size: int) -> bytes:
        """Stuffing bytes must follow an earlier picture, which an I picture may not have."""
        if self.state.is_intra:
            return self.with_stuffing(data, size, MCBPC_STUFFING)
        return STUFFING_START_CODE + b"\xff" * max(size - 4, 0) + data

    def note_picture(self, plan: PicturePlan, size: int) -> None:
        self.meter.add(size, states_level=plan.picture.type == PictureType.I)

    def amendments(self) -> dict[int, bytes]:
        """Lower the level, now that the rate is known. A causal stream keeps the highest."""
        level = self.meter.lowest()
        if level is None:
            most = "8 Mbit/s with a buffer of 1835 kbit" if self.has_level else "720x576 at 30 Hz"
            self.notices.append(
                f"No level of MPEG-4 Advanced Simple allows more than {most}. "
                "The stream says level 5, and a decoder that is built to it may fail."
            )
        if level is None or self.stream.causal:
            return {}
        return {at + LEVEL_OFFSET: bytes([level.code]) for at in self.meter.header_offsets}
