"""A syntax above the macroblock: what it can carry, and its headers."""

from collections.abc import Collection
from copy import copy
from dataclasses import is_dataclass
from typing import Any, ClassVar

from vidsim.core.keys import Tools
from vidsim.media.frame import VideoFormat
from vidsim.syntax.macroblocks import MacroblockSyntax
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.tools.entropy.sink import BitWriter

Carries = dict[str, Collection[Any]]


class Syntax:
    name: ClassVar[str]
    title: ClassVar[str]  # as people write it
    demuxer: ClassVar[str] = ""  # FFmpeg's name for the stream; empty where we decode it
    exact: ClassVar[bool] = True  # whether the standard fixes the inverse transform to the bit
    # The values that each profile key may take. For a list, each of its items must be among them.
    carries: ClassVar[Carries] = {}

    macroblocks: MacroblockSyntax

    def __init__(self, stream: StreamPlan) -> None:
        self.stream, self.tools, self.format = stream, stream.tools, stream.format
        self.bits = BitWriter()
        self.notices: list[str] = []

    @classmethod
    def refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        """Why this syntax cannot carry the tools or the format; None if it can."""
        for key, allowed in cls.carries.items():
            value = tools.setting(key)
            for item in value if isinstance(value, tuple) else [value]:
                if item not in allowed:
                    return f"{cls.title} cannot carry {key}={str(item).lower()}"
        return cls.mix_refusal(tools) or cls.format_refusal(tools, format)

    @classmethod
    def mix_refusal(cls, tools: Tools) -> str | None:
        """Objections that involve more than one key."""
        return None

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        return None

    def begin_picture(self, plan: PicturePlan) -> None:
        """Write the headers, and make `layer` ready for the macroblocks."""
        raise NotImplementedError

    def end_picture(self) -> bytes:
        """All bytes since the previous picture's."""
        self.macroblocks.end()
        return self.bits.finish()

    def whole_picture(self, plan: PicturePlan, payload: bytes) -> bytes:
        """Carry an I picture that a still-image codec coded."""
        raise NotImplementedError

    def stuffed(self, data: bytes, size: int) -> bytes:
        """The latest picture's bytes, with at least `size` more that a decoder ignores."""
        return data + bytes(size)

    def note_size(self, size: int) -> None:
        """Learn how many bytes the latest picture has in the end."""

    def end_stream(self) -> bytes:
        return b""

    def amendments(self) -> dict[int, bytes]:
        """Bytes to overwrite, by offset, with what was known only at the stream's end."""
        return {}

    def checkpoint(self) -> Any:
        """What `restore` needs to let the next picture be coded a second time."""
        state = {name: copy(value) for name, value in vars(self).items() if _is_data(value)}
        return state, self.macroblocks.adaptive_state.copy()

    def restore(self, checkpoint: Any) -> None:
        state, memory = checkpoint
        vars(self).update({name: copy(value) for name, value in state.items()})
        self.macroblocks.adaptive_state[:] = memory


def _is_data(value: Any) -> bool:
    return isinstance(value, int | float | bytes | list | dict) or is_dataclass(value)
