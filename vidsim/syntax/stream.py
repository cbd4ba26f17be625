"""A syntax above the macroblock: what it can carry, and its headers."""

from collections.abc import Collection, Hashable
from copy import deepcopy
from typing import Any, ClassVar

from vidsim.core.keys import Tools
from vidsim.core.picture import Picture
from vidsim.media.frame import VideoFormat
from vidsim.syntax.macroblocks import MacroblockSyntax
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.slices import UNLIMITED, SliceRule
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.warping import Warping

Carries = dict[str, Collection[Any]]
# Keys, with their values when off, that a standard has no place for unless it `carries` them.
VSIM_ONLY = {
    "transform.basis": None,
    "motion.taps": None,
    "motion.global": False,
    "motion.mesh": 0,
    "filters.loop": "none",
    "sprite.coder": "none",
    "motion.overlapped": False,
    "residual.coder": "native",
    **{f"layers.{kind}": 1 for kind in ("temporal", "spatial", "quality", "views")},
}


def odd_size_refusal(title: str, format: VideoFormat) -> str | None:
    """For a syntax that crops pictures by whole chroma samples."""
    width, height = format.width, format.height
    if width % 2 or height % 2:
        even = f"{width + width % 2}x{height + height % 2}"
        return f"{title} cannot carry the odd size {width}x{height} (try --scale {even})"
    return None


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
    has_trees: ClassVar[bool] = False
    warping_class: ClassVar[type[Warping]] = Warping  # if it carries motion.global
    # The values that each profile key may take. For a list, each of its items must be among them.
    carries: ClassVar[Carries] = {}

    macroblocks: MacroblockSyntax
    trees: Any  # a TreeSyntax in its place, if it `has_trees`
    state: Any  # a dataclass of the syntax's own

    def __init__(self, stream: StreamPlan) -> None:
        self.stream, self.tools, self.format = stream, stream.tools, stream.format
        self.bits, self.warping = BitWriter(), self.warping_class(stream.format)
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
        if cls.has_trees != bool(tools.tree.size):
            blocks = "coding trees" if tools.tree.size else "macroblocks"
            return f"{cls.title} cannot carry {blocks} (tree.size={tools.tree.size})"
        for key, off in VSIM_ONLY.items() if cls.name != "vsim" else ():
            if tools.setting(key) != off and key not in cls.carries:
                return f"{cls.title} cannot carry {key}{cls.cure(key)}"
        for key, allowed in cls.carries.items():
            value = tools.setting(key)
            for item in value if isinstance(value, tuple) else [value]:
                if item not in allowed:
                    return f"{cls.title} cannot carry {key}={str(item).lower()}{cls.cure(key)}"
        return cls.mix_refusal(tools) or cls.format_refusal(tools, format)

    @classmethod
    def cure(cls, key: str) -> str:
        """What follows a key's refusal, where writing vsim instead is no cure."""
        return ""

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

    @property
    def adaptive_state(self) -> Any:
        """The bytes of the entropy coder's state that outlast a slice."""
        return self.macroblocks.adaptive_state

    def signalled(self) -> VideoFormat:
        """The format as players take it from the stream, for comparison with the clip's."""
        return self.format

    def begin_picture(self, plan: PicturePlan) -> None:
        """Write the headers before the first slice, and make `macroblocks` ready."""
        raise NotImplementedError

    def slice_rule(self) -> SliceRule:
        return SliceRule(self.stream.slice_units or UNLIMITED, self.tools.slices.bytes or UNLIMITED)

    def begin_slice(self, plan: PicturePlan, units: range) -> None:
        """Write a slice's header, and restart the prediction and the entropy coder."""
        raise NotImplementedError

    def end_slice(self) -> int:
        """Leave the slice in `bits` as the stream will have it, and return its size in bytes."""
        raise NotImplementedError

    def mark(self) -> Any:
        """What `rewind` needs to let the next slice be written a second time."""
        return self.bits.mark(), self.adaptive_state.copy()

    def rewind(self, mark: Any) -> None:
        self.bits.rewind(mark[0])
        self.adaptive_state[:] = mark[1]

    def end_picture(self) -> bytes:
        """All bytes since the previous picture's."""
        return self.bits.finish()

    def pass_over(self, plan: PicturePlan) -> None:
        """Bring `state` past a picture that a copy of this syntax codes."""
        self.begin_picture(plan)
        self.bits.finish()

    def bits_spared(self, plan: PicturePlan) -> int:
        """Those that a coded picture's modes save in the pictures that depend on it."""
        return 0

    def whole_picture(self, plan: PicturePlan, payload: bytes) -> bytes:
        """Carry an I picture that a still-image codec coded."""
        raise NotImplementedError

    def stuffed(self, data: bytes, size: int) -> bytes:
        """The latest picture's bytes, with at least `size` more that a decoder ignores."""
        return data + bytes(size)

    def picture_hash(self, picture: Picture) -> bytes:
        """What follows a finished picture in a stream that `has_hashes`."""
        return b""

    def note_picture(self, plan: PicturePlan, size: int) -> None:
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
        return deepcopy(self.state), self.adaptive_state.copy()

    def restore(self, checkpoint: Any) -> None:
        self.state, self.adaptive_state[:] = deepcopy(checkpoint[0]), checkpoint[1]
