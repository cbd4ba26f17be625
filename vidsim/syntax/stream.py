"""A syntax above the macroblock: what it can carry, and its headers."""

from collections.abc import Collection, Hashable
from copy import deepcopy
from typing import Any, ClassVar

from vidsim.core.keys import Tools
from vidsim.media.frame import VideoFormat
from vidsim.syntax.macroblocks import MacroblockSyntax
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.slices import UNLIMITED, SliceRule
from vidsim.tools.entropy.sink import BitWriter

Carries = dict[str, Collection[Any]]
VSIM_ONLY = ("transform.basis", "motion.taps", "filters.loop")  # no standard has a place for them


class Syntax:
    """All that coding a picture changes is in `state`. `meter` and `notices` follow the sizes of
    finished pictures, and other attributes are constants."""

    name: ClassVar[str]  # this and `demuxer` come from the registry
    demuxer: ClassVar[str]
    title: ClassVar[str]  # as people write it
    exact: ClassVar[bool] = True  # whether the standard fixes the inverse transform to the bit
    # Whether pictures can be coded side by side: `begin_picture` makes all changes to `state`, and
    # adaptive state passes only to a P picture from its nearest reference.
    independent_pictures: ClassVar[bool] = False
    slice_bits: ClassVar[int] = 0  # roughly, of a further slice's header and padding
    # The values that each profile key may take. For a list, each of its items must be among them.
    carries: ClassVar[Carries] = {}

    macroblocks: MacroblockSyntax
    state: Any  # a dataclass of the syntax's own

    def __init__(self, stream: StreamPlan) -> None:
        self.stream, self.tools, self.format = stream, stream.tools, stream.format
        self.bits = BitWriter()
        self.notices: list[str] = []

    def __setattr__(self, name: str, value: Any) -> None:
        """Refuse a variable or a mutable container that `restore` would miss."""
        is_constant = name not in vars(self) and isinstance(value, Hashable)
        if not is_constant and name not in ("state", "notices"):
            raise AttributeError(f"{type(self).__name__}.{name} can change: keep it in `state`")
        super().__setattr__(name, value)

    @classmethod
    def refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        """Why this syntax cannot carry the tools or the format; None if it can."""
        for key in VSIM_ONLY if cls.name != "vsim" else ():
            if tools.setting(key) not in (None, "none"):
                return f"{cls.title} cannot carry {key}"
        for key, allowed in cls.carries.items():
            value = tools.setting(key)
            for item in value if isinstance(value, tuple) else [value]:
                if item not in allowed:
                    return f"{cls.title} cannot carry {key}={str(item).lower()}"
        return cls.mix_refusal(tools) or cls.format_refusal(tools, format)

    @classmethod
    def mix_refusal(cls, tools: Tools) -> str | None:
        """A refusal that involves more than one key."""
        return None

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        return None

    @classmethod
    def least_bits(cls, stream: StreamPlan) -> int:
        """Roughly, of a picture in which every macroblock is skipped, for rate control."""
        return 80

    def signalled(self) -> VideoFormat:
        """The format as players take it from the stream, for comparison with the clip's."""
        return self.format

    def begin_picture(self, plan: PicturePlan) -> None:
        """Write the headers before the first slice, and make `macroblocks` ready."""
        raise NotImplementedError

    def slice_rule(self) -> SliceRule:
        slices = self.tools.slices
        return SliceRule(slices.macroblocks or UNLIMITED, slices.bytes or UNLIMITED)

    def begin_slice(self, plan: PicturePlan, units: range) -> None:
        """Write a slice's header, and restart the prediction and the entropy coder."""
        raise NotImplementedError

    def end_slice(self) -> int:
        """Leave the slice in `bits` as the stream will have it, and return its size in bytes."""
        raise NotImplementedError

    def mark(self) -> Any:
        """What `rewind` needs to let the next slice be written a second time."""
        return self.bits.mark(), self.macroblocks.adaptive_state.copy()

    def rewind(self, mark: Any) -> None:
        self.bits.rewind(mark[0])
        self.macroblocks.adaptive_state[:] = mark[1]

    def end_picture(self) -> bytes:
        """All bytes since the previous picture's."""
        return self.bits.finish()

    def pass_over(self, plan: PicturePlan) -> None:
        """Bring `state` past a picture that a copy of this syntax codes."""
        self.begin_picture(plan)
        self.bits.finish()

    def whole_picture(self, plan: PicturePlan, payload: bytes) -> bytes:
        """Carry an I picture that a still-image codec coded."""
        raise NotImplementedError

    def stuffed(self, data: bytes, size: int) -> bytes:
        """The latest picture's bytes, with at least `size` more that a decoder ignores."""
        return data + bytes(size)

    def note_size(self, size: int, is_intra: bool) -> None:
        """Record the next picture's final size in bytes, stuffing included, in `meter`."""

    def framed(self, record: bytes) -> bytes:
        """A record that is no picture, as the stream holds it."""
        return record

    def end_stream(self) -> bytes:
        return b""

    def amendments(self) -> dict[int, bytes]:
        """Bytes to overwrite, by offset, with what was known only at the stream's end."""
        return {}

    def checkpoint(self) -> Any:
        """What `restore` needs to let the next picture be coded a second time."""
        return deepcopy(self.state), self.macroblocks.adaptive_state.copy()

    def restore(self, checkpoint: Any) -> None:
        self.state, self.macroblocks.adaptive_state[:] = deepcopy(checkpoint[0]), checkpoint[1]
