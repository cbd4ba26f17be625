"""The stream header and the picture header of the vsim syntax, written and read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from vidsim.core.keys import MAX_LIST_1, MAX_REFERENCES, Quantiser, Tools
from vidsim.core.picture import Picture, PictureType
from vidsim.core.scales import Scale
from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media.frame import FieldOrder, VideoFormat
from vidsim.media.geometry import check_size
from vidsim.media.tags import COLOUR_TABLES, SITINGS, UNSPECIFIED, name_of
from vidsim.support.validation import validated
from vidsim.syntax.plan import PicturePlan, StreamPlan, Weights
from vidsim.syntax.vsim.extensions import keys_in_use, read_extensions, write_extensions
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.entropy.source import BitReader

STUFFING = 255  # the first byte of a record that holds no picture
FILTER_CHECKSUM = 254  # the same, for the CRC-32 of what a plug-in filter in the loop gave
FRAME_COUNT = 253  # the same, for the record that ends a sliced stream
FIELD_ORDERS: tuple[FieldOrder, ...] = ("progressive", "top-first", "bottom-first")

# The keys that decoding depends on, in the header's order. These tables are the file format:
# a released entry never moves. A choice is sent as its index, a set as one flag for each member.
CHOICES = {
    "motion.precision": ("integer", "half", "quarter"),
    "motion.interpolation": ("bilinear", "mpeg4", "h264", "bicubic", "avs"),
    "transform.kind": ("dct", "h264", "vc1", "avs"),
    "transform.switch": ("macroblock", "block"),
    "quantiser.kind": ("h263", "mpeg1", "mpeg2", "h264", "vc1", "avs"),
    "quantiser.intra": ("fixed-dc", "scaled-dc", "uniform"),
    "quantiser.matrix": ("standard", "flat"),
    "intra.modes": ("h264", "avs"),
    "loop_filter.kind": ("none", "h261", "h263", "h264", "vc1", "avs"),
    "entropy.coder": ("vlc", "arithmetic"),
}
SETS = {
    "motion.partitions": ("16x16", "16x8", "8x16", "8x8", "8x4", "4x8", "4x4"),
    "transform.sizes": ("8x8", "8x4", "4x8", "4x4"),
    "intra.prediction": ("16x16", "8x8", "4x4"),
}
FLAGS = (
    "motion.skip",
    "motion.direct",
    "motion.rounding_control",
    "motion.implicit_weights",
    "motion.explicit_weights",
    "motion.field",
    "transform.field",
    "quantiser.nonlinear",
    "quantiser.finer_chroma",
    "intra.ac_prediction",
    "intra.pcm",
)
NUMBERS = ("quantiser.chroma_offset", "loop_filter.offset")
MATRICES = ("quantiser.intra_matrix", "quantiser.inter_matrix")
FLAGS_2 = ("gop.open", "gop.low_delay_b")  # from version 2, followed by the format's tags


def version_for(stream: StreamPlan) -> int:
    tools = stream.tools
    # Version 1 readers refuse partitions without 16x16.
    is_new = any(map(tools.setting, FLAGS_2)) or "16x16" not in tools.motion.partitions
    has_tags = stream.format.has_colour_description or stream.format.chroma_siting
    return 2 if is_new or has_tags or keys_in_use(tools) else 1


def write_stream_header(bits: BitWriter, stream: StreamPlan) -> None:
    format, tools = stream.format, stream.tools
    sar_width, sar_height = format.aspect.as_integer_ratio() if format.aspect else (0, 0)
    bits.ue(format.width)
    bits.ue(format.height)
    bits.ue(format.fps.numerator)
    bits.ue(format.fps.denominator)
    bits.ue(sar_width)
    bits.ue(sar_height)
    bits.put(format.full_range)
    bits.ue(FIELD_ORDERS.index(format.field_order))
    for key, choices in CHOICES.items():
        bits.ue(choices.index(tools.setting(key)))
    for key, members in SETS.items():
        for member in members:
            bits.put(member in tools.setting(key))
    for key in FLAGS:
        bits.put(tools.setting(key))
    for key in NUMBERS:
        bits.se(tools.setting(key))
    coder = b"" if tools.intra.coder == "native" else tools.intra.coder.encode()
    for octets in (*(tools.setting(key) or () for key in MATRICES), coder):
        bits.ue(len(octets))
        for octet in octets:
            bits.put(octet, 8)
    if version_for(stream) >= 2:
        for key in FLAGS_2:
            bits.put(tools.setting(key))
        _write_tags(bits, format)
        write_extensions(bits, tools)


def _write_tags(bits: BitWriter, format: VideoFormat) -> None:
    bits.put(format.has_colour_description)
    if format.has_colour_description:
        for code in format.colour_codes:
            bits.put(code, 8)
    bits.ue(1 + SITINGS[format.chroma_siting] if format.chroma_siting else 0)


def _read_tags(bits: BitReader, format: VideoFormat) -> VideoFormat:
    tags: dict[str, Any] = {}
    if bits.get():
        for field, table in COLOUR_TABLES.items():
            code = bits.get(8)
            if code not in (*table.values(), UNSPECIFIED):
                raise DamagedStreamError(f"it has the unknown {field} {code}")
            tags[field] = name_of(code, table)
    siting = bits.ue()
    if siting > len(SITINGS):
        raise DamagedStreamError("it has an unknown chroma siting")
    return replace(format, chroma_siting=name_of(siting - 1, SITINGS), **tags)


def read_stream_header(bits: BitReader, version: int) -> StreamPlan:
    width = bits.ue()
    height = bits.ue()
    frames = bits.ue()
    seconds = bits.ue()
    sar_width = bits.ue()
    sar_height = bits.ue()
    if not (frames and seconds):
        raise DamagedStreamError("it has no frame rate")
    full_range = bool(bits.get())
    field_order = _read_choice(bits, FIELD_ORDERS)
    values: dict[str, Any] = {key: _read_choice(bits, choices) for key, choices in CHOICES.items()}
    values |= {key: [member for member in members if bits.get()] for key, members in SETS.items()}
    values |= {key: bool(bits.get()) for key in FLAGS}
    values |= {key: bits.se() for key in NUMBERS}
    values |= {key: list(_read_octets(bits)) or None for key in MATRICES}
    values["intra.coder"] = _read_octets(bits).decode(errors="replace") or "native"
    aspect = Fraction(sar_width, sar_height) if sar_width and sar_height else None
    format = VideoFormat(width, height, Fraction(frames, seconds), aspect, full_range, field_order)
    if version >= 2:
        values |= {key: bool(bits.get()) for key in FLAGS_2}
        format = _read_tags(bits, format)
        values |= read_extensions(bits)
    sections: dict[str, dict[str, Any]] = {}
    for key, value in values.items():
        section, name = key.split(".")
        sections.setdefault(section, {})[name] = value
    try:
        check_size(width, height)
        tools = validated(Tools, sections, "its tools")
    except VidsimError as error:
        raise DamagedStreamError(str(error).rstrip(".")) from None
    return StreamPlan(tools, format)


def _read_choice(bits: BitReader, choices: Sequence[Any]) -> Any:
    index = bits.ue()
    if index >= len(choices):
        raise DamagedStreamError("it names a tool that does not exist")
    return choices[index]


def _read_octets(bits: BitReader) -> bytes:
    count = bits.ue()
    if count > 255:
        raise DamagedStreamError("a name or a matrix is too long")
    return bytes(bits.get(8) for _ in range(count))


def write_picture_header(
    bits: BitWriter, plan: PicturePlan, tools: Tools, next_output: int
) -> None:
    """`next_output` is how many frames a decoder has output before this picture."""
    picture = plan.picture
    bits.put(picture.type, 2)
    bits.put(plan.qp, 6)
    bits.put(plan.varying_qp)
    bits.ue(picture.order - next_output)  # order_offset
    if picture.type == PictureType.B:
        bits.put(plan.is_reference)
    if picture.type == PictureType.I and tools.gop.open:
        bits.put(bool(plan.leading))  # keeps_dpb
    used = {reference.order for ref_list in picture.lists for reference in ref_list}
    for order in plan.dpb:
        bits.put(order in used)
        if plan.is_reference:
            bits.put(order in plan.dropped)
    write_prediction(bits, plan, tools)


def write_prediction(bits: BitWriter, plan: PicturePlan, tools: Tools) -> None:
    picture = plan.picture
    if picture.type == PictureType.P and tools.motion.rounding_control:
        bits.put(picture.rounding)
    if picture.type == PictureType.P and tools.motion.explicit_weights:
        bits.put(bool(plan.weights))
        for weights in plan.weights.values():
            for gain, offset in weights:
                bits.se(gain - 64)
                bits.se(offset)
    if picture.type == PictureType.B and tools.motion.has_b_offsets:
        bits.put(bool(plan.offsets))
        for offset in plan.offsets or ():
            bits.se(offset)


class Prediction(NamedTuple):
    rounding: int
    weights: tuple[Weights, ...]
    offsets: tuple[int, int] | None


class PictureHeader(NamedTuple):
    """Pictures go by their place in display order."""

    type: int
    qp: int
    varying_qp: bool
    order: int
    next_output: int
    is_reference: bool
    dpb: tuple[int, ...]
    dropped: tuple[int, ...]
    used: tuple[int, ...]
    prediction: Prediction

    def check(self, stream: StreamPlan) -> None:
        lowest, highest = _qp_range(stream.tools.quantiser)
        offset = self.order - self.next_output
        if self.type > PictureType.B or not lowest <= self.qp <= highest or offset > 15:
            raise DamagedStreamError("a picture's type, quantiser or place is impossible")
        earlier, later = self.lists(stream.tools)
        if bool(earlier) + bool(later) != self.type or (later and not earlier):
            raise DamagedStreamError("a picture lacks its references")

    def lists(self, tools: Tools) -> tuple[list[int], list[int]]:
        earlier = sorted((order for order in self.used if order < self.order), reverse=True)
        later = sorted(order for order in self.used if order > self.order)
        if self.type == PictureType.B and tools.gop.low_delay_b and not later:
            later = earlier[:MAX_LIST_1]
        return earlier, later

    def plan(self, stream: StreamPlan, dpb: Mapping[int, Picture]) -> PicturePlan:
        """Make the picture, ready for its macroblocks."""
        picture = Picture(stream.columns, stream.rows, stream.depth, coded=True)
        rounding, weights, offsets = self.prediction
        picture.begin(self.order, self.type, rounding)
        earlier, later = ([dpb[order] for order in orders] for orders in self.lists(stream.tools))
        has_later = max(self.used, default=0) > self.order
        picture.refer_to(earlier, later, stream.tools.motion.implicit_weights and has_later)
        for index, weight in enumerate(weights):
            picture.weigh(index, weight)
        if offsets:
            picture.shift(offsets)
        plan = PicturePlan(picture, self.qp, self.is_reference, self.varying_qp, self.dpb)
        plan.dropped, plan.weights, plan.offsets = self.dropped, dict(enumerate(weights)), offsets
        return plan


@lru_cache(maxsize=8)
def _qp_range(quantiser: Quantiser) -> tuple[int, int]:
    scale = Scale(quantiser)
    return scale.lowest, scale.highest


def read_picture_header(
    bits: BitReader, stream: StreamPlan, dpb: Sequence[int], next_output: int
) -> PictureHeader:
    """`dpb` has the oldest first."""
    kind = bits.get(2)
    qp = bits.get(6)
    varying_qp = bool(bits.get())
    order = next_output + bits.ue()
    is_reference = bool(bits.get()) if kind == PictureType.B else True
    keeps_dpb = kind != PictureType.I or (stream.tools.gop.open and bits.get())
    kept, used, dropped = tuple(dpb) if keeps_dpb else (), [], []
    for reference in kept:
        if bits.get():
            used.append(reference)
        if is_reference and bits.get():
            dropped.append(reference)
    if is_reference and len(kept) - len(dropped) >= MAX_REFERENCES:
        raise DamagedStreamError("too many pictures are kept for reference")
    prediction = read_prediction(bits, stream.tools, kind, sum(other < order for other in used))
    references = kept, tuple(dropped), tuple(used)
    header = PictureHeader(
        kind, qp, varying_qp, order, next_output, is_reference, *references, prediction
    )
    header.check(stream)
    return header


def read_prediction(bits: BitReader, tools: Tools, kind: int, earlier: int) -> Prediction:
    """`earlier` is the length of list 0."""
    motion, offsets = tools.motion, None
    weights: list[Weights] = []
    rounding = bits.get() if kind == PictureType.P and motion.rounding_control else 0
    if kind == PictureType.P and motion.explicit_weights and bits.get():
        for _ in range(earlier):
            weights.append(tuple((64 + _weight_term(bits), _weight_term(bits)) for _ in range(3)))
    if kind == PictureType.B and motion.has_b_offsets and bits.get():
        offsets = _weight_term(bits), _weight_term(bits)
    return Prediction(rounding, tuple(weights), offsets)


def _weight_term(bits: BitReader) -> int:
    value = bits.se()
    if not -128 <= value <= 127:
        raise DamagedStreamError("a weight is out of range")
    return value
