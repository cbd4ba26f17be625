"""Writes a `.vsim` video."""

from vidsim.core.keys import Tools
from vidsim.media.frame import VideoFormat
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.stream import Syntax
from vidsim.syntax.vsim import container, headers
from vidsim.syntax.vsim.macroblocks import VsimMacroblocks


class VsimSyntax(Syntax):
    name, title = "vsim", "The vsim syntax"

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.macroblocks = VsimMacroblocks(stream, self.bits)
        headers.write_stream_header(self.bits, stream)
        self.opening = container.SIGNATURE + container.record(self.bits.finish())
        self.shown = 0
        self.waiting: list[int] = []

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
        headers.write_picture_header(self.bits, plan, self.tools, self.shown)
        self.waiting.append(plan.picture.order)
        while self.shown in self.waiting:
            self.waiting.remove(self.shown)
            self.shown += 1

    def _record(self, payload: bytes) -> bytes:
        opening, self.opening = self.opening, b""
        return opening + container.record(payload)
