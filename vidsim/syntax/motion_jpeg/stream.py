"""Writes Motion JPEG and Motion JPEG 2000. The samples are coded as they are, in either range."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar

from vidsim.core.keys import Tools
from vidsim.media.frame import VideoFormat
from vidsim.still.fields import FieldReader, u8, u16
from vidsim.still.jpeg.markers import APP0, segment
from vidsim.still.registry import make_codec
from vidsim.syntax.labels import BT601_COLOUR, JFIF_COLOUR, fitted_aspect, with_colour
from vidsim.syntax.macroblocks import MacroblockSyntax
from vidsim.syntax.motion_jpeg.codestreams import JPEG, JPEG_2000, Codestream
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.ratios import nearest_ratio
from vidsim.syntax.stream import Syntax


@dataclass
class MotionJpegState:
    stream_header: bytes  # until it leaves with the first picture


class _CodestreamSyntax(Syntax):
    exact = False
    codestream: ClassVar[Codestream]
    state: MotionJpegState

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.macroblocks = MacroblockSyntax(stream, self.bits)  # no macroblock is ever written
        self.state = MotionJpegState(self.codestream.format_comment(self.format))

    @classmethod
    def mix_refusal(cls, tools: Tools) -> str | None:
        if tools.intra.coder != cls.codestream.coder:
            return f"{cls.title} cannot carry intra.coder={tools.intra.coder}"
        if tools.gop.length != 1:
            return f"{cls.title} has only I pictures, and cannot do without gop.length=1"
        return None

    def picture_header(self) -> bytes:
        """The segments that every picture has."""
        return b""

    def whole_picture(self, plan: PicturePlan, payload: bytes) -> bytes:
        reader = FieldReader(payload)
        reader.varint(), reader.varint()  # the size, which the codestream states too
        data = reader.rest()
        plan.picture.records["bits"] *= len(data) / len(payload)
        header, self.state.stream_header = self.state.stream_header, b""
        return self.codestream.insert(data, self.picture_header() + header)

    def stuffed(self, data: bytes, size: int) -> bytes:
        return self.codestream.insert(data, self.codestream.stuffing(size))


class MotionJpegSyntax(_CodestreamSyntax):
    title = "Motion JPEG"
    codestream = JPEG

    @classmethod
    def mix_refusal(cls, tools: Tools) -> str | None:
        if refusal := super().mix_refusal(tools):
            return refusal
        options = make_codec(cls.codestream.coder, tools.intra.options).options
        for key in ("arithmetic", "hierarchical"):
            if getattr(options, key):
                return f"{cls.title} cannot carry intra.options.{key}, which FFmpeg does not decode"
        return None

    def signalled(self) -> VideoFormat:
        return replace(
            with_colour(self.format, JFIF_COLOUR),
            aspect=fitted_aspect(self.format.aspect, 65535),
            full_range=True,
            field_order="progressive",
            chroma_siting="center",
        )

    def picture_header(self) -> bytes:
        """JFIF declares full range. FFmpeg's comment for limited range overrides it."""
        aspect = self.format.aspect or Fraction(1)
        if self.format.full_range:
            return _jfif(aspect)
        return (_jfif(aspect) if aspect != 1 else b"") + JPEG.comment(b"CS=ITU601\0")


class MotionJpeg2000Syntax(_CodestreamSyntax):
    title = "Motion JPEG 2000"
    codestream = JPEG_2000

    def signalled(self) -> VideoFormat:
        """A codestream has no labels, and only we read the comment that holds the format."""
        return replace(
            with_colour(self.format, BT601_COLOUR),
            aspect=None,
            full_range=False,
            field_order="progressive",
            chroma_siting=None,
        )

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        if tools.intra.options.get("levels") == 0 or min(format.width, format.height) < 2:
            return (
                "FFmpeg misreads JPEG 2000 without a wavelet level, so Motion JPEG 2000 needs "
                "intra.options.levels above 0 and pictures of 2x2 or more"
            )
        return None


def _jfif(aspect: Fraction) -> bytes:
    width, height = nearest_ratio(aspect, 65535)
    return segment(
        APP0,
        b"JFIF\0",  # identifier
        u16(0x0102),  # version
        u8(0),  # units: none, so the densities give the pixels' aspect ratio
        u16(width),  # Xdensity
        u16(height),  # Ydensity
        u8(0),  # Xthumbnail
        u8(0),  # Ythumbnail
    )
