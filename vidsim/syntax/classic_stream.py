"""What the streams of H.261, H.263 and MPEG-1, -2 and -4 have in common."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar

from vidsim.core.picture import PictureType
from vidsim.media.frame import VideoFormat
from vidsim.media.geometry import format_fps
from vidsim.syntax.labels import BT601_COLOUR, CIF_ASPECT, with_colour
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.ratios import nearest_label
from vidsim.syntax.stream import Carries, Syntax

# The tools of H.261. Each later standard adds to them.
CLASSIC_TOOLS: Carries = {
    "gop.b_frames": [0],
    "gop.pyramid": [False],
    "gop.low_delay_b": [False],
    "motion.precision": ["integer", "half"],
    "motion.interpolation": ["bilinear"],
    "motion.partitions": ["16x16"],
    "motion.references": [1],
    "motion.unrestricted": [False],
    "motion.direct": [False],
    "motion.rounding_control": [False],
    "motion.implicit_weights": [False],
    "motion.explicit_weights": [False],
    "motion.field": [False],
    "transform.kind": ["dct"],
    "transform.sizes": ["8x8"],
    "transform.field": [False],
    "quantiser.kind": ["h263"],
    "quantiser.intra": ["fixed-dc"],
    "quantiser.nonlinear": [False],
    "quantiser.finer_chroma": [False],
    "quantiser.chroma_offset": [0],
    "intra.coder": ["native"],
    "intra.prediction": [],
    "intra.ac_prediction": [False],
    "intra.pcm": [False],
    "loop_filter.kind": ["none"],
    "entropy.coder": ["vlc"],
    "entropy.intra_table": [False],
}
ANY = (False, True)


@dataclass
class ClassicState:
    stuffing_at: int = 0  # the bit of the latest picture where stuffing codes may stand
    slice_start: int = 0  # the bit at which the open slice starts
    picture_start: int = 0  # the same for the picture header, which counts with the first slice
    is_intra: bool = True  # the latest picture
    gop_start: int = 0  # display order of the latest GOP's first picture
    anchors: tuple[int, int] = (0, 0)  # display order of the latest two I or P pictures


class ClassicSyntax(Syntax):
    exact: ClassVar[bool] = False
    independent_pictures = True
    slice_bits = 40
    first_gob_header_bits: ClassVar[int] = 0  # between picture header and first macroblock
    state: ClassicState
    rate: Fraction  # the frame rate that the headers give

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.state = ClassicState()

    def signalled(self) -> VideoFormat:
        """What H.261 fixes. Each later standard has labels for more."""
        return replace(
            with_colour(self.format, BT601_COLOUR),
            fps=self.rate,
            aspect=CIF_ASPECT,
            full_range=False,
            field_order="progressive",
            chroma_siting="center",
        )

    def write_headers(self, plan: PicturePlan) -> None:
        """Write all that precedes the picture's first slice or macroblock."""
        raise NotImplementedError

    def begin_picture(self, plan: PicturePlan) -> None:
        state, picture = self.state, plan.picture
        state.is_intra = picture.type == PictureType.I
        if state.is_intra:
            state.gop_start = picture.order - plan.leading
        if picture.type != PictureType.B:
            state.anchors = state.anchors[1], picture.order
        self.write_headers(plan)
        state.stuffing_at = len(self.bits) + self.first_gob_header_bits
        self.macroblocks.begin(plan)

    def begin_slice(self, plan: PicturePlan, units: range) -> None:
        self.state.slice_start = len(self.bits) if units.start else self.state.picture_start
        self.macroblocks.begin_slice(units)

    def pad_slice(self) -> None:
        """Write what comes between a slice's last macroblock and the next start code."""
        self.bits.align()

    def end_slice(self) -> int:
        self.pad_slice()
        return -(-(len(self.bits) - self.state.slice_start) // 8)

    def note_group_size(self, size: int) -> None:
        """For a syntax whose slices are whole groups of blocks of `size` macroblocks."""
        wanted = self.tools.slices.macroblocks
        length = len(self.slice_rule().longest(0, self.stream.columns * self.stream.rows))
        if wanted and length != min(wanted, self.stream.columns * self.stream.rows):
            self.notices.append(
                f"{self.title} starts slices only at its groups of {size} macroblocks, "
                f"so they have {length} and not {wanted}."
            )

    @classmethod
    def rate_refusal(cls, fps: Fraction, labels: Collection[Fraction]) -> str | None:
        """Refuse a frame rate that the headers would misstate by more than a factor of two."""
        label = nearest_label(fps, labels)
        if max(label / fps, fps / label) <= 2.01:
            return None
        return (
            f"{cls.title} cannot carry {format_fps(fps)} frames/s "
            f"(try --fps {format_fps(label)}, which drops no frame)"
        )

    def with_stuffing(self, data: bytes, size: int, code: str) -> bytes:
        """Add `size` bytes or more of `code`, eight at a time so that the bytes stay whole."""
        code = code.replace(" ", "")
        return self.with_bits(data, 8 * len(data), code * 8 * -(-size // len(code)))

    def with_bits(self, data: bytes, length: int, filler: str) -> bytes:
        """The first `length` bits of a picture, with `filler` at `stuffing_at`."""
        after = length - self.state.stuffing_at
        head, tail = divmod(int.from_bytes(data, "big") >> 8 * len(data) - length, 1 << after)
        joined = (head << len(filler) | int(filler or "0", 2)) << after | tail
        return joined.to_bytes((length + len(filler)) // 8, "big")
