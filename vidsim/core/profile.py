"""A profile: the tools, and the keys that only the encoder reads."""

from typing import Annotated, Literal

from pydantic import Field

from vidsim.core.keys import Section, Tools
from vidsim.core.scales import Scale
from vidsim.errors import VidsimError

Offset = Annotated[float, Field(ge=-24, le=24)]


class LookaheadSettings(Section):
    frames: int = Field(40, ge=1, le=250, description="Pictures analysed ahead of the encoder")
    scene_cuts: bool = Field(True, description="Start an I picture at a cut")
    adaptive_b: bool = Field(True, description="Use fewer B pictures where they do not pay")
    propagation: bool = Field(
        True, description="Lower the quantiser of blocks that later pictures predict from"
    )


class Cascade(Section):
    i: Offset = Field(
        -4, description="Without propagation: I pictures' step, in sixths of an octave"
    )
    b: Offset = Field(4, description="The same for B pictures")
    layer: Offset = Field(1.5, description="Added for each further layer of a pyramid")
    p: Offset = Field(
        1.5,
        description="Without B pictures: how far P pictures' steps swing, in a pattern of eight",
    )


class Rate(Section):
    passes: int = Field(1, ge=1, le=2, description="Passes over the clip to meet `--bitrate`")
    buffer: float | None = Field(
        None, gt=0, description="Size of the decoder's buffer in kbit, for a constant rate"
    )


class Profile(Tools):
    name: str = Field("", description="Defaults to the file's name")
    description: str = Field("", description="One line for `vidsim profiles`")
    syntax: Literal["vsim", "h261", "h263", "mpeg1", "mpeg2", "mpeg4", "h264"] = Field(
        "vsim", description="The syntax to write where it can carry the tools"
    )
    plain: bool = Field(
        False,
        description="A fixed pattern (IBBP at most) at one quantiser: no lookahead or cascade",
    )
    lookahead: LookaheadSettings = Field(default_factory=LookaheadSettings)
    cascade: Cascade = Field(default_factory=Cascade)
    rate: Rate = Field(default_factory=Rate)

    @property
    def default_qps(self) -> tuple[int, ...]:
        """Four quantisers that span about 28 to 42 dB, the finest first."""
        scale = Scale(self.quantiser)
        steps = (6, 12, 22, 40) if scale.linear else (8, 14, 26, 44)
        return tuple(int(scale.nearest(step)) for step in steps)

    def check_qp(self, qp: int) -> None:
        scale = Scale(self.quantiser)
        if isinstance(qp, bool) or qp not in range(scale.lowest, scale.highest + 1):
            raise VidsimError(
                f"Quantiser {qp} is not on the scale of {self.name}. "
                f"Choose a whole number from {scale.lowest} to {scale.highest}."
            )

    def effective(self) -> "Profile":
        """This profile with `plain` spelt out."""
        if not self.plain:
            return self
        gop = {"b_frames": min(self.gop.b_frames, 2), "pyramid": False}
        lookahead = {"scene_cuts": False, "adaptive_b": False, "propagation": False}
        changes = {
            "gop": self.gop.model_copy(update=gop),
            "lookahead": self.lookahead.model_copy(update=lookahead),
            "cascade": Cascade(i=0, b=0, layer=0, p=0),
        }
        return self.model_copy(update=changes)
