"""The trace of a picture's place among the layers, its derived references, and its object."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.derived import WARPED
from vidsim.codec.trace.common import Line
from vidsim.core.picture import Picture
from vidsim.media.frame import Frame, VideoFormat, copy_of
from vidsim.syntax.plan import PicturePlan, StreamPlan

# x and y in pixels, from the top left, top right and bottom left corners to their sources.
Corners = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class DerivedReference:
    """An entry of a reference list that was made from a decoded picture."""

    list: int
    index: int
    kind: str
    frame: int  # that it was made from
    warp: Corners | None
    pixels: Frame = field(repr=False)


@dataclass(frozen=True, eq=False)
class MeshTrace:
    spacing: int
    vectors: NDArray[np.float32] = field(repr=False)  # [row][column]: x and y in pixels


@dataclass(frozen=True, eq=False)
class SpriteTrace:
    warp: Corners  # into the sprite
    background: Frame = field(repr=False)  # the sprite, warped
    shape: NDArray[np.bool_] = field(repr=False)  # of the object before it, by pixel


@dataclass(frozen=True, eq=False, kw_only=True)
class LayersAndModels:
    """What only some streams have. In the others these are None or empty."""

    layer_id: int | None = field(default=None, repr=False)  # its size, quality or view
    temporal_id: int | None = field(default=None, repr=False)
    derived: tuple[DerivedReference, ...] = field(default=(), repr=False)
    mesh: MeshTrace | None = field(default=None, repr=False)
    sprite: SpriteTrace | None = field(default=None, repr=False)
    # By class, the bits that belong to no macroblock: those of warps, mesh, shape and sprite.
    side_bits: dict[str, int] = field(default_factory=dict, repr=False)


def trace_models(
    plan: PicturePlan, derived: dict[tuple[int, int], Picture], stream: StreamPlan, part: Any
) -> dict[str, Any]:
    """The fields of LayersAndModels. `part` is the picture's ObjectPart, if it has one."""
    layers, format, mesh = stream.tools.layers, stream.format, plan.mesh
    return {
        "layer_id": stream.layer if layers.count > 1 else None,
        "temporal_id": layers.temporal_id(plan.picture.order) if layers.temporal > 1 else None,
        "derived": _references(plan, derived, format),
        "mesh": mesh and MeshTrace(mesh.spacing, mesh.nodes / np.float32(4)),
        "sprite": part and _sprite(part, format),
        "side_bits": {name: bits for name, bits in plan.side_bits.items() if bits},
    }


def _corners(warp: tuple[int, ...]) -> Corners:
    return tuple((x / 16, y / 16) for x, y in zip(warp[::2], warp[1::2], strict=True))


def _references(
    plan: PicturePlan, derived: dict[tuple[int, int], Picture], format: VideoFormat
) -> tuple[DerivedReference, ...]:
    pixels = {picture: picture.frame(format) for picture in set(derived.values())}
    return tuple(
        DerivedReference(
            *place,
            picture.derivation,
            picture.order,
            _corners(plan.warps[picture.order]) if picture.derivation == WARPED else None,
            pixels[picture],
        )
        for place, picture in sorted(derived.items())
    )


def _sprite(part: Any, format: VideoFormat) -> SpriteTrace:
    shape = part.header.shape[: format.height, : format.width].astype(bool)
    return SpriteTrace(_corners(part.header.warp), copy_of(part.background), shape)


def model_keys(picture: LayersAndModels) -> Line:
    """Those of a `picture` line. A key is left out where the picture has no such thing."""
    mesh, sprite = picture.mesh, picture.sprite
    keys = {
        "layer_id": picture.layer_id,
        "temporal_id": picture.temporal_id,
        "derived": [_reference_keys(reference) for reference in picture.derived] or None,
        "mesh": mesh and {"spacing": mesh.spacing, "vectors": mesh.vectors.tolist()},
        "sprite": sprite and {"warp": sprite.warp, "object_pixels": int(sprite.shape.sum())},
        "side_bits": picture.side_bits or None,
    }
    return {name: value for name, value in keys.items() if value is not None}


def _reference_keys(reference: DerivedReference) -> Line:
    keys = {name: getattr(reference, name) for name in ("list", "index", "kind", "frame")}
    return keys | ({"warp": reference.warp} if reference.warp else {})
