"""The picture header of the vsim syntax, written and read.

It has two forms. The short one names references by their place in the decoder's buffer. The other
depends on no earlier picture, for streams that may lose some: sliced ones, and temporal layers.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from vidsim.core.keys import MAX_LIST_1, MAX_REFERENCES, Quantiser, Tools
from vidsim.core.picture import Picture, PictureType
from vidsim.core.scales import Scale
from vidsim.errors import DamagedStreamError
from vidsim.syntax.plan import WRAPPED, PicturePlan, ResidualPicture, StreamPlan
from vidsim.syntax.vsim.prediction import Prediction, read_prediction, write_prediction
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.entropy.source import BitReader


class References(NamedTuple):
    """Pictures go by their place in display order."""

    dpb: tuple[int, ...]
    dropped: tuple[int, ...]
    used: tuple[int, ...]

    def lists(self, order: int, kind: int, tools: Tools) -> tuple[list[int], list[int]]:
        earlier = sorted((other for other in self.used if other < order), reverse=True)
        later = sorted(other for other in self.used if other > order)
        if kind == PictureType.B and tools.gop.low_delay_b and not later:
            later = earlier[:MAX_LIST_1]
        if bool(earlier) + bool(later) != kind or (later and not earlier):
            raise DamagedStreamError("a picture lacks its references")
        return earlier, later


class PictureHeader(NamedTuple):
    type: int  # as PicturePlan.type
    qp: int
    varying_qp: bool
    order: int
    next_output: int
    is_reference: bool
    references: References
    prediction: Prediction

    @property
    def dpb(self) -> tuple[int, ...]:
        return self.references.dpb

    def plan(self, stream: StreamPlan, dpb: Mapping[int, Picture]) -> PicturePlan:
        """Make the picture, ready for its derived references and its macroblocks."""
        if not dpb.keys() >= set(self.dpb):
            raise DamagedStreamError("a picture lacks its references")
        picture = Picture(stream.columns, stream.rows, stream.depth, coded=True)
        picture.begin(self.order, stream.coded_type(self.type), self.prediction.rounding)
        picture.order_step = 1 << stream.dropped_temporal
        lists = self.references.lists(self.order, self.type, stream.tools)
        earlier, later = ([dpb[order] for order in orders] for orders in lists)
        has_later = max(self.references.used, default=0) > self.order
        picture.refer_to(earlier, later, stream.tools.motion.implicit_weights and has_later)
        plan = PicturePlan(picture, self.qp, self.is_reference, self.varying_qp, self.dpb)
        plan.dropped = self.references.dropped
        plan.temporal_id = stream.tools.layers.temporal_id(self.order)
        self.prediction.fill_in(plan, stream)
        return plan


def _stands_alone(stream: StreamPlan) -> bool:
    return stream.tools.slices.are_limited or stream.is_temporally_layered


def _may_be_unreferenced(kind: int, stream: StreamPlan) -> bool:
    return kind == PictureType.B or (kind == PictureType.P and stream.is_temporally_layered)


def write_picture_header(
    bits: BitWriter, plan: PicturePlan, stream: StreamPlan, next_output: int
) -> None:
    """`next_output` is how many frames a decoder has output before this picture."""
    bits.put(plan.type, 2)
    bits.put(plan.qp, 6)
    bits.put(plan.varying_qp)
    if _stands_alone(stream):
        bits.ue(next_output)
    bits.ue(plan.picture.order - next_output)  # order_offset
    if _may_be_unreferenced(plan.type, stream):
        bits.put(plan.is_reference)
    used = {reference.order for ref_list in plan.picture.coded_lists for reference in ref_list}
    if _stands_alone(stream):
        _write_named(bits, plan, used)
    else:
        _write_by_place(bits, plan, used, stream.tools)
    write_prediction(bits, plan, stream)


def _write_by_place(bits: BitWriter, plan: PicturePlan, used: set[int], tools: Tools) -> None:
    if plan.type == PictureType.I and tools.gop.open:
        bits.put(bool(plan.leading))  # keeps_dpb
    for order in plan.dpb:
        bits.put(order in used)
        if plan.is_reference:
            bits.put(order in plan.dropped)


def _write_named(bits: BitWriter, plan: PicturePlan, used: set[int]) -> None:
    """All that a decoder must keep until the next picture's header."""
    kept = sorted(used | set(plan.dpb) - set(plan.dropped), reverse=True)
    bits.ue(len(kept))
    for index, order in enumerate(kept):
        if index:
            bits.ue(kept[index - 1] - order - 1)
        else:
            bits.se(plan.picture.order - order - 1)
        bits.put(order in used)


class _Start(NamedTuple):
    """The fields before the references, with the frame numbers of the clip that was encoded."""

    type: int
    qp: int
    varying_qp: bool
    order: int
    next_output: int
    is_reference: bool


def _read_start(bits: BitReader, stream: StreamPlan, next_output: int) -> _Start:
    kind = bits.get(2)
    qp = bits.get(6)
    varying_qp = bool(bits.get())
    if _stands_alone(stream):
        next_output = bits.ue()
    order_offset = bits.ue()
    is_reference = bool(bits.get()) if _may_be_unreferenced(kind, stream) else True
    lowest, highest = _qp_range(stream.tools.quantiser)
    if kind > PictureType.B or not lowest <= qp <= highest or order_offset > 15:
        raise DamagedStreamError("a picture's type, quantiser or place is impossible")
    return _Start(kind, qp, varying_qp, next_output + order_offset, next_output, is_reference)


def read_temporal_id(payload: bytes, stream: StreamPlan) -> int:
    order = _read_start(BitReader(payload), stream, 0).order
    return stream.tools.layers.temporal_id(_renumbered(order, stream))


def read_picture_header(
    bits: BitReader, stream: StreamPlan, dpb: Sequence[int] = (), next_output: int = 0
) -> PictureHeader:
    """The short form needs the decoder's `dpb`, with the oldest first, and its `next_output`."""
    start = _read_start(bits, stream, next_output)
    if _stands_alone(stream):
        references = _read_named(bits, start.order, stream)
        next_output = -(-start.next_output >> stream.dropped_temporal)
        start = start._replace(order=_renumbered(start.order, stream), next_output=next_output)
    else:
        references = _read_by_place(bits, start, dpb, stream.tools)
    lists = references.lists(start.order, start.type, stream.tools)
    prediction = read_prediction(bits, stream, stream.coded_type(start.type), lists)
    return PictureHeader(*start, references, prediction)


def _renumbered(order: int, stream: StreamPlan) -> int:
    """A frame's number once the dropped temporal layers are not counted."""
    number, rest = divmod(order, 1 << stream.dropped_temporal)
    if rest:
        raise DamagedStreamError("a picture belongs to a temporal layer that the stream lacks")
    return number


def _read_by_place(bits: BitReader, start: _Start, dpb: Sequence[int], tools: Tools) -> References:
    keeps_dpb = start.type != PictureType.I or (tools.gop.open and bits.get())
    kept, used, dropped = tuple(dpb) if keeps_dpb else (), [], []
    for reference in kept:
        if bits.get():
            used.append(reference)
        if start.is_reference and bits.get():
            dropped.append(reference)
    if start.is_reference and len(kept) - len(dropped) >= MAX_REFERENCES:
        raise DamagedStreamError("too many pictures are kept for reference")
    return References(kept, tuple(dropped), tuple(used))


def _read_named(bits: BitReader, own: int, stream: StreamPlan) -> References:
    count, order, kept, used = bits.ue(), own, [], []
    if count > MAX_REFERENCES:
        raise DamagedStreamError("too many pictures are kept for reference")
    for index in range(count):
        order -= 1 + (bits.ue() if index else bits.se())
        if order < 0 or order == own or order > own + MAX_REFERENCES:
            raise DamagedStreamError("a reference picture is impossible")
        kept.append(_renumbered(order, stream))
        if bits.get():
            used.append(kept[-1])
    return References(tuple(kept), (), tuple(used))


def write_residual(bits: BitWriter, residual: ResidualPicture) -> None:
    """Between the picture header and the macroblocks."""
    bits.ue(len(residual.data))
    if residual.data:
        bits.ue(residual.mapping)
        bits.align()
        bits.extend(residual.data)


def read_residual(bits: BitReader) -> ResidualPicture:
    if not (size := bits.ue()):
        return ResidualPicture()
    if (mapping := bits.ue()) > WRAPPED:
        raise DamagedStreamError("a residual picture has an unknown mapping")
    return ResidualPicture(mapping, bits.take(size))


@lru_cache(maxsize=8)
def _qp_range(quantiser: Quantiser) -> tuple[int, int]:
    scale = Scale(quantiser)
    return scale.lowest, scale.highest
