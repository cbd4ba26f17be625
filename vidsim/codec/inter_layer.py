"""What a picture takes from the same frame in the layer below: pixels, motion and residual.

Two references are derived. One is the lower picture, upsampled if it is smaller. The other is
this layer's references, moved by the lower picture's vectors, plus the lower picture's residual.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.derived import INHERITED, LOWER, UPSAMPLED, VIEW, derived_picture
from vidsim.codec.parsing import predict_picture
from vidsim.codec.reconstruction import Reconstruction
from vidsim.core.keys import MAX_VECTOR
from vidsim.core.macroblock import KIND_NAMES
from vidsim.core.picture import Picture
from vidsim.syntax.macroblocks import MacroblockSyntax
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.resampling import doubled

QUADRANT_CELLS = [0, 2, 8, 10]  # the first of each
NO_RESIDUAL = 128


class Finished(Protocol):
    """A picture as the encoder or the decoder gives it out."""

    @property
    def plan(self) -> PicturePlan: ...
    @property
    def references(self) -> tuple[tuple[int, ...], ...]: ...
    @property
    def derived(self) -> dict[tuple[int, int], Picture]: ...
    @property
    def prediction(self) -> Picture | None: ...


class Inheritance(NamedTuple):
    """The first two go by 8x8 block, and then by list."""

    indices: NDArray[np.int8]  # among the coded references; -1 for none
    vectors: NDArray[np.int16]
    residual: Sequence[np.ndarray]  # by plane, plus NO_RESIDUAL


def _by_block(by_quadrant: np.ndarray) -> np.ndarray:
    """From [row][column][list][quadrant] of macroblocks to [row][column][list] of 8x8 blocks."""
    rows, columns, _, _, *rest = by_quadrant.shape
    split = by_quadrant.reshape(rows, columns, 2, 2, 2, *rest)
    return np.moveaxis(split, (3, 4), (1, 3)).reshape(2 * rows, 2 * columns, 2, *rest)


def _by_quadrant(by_block: np.ndarray) -> np.ndarray:
    rows, columns, _, *rest = by_block.shape
    split = by_block.reshape(rows // 2, 2, columns // 2, 2, 2, *rest)
    return np.moveaxis(split, (1, 3), (3, 4)).reshape(rows // 2, columns // 2, 2, 4, *rest)


def _by_sample(by_block: NDArray[np.bool_], plane: np.ndarray) -> NDArray[np.bool_]:
    side = len(plane) // len(by_block)
    return by_block.repeat(side, 0).repeat(side, 1)


def _plus(plane: np.ndarray, residual: np.ndarray) -> NDArray[np.uint8]:
    return (plane + residual.astype(np.int16) - NO_RESIDUAL).clip(0, 255).astype(np.uint8)


def _inheritance_from(lower: Finished) -> Inheritance:
    """Where the lower picture has itself inherited, that is passed on. Field vectors are not."""
    picture, prediction = lower.plan.picture, lower.prediction
    assert prediction
    records = picture.records
    ref_idx = _by_block(np.where(records["field_motion"][..., None, None], -1, records["ref_idx"]))
    vectors = _by_block(records["vector"][:, :, :, QUADRANT_CELLS])
    indices, inherits = np.full(ref_idx.shape, -1, np.int8), np.zeros(ref_idx.shape[:2], bool)
    for ref_list, orders in enumerate(lower.references):
        coded = [i for i in range(len(orders)) if (ref_list, i) not in lower.derived]
        for place, index in enumerate(coded):
            indices[ref_idx[..., ref_list] == index, ref_list] = place
    for (ref_list, index), derived in lower.derived.items():
        if derived.derivation == INHERITED:
            inherits |= ref_idx[..., ref_list] == index
    pairs = zip(picture.planes, prediction.planes, strict=True)
    residual = [
        _plus(own, 2 * NO_RESIDUAL - predicted.astype(np.int16)) for own, predicted in pairs
    ]
    if inherits.any():
        passed = lower.plan.lower.inheritance
        indices[inherits], vectors[inherits] = passed.indices[inherits], passed.vectors[inherits]
        for own, below in zip(residual, passed.residual, strict=True):
            np.copyto(own, _plus(own, below), where=_by_sample(inherits, own))
    return Inheritance(indices, vectors, residual)


class LowerLayer(NamedTuple):
    """As PicturePlan.lower."""

    picture: Picture
    inheritance: Inheritance | None  # None for a view, and where this layer has no references
    layer: "InterLayerPrediction"

    def inherited(self, current: Picture) -> Picture | None:
        """Call it once the coded references of `current` are finished."""
        return self.inheritance and self.layer.inherited(current, self.inheritance, self.picture)


class InterLayerPrediction:
    """For one layer that predicts from the layer below."""

    def __init__(self, stream: StreamPlan) -> None:
        self.stream, self.below = stream, stream.for_layer(stream.layer - 1)
        layers = stream.tools.layers
        is_larger = stream.layer < layers.spatial
        self.derivation = VIEW if layers.views > 1 else UPSAMPLED if is_larger else LOWER
        self.syntax = MacroblockSyntax(stream, BitWriter())
        self.reconstruction = Reconstruction(stream.tools, self.syntax)

    def attach(self, plan: PicturePlan, lower: Finished) -> None:
        planes, is_scalable = self._at_own_size(lower.plan.picture.planes), self.derivation != VIEW
        picture = derived_picture(
            planes, self.stream, self.derivation, plan.picture.order, is_scalable
        )
        inherits = plan.type and is_scalable
        plan.lower = LowerLayer(
            picture, self._scaled(_inheritance_from(lower)) if inherits else None, self
        )

    def _at_own_size(self, planes: Sequence[np.ndarray]) -> Sequence[np.ndarray]:
        """In whole macroblocks."""
        if self.derivation != UPSAMPLED:
            return planes
        rows, columns = self.stream.rows, self.stream.columns
        return [
            doubled(plane, (side * rows, side * columns))
            for plane, side in zip(planes, (16, 8, 8), strict=True)
        ]

    def _scaled(self, lower: Inheritance) -> Inheritance:
        if self.derivation != UPSAMPLED:
            return lower
        blocks = np.ix_(
            np.arange(2 * self.stream.rows) // 2, np.arange(2 * self.stream.columns) // 2
        )
        vectors = 2 * lower.vectors[blocks].clip(-MAX_VECTOR // 2 + 1, MAX_VECTOR // 2)
        return Inheritance(lower.indices[blocks], vectors, self._at_own_size(lower.residual))

    def inherited(self, current: Picture, inheritance: Inheritance, lower: Picture) -> Picture:
        """A block that has no motion below is taken from the `lower` picture."""
        stream, (earlier, later) = self.stream, current.coded_lists
        picture = Picture(stream.columns, stream.rows, stream.depth, coded=True)
        picture.begin(current.order, current.type, current.rounding)
        picture.order_step = current.order_step
        is_between = bool(later) and later[0].order > current.order
        picture.refer_to(earlier, later, stream.tools.motion.implicit_weights and is_between)
        indices = np.where(
            inheritance.indices < (len(earlier), len(later)), inheritance.indices, -1
        )
        records, is_still = picture.records, indices.max(axis=-1) < 0
        records["kind"] = KIND_NAMES.index("inter")
        records["ref_idx"] = _by_quadrant(indices)
        records["vector"][:, :, :, QUADRANT_CELLS] = _by_quadrant(inheritance.vectors)
        self.syntax.begin(PicturePlan(picture, 0))
        self.reconstruction.begin(picture)
        predict_picture(self.reconstruction, self.syntax)
        for own, residual, below in zip(
            picture.planes, inheritance.residual, lower.planes, strict=True
        ):
            own[:] = np.where(_by_sample(is_still, own), below, _plus(own, residual))
        picture.release_references()
        picture.mark_derived(INHERITED, current.order, is_aligned=True)
        return picture
