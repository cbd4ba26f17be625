"""MPEG-1 and MPEG-2 video streams: their rates, levels and order of headers."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import ClassVar

from vidsim.core.keys import Tools
from vidsim.core.picture import PictureType
from vidsim.core.scales import Scale
from vidsim.media.frame import VideoFormat
from vidsim.media.header_rates import MPEG_RATES as RATES
from vidsim.syntax.classic_stream import ANY, CLASSIC_TOOLS, ClassicSyntax
from vidsim.syntax.labels import MPEG_COLOUR, with_colour
from vidsim.syntax.levels import LEVEL_RAISED, LevelMeter, RateLimit
from vidsim.syntax.mpeg12 import headers
from vidsim.syntax.mpeg12.levels import HIGHEST, LEVELS, MAX_MB_BITS
from vidsim.syntax.mpeg12.macroblocks import MpegMacroblocks
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.ratios import nearest_label
from vidsim.syntax.slices import SliceRule
from vidsim.syntax.stream import Carries
from vidsim.tools.entropy.sink import BitWriter

# MPEG-1's pel_aspect_ratio from 1: a pixel's height in ten-thousandths of its width.
PEL_HEIGHTS = (
    10000, 6735, 7031, 7615, 8055, 8437, 8935, 9157, 9815, 10255, 10695, 10950, 11575, 12015,
)  # fmt: skip
# Table B-15 is shorter than table B-14 for intra blocks up to about this quantiser step.
INTRA_VLC_STEP = 14
MAX_SLICE_ROW = 175  # slice_vertical_position, from 1


def _vbv_parameters(stream: StreamPlan, labelled_rate: Fraction) -> tuple[int, int] | None:
    """bit_rate and vbv_buffer_size, for a decoder that removes pictures at the labelled rate."""
    if not (stream.bitrate and stream.buffer):
        return None
    bitrate = stream.bitrate * labelled_rate / stream.format.fps
    return math.ceil(bitrate / 400), math.ceil(stream.buffer / 16384)


class Mpeg1Syntax(ClassicSyntax):
    title = "MPEG-1"
    carries: ClassVar[Carries] = {
        **CLASSIC_TOOLS,
        "gop.b_frames": range(16),
        "quantiser.kind": ["mpeg1"],
    }
    max_size: ClassVar[tuple[int, int]] = (4095, 4095)
    macroblocks: MpegMacroblocks

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.macroblocks = MpegMacroblocks(stream, self.bits, isinstance(self, Mpeg2Syntax))
        self.rate, self.scale = nearest_label(self.format.fps, RATES), Scale(self.tools.quantiser)
        self.vbv = _vbv_parameters(stream, self.rate)
        rate, buffer = self.vbv or (0, 0)
        if rate >= headers.MAX_BIT_RATE or buffer > headers.MAX_VBV_BUFFER_SIZE:
            self.notices.append(f"The {self.title} header cannot state so large a rate or buffer.")

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        width, height = cls.max_size
        if format.width > width or format.height > height:
            return f"{cls.title} cannot carry more than {width}x{height} (try --scale 1920x1080)"
        if tools.slices.are_limited and format.height > 16 * MAX_SLICE_ROW:
            return f"{cls.title} cannot start slices below line {16 * MAX_SLICE_ROW} (try --scale)"
        return cls.rate_refusal(format.fps, RATES)

    def write_headers(self, plan: PicturePlan) -> None:
        picture = plan.picture
        if picture.type == PictureType.I:
            self.write_sequence_headers()
            start, is_closed = self.state.gop_start, not plan.leading
            headers.write_group_of_pictures_header(self.bits, start, round(self.rate), is_closed)
        self.bits.align()
        self.state.picture_start = len(self.bits)
        self.write_picture_headers(plan, picture.order - self.state.gop_start)
        self.bits.align()

    def write_picture_headers(self, plan: PicturePlan, temporal_reference: int) -> None:
        f_codes = self.macroblocks.fit_f_codes(plan, 7)
        headers.write_picture_header(self.bits, plan.picture.type, temporal_reference, f_codes)
        self.macroblocks.use_intra_table(False)

    def end_stream(self) -> bytes:
        return headers.SEQUENCE_END_CODE

    @classmethod
    def least_bits(cls, stream: StreamPlan) -> int:
        """The headers, and a macroblock_escape for each 33 skipped macroblocks."""
        return 130 + stream.columns * stream.rows // 3

    def aspects(self) -> list[Fraction]:
        """The pixel aspect that each value of aspect_ratio_information gives, from 1."""
        return [Fraction(10000, height) for height in PEL_HEIGHTS]

    def signalled(self) -> VideoFormat:
        aspect = nearest_label(self.format.aspect or Fraction(1), self.aspects())
        return replace(super().signalled(), aspect=aspect)

    def write_sequence_headers(self) -> None:
        self.write_sequence_header(self.bits, (headers.MAX_BIT_RATE, headers.MAX_VBV_BUFFER_SIZE))

    def write_sequence_header(self, bits: BitWriter, default_vbv: tuple[int, int]) -> None:
        """`default_vbv` is bit_rate and vbv_buffer_size for a stream that promises neither."""
        rate_code, vbv = 1 + RATES.index(self.rate), self.vbv or default_vbv
        aspect_code = 1 + self.aspects().index(self.signalled().aspect or Fraction(1))
        headers.write_sequence_header(bits, self.stream, aspect_code, rate_code, vbv)


class Mpeg2Syntax(Mpeg1Syntax):
    title = "MPEG-2"
    carries: ClassVar[Carries] = {
        **Mpeg1Syntax.carries,
        "motion.field": ANY,
        "transform.field": ANY,
        "quantiser.kind": ["mpeg2"],
        "quantiser.nonlinear": ANY,
        "entropy.intra_table": ANY,
    }
    max_size = (1920, 1152)

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        rate, buffer = self.vbv or (0, 0)
        limits = [level.limit for level in LEVELS if level.holds(stream, self.rate)]
        limits = [x for x in limits if 400 * rate <= x.bitrate and 16384 * buffer <= x.buffer]
        meter = LevelMeter(limits, self.rate)
        self.meter, self.has_level = meter, bool(limits)
        largest = MAX_MB_BITS * stream.columns * stream.rows
        level = meter.foreseen(largest) if stream.causal and not self.vbv else meter.lowest()
        self.level = level or HIGHEST

    @classmethod
    def least_bits(cls, stream: StreamPlan) -> int:
        """Each row is a slice, whose header and two end macroblocks cannot be left out."""
        return 140 + 60 * stream.rows

    def slice_rule(self) -> SliceRule:
        """A slice may not leave its row."""
        return super().slice_rule()._replace(period=self.stream.columns)

    def aspects(self) -> list[Fraction]:
        """Square samples, or the display's shape: 4:3, 16:9 or 2.21:1."""
        shape = Fraction(self.format.width, self.format.height)
        displays = shape, Fraction(4, 3), Fraction(16, 9), Fraction(221, 100)
        return [display / shape for display in displays]

    def signalled(self) -> VideoFormat:
        is_interlaced = headers.is_interlaced(self.stream)
        return replace(
            with_colour(self.format, MPEG_COLOUR),
            fps=self.rate,
            aspect=super().signalled().aspect,
            full_range=False,
            field_order=self.format.field_order if is_interlaced else "progressive",
            chroma_siting="left",
        )

    def write_sequence_headers(self) -> None:
        self.write_at_level(self.bits, self.level)
        if (format := self.signalled()).has_colour_description:
            headers.write_sequence_display_extension(self.bits, format)

    def write_at_level(self, bits: BitWriter, level: RateLimit) -> None:
        self.write_sequence_header(bits, (level.bitrate // 400, level.buffer // 16384))
        headers.write_sequence_extension(bits, self.stream, level.code)

    def note_picture(self, plan: PicturePlan, size: int) -> None:
        self.meter.add(size, states_level=plan.picture.type == PictureType.I)

    def amendments(self) -> dict[int, bytes]:
        """The level with its rate and buffer, unless rate control kept to those in the header."""
        level = self.level if self.vbv and self.has_level else self.meter.lowest()
        if level is None:
            what = "bit rate or buffer" if self.has_level else "size, frame rate and buffer"
            self.notices.append(f"No level of MPEG-2 has this {what}; the stream says High.")
        level, bits = level or HIGHEST, BitWriter()
        if level.bitrate <= self.level.bitrate:
            return {}
        if self.stream.causal:
            self.notices.append(LEVEL_RAISED)
        self.write_at_level(bits, level)
        return dict.fromkeys(self.meter.header_offsets, bits.finish())

    def write_picture_headers(self, plan: PicturePlan, temporal_reference: int) -> None:
        """The f_codes are in the extension; those of the picture header must be 7."""
        bits, kind, f_codes = self.bits, plan.picture.type, self.macroblocks.fit_f_codes(plan, 5)
        is_fine = bool(self.scale.steps[plan.qp] <= INTRA_VLC_STEP)
        intra_vlc = self.tools.entropy.intra_table and is_fine
        headers.write_picture_header(bits, kind, temporal_reference, (7, 7))
        headers.write_picture_coding_extension(bits, self.stream, kind, f_codes, intra_vlc)
        self.macroblocks.use_intra_table(intra_vlc)
