"""Writes a `.vsim` video."""

from dataclasses import dataclass, field

from vidsim.core.keys import Tools
from vidsim.media.frame import VideoFormat
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.stream import Syntax
from vidsim.syntax.vsim import container, headers
from vidsim.syntax.vsim.macroblocks import VsimMacroblocks


@dataclass
class VsimState:
    stream_header: bytes  # until it leaves with the first picture
    next_output: int = 0  # display order of the frame that a decoder outputs next
    reordered: set[int] = field(default_factory=set)  # coded pictures that wait for that frame


class VsimSyntax(Syntax):
    title = "The vsim syntax"
    state: VsimState

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.macroblocks = VsimMacroblocks(stream, self.bits)
        headers.write_stream_header(self.bits, stream)
        signature = container.MAGIC + bytes([headers.version_for(stream)])
        self.state = VsimState(signature + container.record(self.bits.finish()))

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        ratios = (*format.fps.as_integer_ratio(), *(format.aspect or 0).as_integer_ratio())
        if max(ratios) >= 1 << 29:
            return "The frame rate or aspect ratio has too many digits; round it with --fps"
        return None

    def begin_picture(self, plan: PicturePlan) -> None:
        self._write_header(plan)
        self.macroblocks.begin(plan)

    def end_picture(self) -> bytes:
        return self._record(super().end_picture())

    def whole_picture(self, plan: PicturePlan, payload: bytes) -> bytes:
        self._write_header(plan)
        return self._record(self.bits.finish() + payload)

    def stuffed(self, data: bytes, size: int) -> bytes:
        return data + container.record(bytes([headers.STUFFING]) * max(size - 5, 1))

    def end_stream(self) -> bytes:
        return container.END

    def _write_header(self, plan: PicturePlan) -> None:
        state = self.state
        headers.write_picture_header(self.bits, plan, self.tools, state.next_output)
        state.reordered.add(plan.picture.order)
        while state.next_output in state.reordered:
            state.reordered.remove(state.next_output)
            state.next_output += 1

    def _record(self, payload: bytes) -> bytes:
        header, self.state.stream_header = self.state.stream_header, b""
        return header + container.record(payload)
