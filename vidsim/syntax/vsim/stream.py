"""Writes a `.vsim` video."""

from dataclasses import dataclass, field

from vidsim.core.keys import Tools
from vidsim.core.picture import PictureType
from vidsim.media.frame import VideoFormat
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.slices import Slice
from vidsim.syntax.stream import Syntax
from vidsim.syntax.vsim import container, headers, pictures, slices
from vidsim.syntax.vsim.contexts import TemporalContexts
from vidsim.syntax.vsim.macroblocks import VsimMacroblocks


@dataclass
class VsimState:
    stream_header: bytes  # until it leaves with the first picture
    next_output: int = 0  # display order of the frame that a decoder outputs next
    reordered: set[int] = field(default_factory=set)  # coded pictures that wait for that frame
    earlier_output: int = 0  # next_output before the latest picture
    slice_start: int = 0  # the byte of `bits` at which the open slice starts
    contexts: TemporalContexts = field(default_factory=TemporalContexts)


class VsimSyntax(Syntax):
    title = "The vsim syntax"
    slice_bits = 120
    state: VsimState

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.macroblocks = VsimMacroblocks(stream, self.bits)
        self.is_sliced = self.tools.slices.are_limited
        self.state = VsimState(b"" if stream.layer else headers.stream_header(stream))

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        ratios = (*format.fps.as_integer_ratio(), *(format.aspect or 0).as_integer_ratio())
        if max(ratios) >= 1 << 29:
            return "The frame rate or aspect ratio has too many digits; round it with --fps"
        return None

    def begin_picture(self, plan: PicturePlan) -> None:
        state = self.state
        state.earlier_output = state.next_output
        state.reordered.add(plan.picture.order)
        while state.next_output in state.reordered:
            state.reordered.remove(state.next_output)
            state.next_output += 1
        state.contexts.switch(self.adaptive_state, plan.temporal_id)
        self.macroblocks.begin(plan)

    def begin_slice(self, plan: PicturePlan, units: range) -> None:
        self._write_header(plan, units)
        self.macroblocks.begin_slice(units)

    def end_slice(self) -> int:
        self.macroblocks.end_slice()
        return self._close_record()

    def end_picture(self) -> bytes:
        header, self.state.stream_header = self.state.stream_header, b""
        return header + super().end_picture()

    def whole_picture(self, plan: PicturePlan, payload: bytes) -> bytes:
        units = range(plan.picture.records.size)
        self.begin_picture(plan)
        self._write_header(plan, units)
        plan.slices = [Slice(units, self._close_record(payload))]
        return self.end_picture()

    def stuffed(self, data: bytes, size: int) -> bytes:
        stuffing = bytes([headers.STUFFING]) * max(size - 5, 1)
        return data + self.framed(container.record(stuffing))

    def framed(self, record: bytes) -> bytes:
        return slices.framed(record) if self.is_sliced else record

    def end_stream(self) -> bytes:
        if self.stream.layer < self.tools.layers.count - 1:
            return b""
        return slices.stream_end(self.state.next_output) if self.is_sliced else container.END

    def _write_header(self, plan: PicturePlan, units: range) -> None:
        self.state.slice_start, next_output = len(self.bits) // 8, self.state.earlier_output
        if self.is_sliced:
            slices.write_slice_header(self.bits, plan, self.stream, next_output, units)
        else:
            pictures.write_picture_header(self.bits, plan, self.stream, next_output)
        if plan.object_header:
            self.bits.align()
            self.bits.extend(plan.object_header)
        if self.tools.residual.is_on and plan.picture.type != PictureType.I:
            pictures.write_residual(self.bits, plan.residual)

    def _close_record(self, rest: bytes = b"") -> int:
        record = self.framed(container.record(self.bits.finish(self.state.slice_start) + rest))
        self.bits.extend(record)
        return len(record)
