"""Derived references: pictures in a reference list that are made from decoded ones, and not coded.

The encoder and the decoder make them here. Motion search and mode decision treat them as any other.
"""

from collections.abc import Sequence

import numpy as np

from vidsim.core.keys import MAX_REFERENCES
from vidsim.core.picture import Picture, PictureType
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.tools.warping import Warping

# Picture.derivation
LOWER, UPSAMPLED, VIEW, WARPED, MESH = "lower layer", "upsampled", "other view", "warped", "mesh"
INHERITED = "inherited motion"


def derived_picture(
    planes: Sequence[np.ndarray], stream: StreamPlan, derivation: str, order: int, is_aligned: bool
) -> Picture:
    """`order` is that of the picture that it is made from."""
    picture = Picture(stream.columns, stream.rows, stream.depth)
    picture.load(planes)
    picture.mark_derived(derivation, order, is_aligned)
    return picture


def _warped(source: Picture, plan: PicturePlan, stream: StreamPlan, warping: Warping) -> Picture:
    warp, shapes = plan.warps[source.order], [plane.shape for plane in source.planes]
    planes = source.planes if warping.reads_padding else source.visible(stream.format)
    warped = warping.warped(planes, warp, shapes, plan.picture.rounding)
    return derived_picture(warped, stream, WARPED, source.order, warping.is_aligned)


def derive_references(plan: PicturePlan, stream: StreamPlan, warping: Warping) -> None:
    """Add them to the picture's lists. It may be called again, after the plan has changed."""
    picture = plan.picture
    is_derived = plan.mesh or plan.warps or plan.lower or picture.lists != picture.coded_lists
    if not (is_derived or plan.weights):  # setting the lists anew has dropped any weights
        return
    lists = [list(pictures) for pictures in picture.coded_lists]
    nearest = {pictures[0].order: pictures[0] for pictures in lists if pictures}
    warped = {order: _warped(nearest[order], plan, stream, warping) for order in plan.warps}
    for pictures in lists:
        if pictures and pictures[0].order in warped:
            pictures.insert(warping.index, warped[pictures[0].order])
    if plan.lower:  # a list with few references is cheaper, so each gets one
        inherited = plan.lower.inherited(picture)
        lists[0].insert(1, inherited or plan.lower.picture)
        if picture.type == PictureType.B:
            lists[1].insert(1, plan.lower.picture)
    if plan.mesh:
        source = lists[0][0]
        lists[0][0] = derived_picture(
            plan.mesh.render(source.planes), stream, MESH, source.order, True
        )
    picture.set_lists(*(pictures[:MAX_REFERENCES] for pictures in lists))
    picture.shift(plan.offsets)
    weights = {picture.coded_lists[0][index].order: each for index, each in plan.weights.items()}
    for index, reference in enumerate(picture.lists[0] if weights else ()):
        picture.weigh(index, weights[reference.order])
