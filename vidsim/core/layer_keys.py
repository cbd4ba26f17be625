"""The profile's keys for scalable layers, views and sprites."""

from typing import Annotated, Any, Literal

from pydantic import Field

from vidsim.core import needs
from vidsim.core.section import PluginName, Section

MAX_TEMPORAL = 4


class Layers(Section):
    """Spatial layers come first, from the smallest. Quality layers follow at the full size."""

    temporal: int = Field(
        1, ge=1, le=MAX_TEMPORAL, description="Frame rates, each twice the one below"
    )
    spatial: int = Field(1, ge=1, le=3, description="Picture sizes, each twice the one below")
    quality: int = Field(1, ge=1, le=4, description="Qualities of the full size")
    views: int = Field(1, ge=1, le=2, description="Cameras; `--view` gives the second")
    prediction: Annotated[bool, needs.SEVERAL_LAYERS] = Field(
        True, description="A layer predicts from the one below; `false` is simulcast"
    )
    quality_step: Annotated[float, needs.QUALITY_LAYERS] = Field(
        6, ge=1, le=24, description="Between quality layers' steps, in sixths of an octave"
    )

    @property
    def count(self) -> int:
        """Of the layers that have a picture for every frame. A view is a layer."""
        return self.spatial + self.quality + self.views - 2

    @property
    def shown(self) -> int:
        """The layer that the input is coded in, and that a decoder shows unless told otherwise."""
        return 0 if self.views > 1 else self.count - 1

    @property
    def period(self) -> int:
        """Frames from one picture of the lowest temporal layer to the next."""
        return 1 << self.temporal - 1

    def spacing(self, order: int) -> int:
        """Frames between the pictures of the lowest frame rate that has this one."""
        return min(order & -order or self.period, self.period)

    def temporal_id(self, order: int) -> int:
        return self.temporal - self.spacing(order).bit_length()

    def halvings(self, layer: int) -> int:
        return max(self.spatial - 1 - layer, 0)

    def coarsenings(self, layer: int) -> int:
        """How many quality layers lie above a layer."""
        return self.quality - 1 - max(layer - self.spatial + 1, 0) if self.views == 1 else 0


class Sprite(Section):
    coder: PluginName = Field(
        "none", description="A still-image codec for a mosaic of the background, or `none`"
    )
    options: Annotated[dict[str, Any], needs.SPRITE] = Field(
        default_factory=dict, description="Options of that codec"
    )
    frames: Annotated[int, needs.SPRITE] = Field(
        300, ge=1, le=10000, description="Most frames that share a mosaic"
    )
    masks: Annotated[Literal["input", "difference"], needs.SPRITE, needs.MASKS] = Field(
        "input",
        description="The object's shape: `--mask` or a scene's own, if any, or the difference",
    )

    @property
    def is_on(self) -> bool:
        return self.coder != "none"
