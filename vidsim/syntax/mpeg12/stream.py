"""The sequence, group and picture layers of MPEG-1 and MPEG-2 (H.262 6.2.2, 6.2.3)."""

import math
from fractions import Fraction
from typing import ClassVar

from vidsim.core.keys import Tools
from vidsim.core.picture import PictureType
from vidsim.core.scales import FLAT, STANDARD_INTRA, Scale
from vidsim.media.frame import VideoFormat
from vidsim.syntax.classic_stream import ANY, CLASSIC_TOOLS, NTSC, ClassicSyntax
from vidsim.syntax.mpeg12.macroblocks import MpegMacroblocks
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.ratios import nearest_label
from vidsim.syntax.stream import Carries
from vidsim.tools.scan import ZIGZAG

PICTURE, SEQUENCE, EXTENSION, SEQUENCE_END, GROUP = 0x100, 0x1B3, 0x1B5, 0x1B7, 0x1B8
# By frame_rate_code, from 1.
RATES = [
    NTSC * 4 / 5,
    Fraction(24),
    Fraction(25),
    NTSC,
    Fraction(30),
    Fraction(50),
    2 * NTSC,
    Fraction(60),
]
# MPEG-1's pel_aspect_ratio from 1: a pixel's height in ten-thousandths of its width.
PEL_HEIGHTS = (
    10000,
    6735,
    7031,
    7615,
    8055,
    8437,
    8935,
    9157,
    9815,
    10255,
    10695,
    10950,
    11575,
    12015,
)
# Main profile's levels (H.262 tables 8-11 to 8-14): code, width, height, frames/s, luma
# samples/s, Mbit/s, and the buffer in units of 16384 bits.
LEVELS = [
    (8, 720, 576, 30, 10_368_000, 15, 112),
    (6, 1440, 1152, 60, 47_001_600, 60, 448),
    (4, 1920, 1152, 60, 62_668_800, 80, 597),
]
# Table B-15 is shorter than table B-14 for intra blocks up to about this quantiser step.
SECOND_TABLE_STEP = 14


class Mpeg1Syntax(ClassicSyntax):
    name, title, demuxer = "mpeg1", "MPEG-1", "mpegvideo"
    carries: ClassVar[Carries] = {
        **CLASSIC_TOOLS,
        "gop.b_frames": range(16),
        "quantiser.kind": ["mpeg1"],
    }
    largest: ClassVar[tuple[int, int]] = (4095, 4095)
    macroblocks: MpegMacroblocks

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.macroblocks = MpegMacroblocks(stream, self.bits, self.name == "mpeg2")
        self.rate, self.scale = self.label_rate(RATES), Scale(self.tools.quantiser)
        self.group_start, self.channel = 0, None
        if stream.bitrate and stream.buffer:  # a decoder draws pictures at the labelled rate
            bitrate = stream.bitrate * self.rate / self.format.fps
            self.channel = math.ceil(bitrate / 400), math.ceil(stream.buffer / 16384)
            if self.channel[0] >= 0x3FFFF or self.channel[1] > 1023:
                self.notices.append(
                    f"The {self.title} header cannot state so large a rate or buffer."
                )

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        width, height = cls.largest
        if format.width > width or format.height > height:
            return f"{cls.title} cannot carry more than {width}x{height} (try --scale 1920x1080)"
        return cls.rate_refusal(format.fps, RATES)

    def begin_picture(self, plan: PicturePlan) -> None:
        bits, picture = self.bits, plan.picture
        if picture.type == PictureType.I:
            self.group_start = picture.order
            self.write_sequence_header()
            self._write_group_header()
        self.start(PICTURE)
        bits.put((picture.order - self.group_start) % 1024, 10)
        bits.put(1 + picture.type, 3)
        bits.put(0xFFFF, 16)  # no vbv_delay is given
        self.finish_picture_header(plan)
        self.macroblocks.begin(plan)

    def finish_picture_header(self, plan: PicturePlan) -> None:
        for f_code in self.macroblocks.fit_f_codes(plan, 7)[: plan.picture.type]:
            self.bits.put(f_code, 4)  # after full_pel_vector
        self.bits.put(0)
        self.macroblocks.use_intra_table(False)

    def end_stream(self) -> bytes:
        return SEQUENCE_END.to_bytes(4, "big")

    def start(self, code: int) -> None:
        self.bits.align()
        self.bits.put(code, 32)

    def aspect_code(self) -> int:
        labels = [Fraction(10000, height) for height in PEL_HEIGHTS]
        return 1 + labels.index(nearest_label(self.format.aspect or Fraction(1), labels))

    def unconstrained(self) -> tuple[int, int]:
        """bit_rate and vbv_buffer_size for a stream that promises neither."""
        return 0x3FFFF, 1023

    def write_sequence_header(self) -> None:
        bits = self.bits
        self.start(SEQUENCE)
        bits.put(self.format.width, 12)
        bits.put(self.format.height, 12)
        bits.put(self.aspect_code(), 4)
        bits.put(1 + RATES.index(self.rate), 4)
        rate, buffer = self.channel or self.unconstrained()
        rate, buffer = min(rate, 0x3FFFF), min(buffer, 1023)
        bits.put(rate, 18)
        bits.put(1)
        bits.put(buffer, 10)
        bits.put(0)  # constrained_parameters_flag
        for intra, default in ((True, STANDARD_INTRA), (False, FLAT)):
            matrix = self.scale.matrix(intra)
            bits.put(matrix != default)
            for position in ZIGZAG if matrix != default else ():
                bits.put(8 if intra and not position else matrix[position], 8)

    def _write_group_header(self) -> None:
        seconds, pictures = divmod(self.group_start, round(self.rate))
        self.start(GROUP)
        self.bits.put(seconds // 3600 % 24, 6)  # after drop_frame_flag
        self.bits.put(seconds // 60 % 60, 6)
        self.bits.put(1)
        self.bits.put(seconds % 60, 6)
        self.bits.put(pictures, 6)
        self.bits.code("1 0")  # closed, not broken


class Mpeg2Syntax(Mpeg1Syntax):
    name, title = "mpeg2", "MPEG-2"
    carries: ClassVar[Carries] = {
        **Mpeg1Syntax.carries,
        "motion.field": ANY,
        "transform.field": ANY,
        "quantiser.kind": ["mpeg2"],
        "quantiser.nonlinear": ANY,
        "entropy.intra_table": ANY,
    }
    largest = (1920, 1152)

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        width, height, fps = self.format.width, self.format.height, float(self.rate)
        rate, buffer = self.channel or ((stream.bitrate or 0) / 400, 0)
        needs = width, height, fps, width * height * fps, rate / 2500, buffer
        fitting = [
            row for row in LEVELS if all(a <= b for a, b in zip(needs, row[1:], strict=True))
        ]
        self.level = (fitting or LEVELS[-1:])[0]
        if not fitting:
            self.notices.append("No level of MPEG-2 has this rate or buffer; the stream says High.")

    def aspect_code(self) -> int:
        """Square samples, or the display's shape: 4:3, 16:9 or 2.21:1."""
        shape = Fraction(self.format.width, self.format.height)
        labels = [shape, Fraction(4, 3), Fraction(16, 9), Fraction(221, 100)]
        return 1 + labels.index(nearest_label(shape * (self.format.aspect or 1), labels))

    def unconstrained(self) -> tuple[int, int]:
        megabits, buffer = self.level[-2:]
        return 2500 * megabits, buffer

    def write_sequence_header(self) -> None:
        super().write_sequence_header()
        self.start(EXTENSION)
        self.bits.code("0001 0100")  # the sequence extension; Main profile
        self.bits.put(self.level[0], 4)
        self.bits.put(not self.stream.interlaced)
        self.bits.code("01 00 00 0000 0000 0000 1 0000 0000")  # 4:2:0; no higher bits of any size
        self.bits.put(not self.stream.reorder)  # low_delay
        self.bits.put(0, 7)  # no frame rate extension

    def finish_picture_header(self, plan: PicturePlan) -> None:
        bits, interlaced, lists = self.bits, self.stream.interlaced, plan.picture.type
        bits.code("0111" * lists + "0")
        self.start(EXTENSION)
        bits.code("1000")
        for ref_list, f_code in enumerate(self.macroblocks.fit_f_codes(plan, 5)):
            bits.put(0x11 * (f_code if ref_list < lists else 15), 8)
        bits.code("00 11")  # 8-bit intra DC; a frame picture
        second_table = (
            self.tools.entropy.intra_table and self.scale.steps[plan.qp] <= SECOND_TABLE_STEP
        )
        self.macroblocks.use_intra_table(bool(second_table))
        flags = (
            interlaced and self.format.field_order == "top-first",
            not interlaced,  # frame_pred_frame_dct
            False,  # concealment_motion_vectors
            self.tools.quantiser.nonlinear,
            second_table,
            self.macroblocks.alternate_scan,
            False,  # repeat_first_field
            not interlaced,  # chroma_420_type
            not interlaced,  # progressive_frame
            False,  # composite_display_flag
        )
        for flag in flags:
            bits.put(bool(flag))
