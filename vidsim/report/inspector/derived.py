"""The views and overlays that only layers, warps, a mesh or a sprite give."""

from typing import NamedTuple

import numpy as np

from vidsim.codec.derived import INHERITED, MESH, WARPED
from vidsim.codec.trace.common import Line
from vidsim.codec.trace.derived import Corners, DerivedReference
from vidsim.codec.trace.pictures import Traced
from vidsim.core.keys import Tools
from vidsim.media.frame import Frame
from vidsim.report.inspector.views import SOURCES


class DerivedView(NamedTuple):
    title: str
    legend: str
    pixels: Frame


def possible_names(tools: Tools, layer: int) -> set[str]:
    """Those of `views.NEEDS` that a layer's pictures may have something to show in."""
    has_lower = layer > 0 and tools.layers.prediction
    groups = (
        (tools.tree.size, {"sao", "tree"}),
        (has_lower, {"reference", "interlayer"}),
        (has_lower and tools.layers.views == 1, {"inherited"}),
        (tools.setting("motion.global"), {"reference", "warp", "warped", "warped1"}),
        (tools.motion.mesh, {"reference", "mesh", "rendered"}),
        (tools.sprite.is_on, {"reference", "shape", "sprite"}),
    )
    return {name for is_on, names in groups if is_on for name in names}


def shown_names(picture: Traced) -> set[str]:
    """Those of `views.NEEDS` that this picture has something to show in."""
    derived = derived_views(picture).keys()
    groups = (
        (picture.trees, {"sao", "tree"}),
        (derived, {"reference", *derived}),
        (derived & {"warped", "warped1"}, {"warp"}),
        (picture.mesh, {"mesh"}),
        (picture.sprite, {"shape"}),
    )
    return {name for is_on, names in groups if is_on for name in names}


def derived_views(picture: Traced) -> dict[str, DerivedView]:
    """By their names in `views.DERIVED_VIEWS`."""
    found = {}
    for one in picture.derived:
        title, legend = SOURCES[one.kind][0], f"Made from frame {one.frame}"
        if picture.layer_id and one.frame == picture.frame:
            legend += f" of layer {picture.layer_id - 1}"
        if one.kind == INHERITED:
            legend += ":\nits vectors on this layer's references, plus its residual"
        if one.warp:
            title += " reference"
            legend += f"; the corners' vectors are\n{warp_text(one.warp)}"
        found[_view_name(one)] = DerivedView(title, legend, one.pixels)
    if sprite := picture.sprite:
        legend = f"The corners' vectors into the sprite are\n{warp_text(sprite.warp)}"
        found["sprite"] = DerivedView("Warped sprite", legend, sprite.background)
    return found


def _view_name(reference: DerivedReference) -> str:
    if reference.kind == WARPED:
        return "warped1" if reference.list else "warped"
    return {MESH: "rendered", INHERITED: "inherited"}.get(reference.kind, "interlayer")


def warp_text(warp: Corners) -> str:
    return " ".join(f"({x:.2f},\u00a0{y:.2f})" for x, y in warp)


def derived_uses(picture: Traced) -> list[Line]:
    """Each derived picture once, with the share of the blocks that predict from it."""
    numbers: dict[tuple[str, int, Corners | None], list[int]] = {}
    for number, one in enumerate(picture.derived):
        numbers.setdefault((one.kind, one.frame, one.warp), []).append(number)
    return [
        {
            "kind": kind,
            "frame": frame,
            "warp": warp and warp_text(warp),
            "share": float(np.isin(picture.macroblocks["derived"], same).any(axis=2).mean()),
        }
        for (kind, frame, warp), same in numbers.items()
    ]
