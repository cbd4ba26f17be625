"""MPEG-4's visual object, object layer and object plane headers (6.2.2 to 6.2.5)."""

from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

from vidsim.core.keys import Tools
from vidsim.core.picture import PictureType
from vidsim.core.scales import Scale
from vidsim.media.frame import VideoFormat
from vidsim.syntax.classic_stream import ANY, CLASSIC_TOOLS, ClassicSyntax
from vidsim.syntax.h263.stream import stuffing_code, write_aspect
from vidsim.syntax.mpeg4.macroblocks import Mpeg4Macroblocks
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.ratios import nearest_ratio
from vidsim.syntax.stream import Carries
from vidsim.tools.scan import ZIGZAG

VIDEO_OBJECT, OBJECT_LAYER, SEQUENCE, VISUAL_OBJECT, PLANE, STUFFING = (
    0x100,
    0x120,
    0x1B0,
    0x1B5,
    0x1B6,
    0x1C3,
)
# profile_and_level_indication of Advanced Simple's levels 1 to 5, by the most macroblocks.
LEVELS = {0xF1: 99, 0xF3: 396, 0xF4: 792, 0xF5: 1620}


def _labels(fps: Fraction) -> list[Fraction]:
    return [Fraction(*nearest_ratio(fps, 65535))]


class Mpeg4Syntax(ClassicSyntax):
    name, title, demuxer = "mpeg4", "MPEG-4", "m4v"
    labels_range = True
    carries: ClassVar[Carries] = {
        **CLASSIC_TOOLS,
        "gop.b_frames": range(16),
        "motion.precision": ["integer", "half", "quarter"],
        "motion.interpolation": ["bilinear", "mpeg4"],
        "motion.partitions": ["16x16", "8x8"],
        "motion.unrestricted": ANY,
        "motion.direct": ANY,
        "motion.rounding_control": ANY,
        "quantiser.kind": ["h263", "mpeg2"],
        "quantiser.intra": ["scaled-dc"],
        "intra.ac_prediction": ANY,
    }
    macroblocks: Mpeg4Macroblocks

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.macroblocks = Mpeg4Macroblocks(stream, self.bits)
        self.resolution, self.increment = self.label_rate(
            _labels(self.format.fps)
        ).as_integer_ratio()
        self.time_bits = max((self.resolution - 1).bit_length(), 1)
        self.anchor_seconds = [0, 0]  # of the last two I or P pictures

    @classmethod
    def mix_refusal(cls, tools: Tools) -> str | None:
        if tools.motion.precision == "quarter" and tools.motion.interpolation != "mpeg4":
            return "MPEG-4 has motion.precision=quarter only with motion.interpolation=mpeg4"
        return None

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        if max(format.width, format.height) > 8191:
            return "MPEG-4 cannot carry more than 8191 pixels a side (try --scale 1920x1080)"
        return cls.rate_refusal(format.fps, _labels(format.fps))

    def begin_picture(self, plan: PicturePlan) -> None:
        bits, picture = self.bits, plan.picture
        if picture.type == PictureType.I:
            self._write_object_headers()
            self._write_object_layer()
        bits.put(PLANE, 32)
        bits.put(picture.type, 2)
        seconds, ticks = divmod(picture.order * self.increment, self.resolution)
        if picture.type != PictureType.B:
            self.anchor_seconds = [self.anchor_seconds[1], seconds]
        bits.code("1" * (seconds - self.anchor_seconds[0]) + "0 1")
        bits.put(ticks, self.time_bits)
        bits.code("1 1")  # vop_coded
        if picture.type == PictureType.P:
            bits.put(picture.rounding)
        bits.code("000")  # intra DC always has its own code
        bits.put(plan.qp, 5)
        for f_code in self.macroblocks.fit_f_codes(plan, 7)[: picture.type]:
            bits.put(f_code, 3)
        self.stuffing_at, self.is_intra = len(bits), picture.type == PictureType.I
        self.macroblocks.begin(plan)

    def end_picture(self) -> bytes:
        self._next_start_code()
        return super().end_picture()

    def stuffed(self, data: bytes, size: int) -> bytes:
        """Stuffing bytes must follow an earlier picture, which an I picture may not have."""
        if self.is_intra:
            return self.with_stuffing(data, size, stuffing_code(PictureType.I))
        return STUFFING.to_bytes(4, "big") + b"\xff" * max(size - 4, 0) + data

    def _next_start_code(self) -> None:
        self.bits.put(0)
        self.bits.align(1)

    def _write_object_headers(self) -> None:
        bits, size = self.bits, self.stream.columns * self.stream.rows
        bits.put(SEQUENCE, 32)
        bits.put(next((level for level, most in LEVELS.items() if size <= most), max(LEVELS)), 8)
        bits.put(VISUAL_OBJECT, 32)
        bits.code("1 0101 001 0001")  # version 5, top priority, video
        bits.code("1 101 1 0" if self.format.full_range else "0")  # video_signal_type
        self._next_start_code()
        bits.put(VIDEO_OBJECT, 32)

    def _write_object_layer(self) -> None:
        bits, weighted = self.bits, self.tools.quantiser.kind == "mpeg2"
        bits.put(OBJECT_LAYER, 32)
        bits.code("0 0001 0001 1 0101 001")  # Advanced Simple, version 5, top priority
        write_aspect(bits, self.format.aspect)()
        bits.code("1 01")  # 4:2:0
        bits.put(not self.stream.reorder)  # low_delay
        bits.code("0 00 1")  # no buffer parameters; rectangular
        bits.put(self.resolution, 16)
        fixed_rate = self.increment < self.resolution
        bits.put(2 | fixed_rate, 2)
        bits.put(self.increment * fixed_rate, self.time_bits * fixed_rate)
        for size in (self.format.width, self.format.height):
            bits.put(1 << 13 | size, 14)
        bits.code("1 0 1 00 0")  # progressive, no overlapped compensation, no sprites, 8 bits
        bits.put(weighted)
        for intra in (True, False) if weighted else ():
            self._write_matrix(Scale(self.tools.quantiser).matrix(intra))
        bits.put(self.tools.motion.interpolation == "mpeg4")  # quarter_sample
        bits.code("1 1 0 0 0 0")  # no complexity estimation, resync markers, partitioning or layers
        self._next_start_code()

    def _write_matrix(self, matrix: Sequence[int]) -> None:
        """A zero ends the list early and repeats the last weight."""
        weights = [matrix[position] for position in ZIGZAG]
        while len(weights) > 1 and weights[-1] == weights[-2]:
            weights.pop()
        self.bits.put(1)
        for weight in [*weights, 0][:64]:
            self.bits.put(weight, 8)
