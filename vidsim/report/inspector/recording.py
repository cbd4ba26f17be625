"""What the inspector shows: the chosen pictures of an encode or a stream, and what they are."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.trace.pictures import PictureTrace, Traced
from vidsim.errors import VidsimError
from vidsim.media.frame import Frame, VideoFormat
from vidsim.media.video import Video
from vidsim.report.inspector.derived import shown_names
from vidsim.report.inspector.units import unit_grid
from vidsim.report.inspector.views import CHANNEL_VIEWS, SOURCELESS_VIEWS, VIEWS


class Reception(NamedTuple):
    """A picture at the far end of a channel."""

    frame: Frame
    hit: list[int]  # the slices that were lost or had bit errors
    psnr_y: float | None  # None where there is no source


@dataclass(eq=False)
class Recording:
    label: str
    video: Video
    pictures: Sequence[Traced]  # in display order
    syntax: str
    summary: str  # of the whole clip: its rate and, given a source, its quality
    setup: str  # conditions and picture structure
    origin: str = ""  # for a coded input: whose decisions these are
    notices: Sequence[str] = ()
    received: dict[int, Reception] = field(default_factory=dict)  # by frame, after a channel

    @property
    def views(self) -> tuple[str, ...]:
        """Those that every picture has."""
        own = VIEWS if self.has_source else SOURCELESS_VIEWS
        return own + (CHANNEL_VIEWS if self.received else ())

    @cached_property
    def optional_names(self) -> set[str]:
        """Those of `views.NEEDS` that any picture has something to show in."""
        return {name for picture in self.pictures for name in shown_names(picture)}

    def lost(self, picture: Traced, units: NDArray[np.void]) -> NDArray[np.bool_]:
        """Which of a picture's macroblocks, coding units or coding tree units were lost."""
        if self.received:
            return np.isin(units["slice"], self.received[picture.frame].hit)
        return np.zeros(units.shape, bool) if picture.trees else units["type"] == "lost"

    @property
    def tree_size(self) -> int:
        """The side of a coding tree unit; 0 for macroblocks."""
        return trees.size if (trees := self.pictures[0].trees) else 0

    @property
    def has_source(self) -> bool:
        return isinstance(self.pictures[0], PictureTrace)

    @cached_property
    def list_names(self) -> tuple[str, str]:
        """In low-delay B pictures, both reference lists point to the past."""
        looks_back = any(p.references[1] and p.references[1][0] < p.frame for p in self.pictures)
        return ("List 0", "List 1") if looks_back else ("Forward", "Backward")

    @cached_property
    def qp_range(self) -> tuple[int, int]:
        """The ends of the quantiser's colour scale. Some blocks have no quantiser."""
        every = (unit_grid(picture).units for picture in self.pictures)
        used = [
            units["qp"][~np.isin(units["type"], ("pcm", "lost", "transparent"))] for units in every
        ]
        low = min((int(qps.min()) for qps in used if qps.size), default=0)
        high = max((int(qps.max()) for qps in used if qps.size), default=0)
        return low, max(high, low + 6)  # so that one step is a small change of colour


def too_large(format: VideoFormat, encodes: int, most: int) -> VidsimError:
    """The refusal of more than `most` frames."""
    size = f"{format.width}x{format.height}{' side by side' if encodes > 1 else ''}"
    if not most:
        return VidsimError(f"A picture of {size} is too large to inspect. Shrink it with --scale.")
    return VidsimError(
        f"That is too large for a browser or for memory: {most} frames of {size} fit. Encode "
        f"fewer (--start N --frames {most}), show a part of the whole encode "
        f"(--show 0-{most - 1}), or shrink the pictures (--scale)."
    )
