"""A profile: the tools, and the keys that only the encoder reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, create_model

from vidsim.core import needs
from vidsim.core.keys import Tools
from vidsim.core.scales import Scale
from vidsim.core.section import PluginName, Section
from vidsim.errors import VidsimError

Offset = Annotated[float, Field(ge=-24, le=24)]


class LookaheadSettings(Section):
    frames: Annotated[int, needs.LOOKING_AHEAD] = Field(
        40, ge=0, le=250, description="Pictures analysed ahead of the encoder"
    )
    scene_cuts: Annotated[bool, needs.INTER, needs.CUT] = Field(
        True, description="Start an I picture at a cut"
    )
    adaptive_b: Annotated[bool, needs.REORDERED_B] = Field(
        True, description="Use fewer B pictures where they do not pay"
    )
    propagation: Annotated[bool, needs.INTER, needs.LATER_FRAMES] = Field(
        True, description="Lower the quantiser of blocks that later pictures predict from"
    )
    temporal_filter: Annotated[bool, needs.INTER, needs.MBTREE, needs.DEPENDANTS] = Field(
        True, description="Mix neighbouring frames into pictures that many predict from"
    )
    aq_strength: Annotated[float, needs.MACROBLOCKS, needs.TRANSFORMED_BLOCKS] = Field(
        0, ge=0, le=3, description="Adaptive quantisation: coarser steps where variance is high"
    )

    @property
    def has_mbtree(self) -> bool:
        return self.propagation and self.frames > 0


class Cascade(Section):
    i: Annotated[Offset, needs.NO_MBTREE] = Field(
        -4, description="Without propagation: I pictures' step, in sixths of an octave"
    )
    b: Annotated[Offset, needs.REORDERED_B, needs.NO_MBTREE] = Field(
        4, description="The same for B pictures"
    )
    layer: Annotated[Offset, needs.SEVERAL_B, needs.PYRAMID, needs.NO_MBTREE] = Field(
        1.5, description="Added for each further layer of a pyramid"
    )
    p: Annotated[Offset, needs.NO_REORDERING] = Field(
        1.5,
        description="Without B pictures: how far P pictures' steps swing, in a pattern of eight",
    )
    rendered: Annotated[Offset, needs.MESH] = Field(
        0, description="Added for the pictures that a mesh renders, with or without propagation"
    )


class Rate(Section):
    passes: Annotated[int, needs.BITRATE] = Field(
        1, ge=1, le=2, description="Passes over the clip to meet `--bitrate`"
    )
    buffer: float | None = Field(
        None, gt=0, description="Size of the decoder's buffer in kbit, for a constant rate"
    )


class Refresh(Section):
    period: Annotated[int, needs.INTER, needs.SWEEP] = Field(
        0, ge=0, le=10000, description="Every macroblock is intra once in so many pictures"
    )
    order: Annotated[Literal["cyclic", "random"], needs.INTER, needs.REFRESH] = Field(
        "cyclic", description="Columns from left to right, or scattered macroblocks"
    )


_LAMBDA: Any = (float, Field(1.0, ge=0.01, le=100, description="A factor on λ"))
_CHROMA_WEIGHT: Any = (
    float,
    # In the 6:1:1 mean of decibels it is 4/6 times the ratio of the planes' mean squared errors,
    # and luma's is commonly three to four times chroma's.
    Field(2.4, ge=0.01, le=100, description="The weight of a chroma error against a luma error"),
)
_MASK: Any = (
    PluginName,
    Field("none", description="A plug-in that limits each macroblock's modes and partitions"),
)
_LOSS: Any = (
    Annotated[float, needs.INTER],
    Field(0.0, ge=0, le=0.5, description="The share of slices that decisions expect to be lost"),
)
# A class statement cannot have a field called lambda.
Decision: Any = create_model(
    "Decision",
    __base__=Section,
    **{"lambda": _LAMBDA, "chroma_weight": _CHROMA_WEIGHT, "mask": _MASK, "loss": _LOSS},
)


@dataclass(frozen=True)
class Resolution:
    """What resolving did to a profile, so that it can be undone."""

    conditions: Any  # as loaded, since a file of the user's may have gone since
    origin: "Origin"  # before
    before: dict[str, Any]  # the dotted keys that it set, with their earlier values
    after: dict[str, Any]


@dataclass(frozen=True)
class Origin:
    """Where a profile's keys came from. It takes no part in comparing profiles."""

    # Set on top of a profile, so that they beat the tune, the conditions and `plain`.
    explicit: frozenset[str] = field(default=frozenset(), compare=False)
    # Given by the user with a value other than the inherited one.
    changed: frozenset[str] = field(default=frozenset(), compare=False)
    conditions: str = field(default="", compare=False)  # empty until the profile is resolved
    tune: str = field(default="", compare=False)
    notices: tuple[str, ...] = field(default=(), compare=False)
    resolution: Resolution | None = field(default=None, compare=False, repr=False)


class Profile(Tools):
    name: str = Field("", description="Defaults to the file's name")
    description: str = Field("", description="One line for `vidsim profiles`")
    syntax: Annotated[
        Literal["vsim", "h261", "h263", "mpeg1", "mpeg2", "mpeg4", "h264", "hevc", "mjpeg", "mj2"],
        needs.OWN_SYNTAX,
    ] = Field("vsim", description="The syntax to write where it can carry the tools")
    plain: Annotated[bool, needs.INTER] = Field(
        False,
        description="A fixed pattern (IBBP at most) at one quantiser: no lookahead or cascade",
    )
    lookahead: LookaheadSettings = Field(default_factory=LookaheadSettings)
    cascade: Annotated[Cascade, needs.INTER] = Field(default_factory=Cascade)
    decision: Annotated[Decision, needs.MACROBLOCKS] = Field(default_factory=Decision)
    refresh: Refresh = Field(default_factory=Refresh)
    rate: Rate = Field(default_factory=Rate)
    _origin: Origin = PrivateAttr(default_factory=Origin)

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def default_qps(self) -> tuple[int, ...]:
        """Four quantisers that span about 28 to 42 dB, the finest first."""
        scale = Scale(self.quantiser)
        steps = (6, 12, 22, 40) if scale.linear else (8, 14, 26, 44)
        return tuple(int(scale.nearest(step)) for step in steps)

    @property
    def propagates(self) -> bool:
        """Whether the MB-tree is on, and has predicted pictures to work with."""
        return self.lookahead.has_mbtree and self.gop.length > 1

    @property
    def has_varying_qp(self) -> bool:
        """Whether anything gives the blocks of one picture different quantisers."""
        return (
            self.propagates or self.lookahead.aq_strength > 0 or self.quantiser.schedule != "none"
        )

    def lookahead_frames(self, has_bitrate: bool) -> int:
        """How many pictures the MB-tree and rate control see ahead; 0 if neither is in use."""
        return self.lookahead.frames if self.propagates or has_bitrate else 0

    def check_qp(self, qp: int) -> None:
        scale = Scale(self.quantiser)
        if isinstance(qp, bool) or qp not in range(scale.lowest, scale.highest + 1):
            raise VidsimError(
                f"Quantiser {qp} is not on the scale of {self.name}. "
                f"Choose a whole number from {scale.lowest} to {scale.highest}."
            )

    def with_keys(self, keys: Mapping[str, Any]) -> Self:
        """A copy with other values for dotted keys of sections. They are not validated."""
        sections: dict[str, Any] = {}
        for key, value in keys.items():
            name, inner = key.split(".")
            section = sections.get(name, getattr(self, name))
            sections[name] = section.model_copy(update={inner: value})
        return self.model_copy(update=sections)

    def with_origin(self, origin: Origin) -> Self:
        copy = self.model_copy()
        copy._origin = origin
        return copy


def needs_of(key: str) -> list[needs.Needs]:
    """What a dotted key needs in order to take effect: its section's needs, then its own."""
    model: Any = Profile
    found = []
    for name in key.split("."):
        info = model.model_fields[name]
        found += [item for item in info.metadata if isinstance(item, needs.Needs)]
        model = info.annotation
    return found
