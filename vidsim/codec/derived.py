"""Derived references: pictures in a reference list that are made from decoded ones, and not coded.

The encoder and the decoder make them here. Motion search and mode decision treat them as any other.
"""

from collections.abc import Sequence

import numpy as np

from vidsim.core.keys import MAX_REFERENCES
from vidsim.core.picture import Picture
from vidsim.media.frame import Frame
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.tools.resampling import doubled
from vidsim.tools.warping import Warping

# Picture.derivation
LOWER, UPSAMPLED, VIEW, WARPED, MESH = "lower layer", "upsampled", "other view", "warped", "mesh"


def _derived(planes: Sequence[np.ndarray], stream: StreamPlan) -> Picture:
    picture = Picture(stream.columns, stream.rows, stream.depth)
    picture.load(planes)
    return picture


def inter_layer_reference(lower: Picture, stream: StreamPlan) -> Picture:
    """From the same frame in the layer below that of `stream`."""
    layers, planes = stream.tools.layers, lower.planes
    derivation = VIEW if layers.views > 1 else UPSAMPLED if stream.layer < layers.spatial else LOWER
    if derivation == UPSAMPLED:
        visible = lower.visible(stream.for_layer(stream.layer - 1).format)
        planes = Frame(*map(doubled, visible, stream.format.shapes))
    picture = _derived(planes, stream)
    picture.mark_derived(derivation, lower.order, is_aligned=derivation != VIEW)
    return picture


def _warped(source: Picture, plan: PicturePlan, stream: StreamPlan, warping: Warping) -> Picture:
    warp, shapes = plan.warps[source.order], [plane.shape for plane in source.planes]
    planes = source.planes if warping.reads_padding else source.visible(stream.format)
    picture = _derived(warping.warped(planes, warp, shapes, plan.picture.rounding), stream)
    picture.mark_derived(WARPED, source.order, warping.is_aligned)
    return picture


def _rendered(source: Picture, plan: PicturePlan, stream: StreamPlan) -> Picture:
    picture = _derived(plan.mesh.render(source.planes), stream)
    picture.mark_derived(MESH, source.order, is_aligned=True)
    return picture


def derive_references(plan: PicturePlan, stream: StreamPlan, warping: Warping) -> None:
    """Add them to the picture's lists. It may be called again, after the plan has changed."""
    picture = plan.picture
    if not (plan.mesh or plan.warps or plan.lower or picture.lists != picture.coded_lists):
        return
    lists = [list(pictures) for pictures in picture.coded_lists]
    nearest = {pictures[0].order: pictures[0] for pictures in lists if pictures}
    warped = {order: _warped(nearest[order], plan, stream, warping) for order in plan.warps}
    for pictures in lists[: picture.type]:
        if pictures and pictures[0].order in warped:
            pictures.insert(warping.index, warped[pictures[0].order])
        if plan.lower:
            pictures.insert(1, plan.lower)
    if plan.mesh:
        lists[0][0] = _rendered(lists[0][0], plan, stream)
    picture.set_lists(*(pictures[:MAX_REFERENCES] for pictures in lists))
    picture.shift(plan.offsets)
    weights = {picture.coded_lists[0][index].order: each for index, each in plan.weights.items()}
    for index, reference in enumerate(picture.lists[0] if weights else ()):
        picture.weigh(index, weights[reference.order])
