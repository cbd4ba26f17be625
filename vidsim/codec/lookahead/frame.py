"""Source pictures as the lookahead sees them: at half size, with estimated costs and motion."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.lookahead import analysis
from vidsim.core.picture import Picture
from vidsim.media.frame import Frame, with_format
from vidsim.syntax.plan import StreamPlan, Weights
from vidsim.tools.interpolation import make_interpolation

Costs = NDArray[np.int32]
# A fade changes the mean luma by this much a frame, and weighting leaves this share of its cost.
FADE_LEVELS, FADE_COST = 0.5, 0.95
DISPARITY_PASSES = 2  # each starts from the one before, and so reaches further
_BILINEAR = make_interpolation("bilinear")


class MotionField(NamedTuple):
    """Motion to one reference, by macroblock, in quarter pels of the half-size picture."""

    vectors: NDArray[np.int16]
    costs: Costs
    weighted_costs: Costs | None = None  # in a fade, where a P picture's explicit weights pay


class LookaheadFrame:
    def __init__(self, order: int, frame: Frame, stream: StreamPlan) -> None:
        self.order, self.padded = order, Picture(stream.columns, stream.rows)
        self.padded.load(frame)
        self.frame = with_format(self.padded.visible(stream.format), stream.format)
        self.original = self.frame  # before any pre-filter; quality is measured against it
        self.lowres = Picture(-(-stream.columns // 2), -(-stream.rows // 2), 4)
        analysis.halve(self.padded, self.lowres)
        _BILINEAR.prepare(self.lowres, 0)
        self.intra: Costs = analysis.intra_costs(self.lowres, stream.rows, stream.columns)
        self.is_cut = False
        self.other_layers: dict[int, LookaheadFrame] = {}  # where their source is another
        self.object_part: Any = None  # an ObjectPart, if the frame is an object before a sprite
        self._weighs = stream.tools.motion.explicit_weights
        self._limit = stream.tools.motion.largest_vector // 2  # at half size
        self._fields: dict[int, MotionField] = {}

    def motion(self, reference: "LookaheadFrame") -> MotionField:
        if reference.order not in self._fields:
            self._fields[reference.order] = self._search(reference)
        return self._fields[reference.order]

    def disparity(self, other: "LookaheadFrame") -> NDArray[np.int16]:
        """To another view of this frame, in the units of a MotionField."""
        vectors = np.zeros((*self.intra.shape, 2), np.int16)
        for _ in range(DISPARITY_PASSES):
            analysis.find_motion(self.lowres, other.lowres, vectors, self._limit)
        return vectors

    def costs(
        self, past: "LookaheadFrame | None", future: "LookaheadFrame | None" = None
    ) -> NDArray[np.int32]:
        """By macroblock, the costs of intra, forward, backward and bidirectional prediction."""
        costs = [self.intra, *(self.motion(source).costs for source in (past, future) if source)]
        if past and not future and (weighted := self.motion(past).weighted_costs) is not None:
            costs[1] = weighted
        if past and future:
            share = 64 * (self.order - past.order) // (future.order - past.order)
            vectors = self.motion(past).vectors, self.motion(future).vectors
            costs.append(
                analysis.average_costs(self.lowres, (past.lowres, future.lowres), vectors, share)
            )
        return np.array(costs)

    def speeds(self) -> NDArray[np.int16]:
        """The motion of each macroblock as far as it is known, in quarter pels a frame."""
        return 2 * self._hints(1)

    def vector_range(self, reference: "LookaheadFrame") -> int:
        """In pixels, the range of 98% of the vectors that save a fifth of the intra cost."""
        vectors, costs, _ = self.motion(reference)
        lengths = np.sort(np.abs(vectors[5 * costs < 4 * self.intra]).max(axis=-1))
        return int(lengths[int(len(lengths) * 0.98)]) // 2 + 2 if len(lengths) else 0

    def weights(self, reference: "LookaheadFrame") -> Weights:
        """The gain and offset that give the reference this picture's mean and contrast."""
        deviation = reference._deviation
        gain = min(max(round(64 * self._deviation / deviation), 1), 127) if deviation > 1 else 64
        offsets = self._means - gain / 64 * reference._means
        return tuple((gain, int(offset)) for offset in np.clip(np.rint(offsets), -128, 127))

    @cached_property
    def _brightness(self) -> float:
        return analysis.moments(self.padded, 0)[0]

    @cached_property
    def _means(self) -> NDArray[np.float64]:
        chroma = (analysis.moments(self.padded, plane)[0] for plane in (1, 2))
        return np.array([self._brightness, *chroma])

    @cached_property
    def _deviation(self) -> float:
        return analysis.moments(self.lowres, 0)[1]

    def _search(self, reference: "LookaheadFrame") -> MotionField:
        vectors = self._hints(reference.order - self.order)
        field = MotionField(
            vectors, analysis.find_motion(self.lowres, reference.lowres, vectors, self._limit)
        )
        if not self._weighs or reference.order > self.order:
            return field
        brighter = abs(self._brightness - reference._brightness) / (self.order - reference.order)
        if brighter < FADE_LEVELS:
            return field
        gain, offset = self.weights(reference)[0]
        faded = Picture(*self.lowres.macroblocks, 4)
        table = np.clip((np.arange(256) * gain + 32 >> 6) + offset, 0, 255).astype(np.uint8)
        faded.load([table[reference.lowres.planes[0]]])
        _BILINEAR.prepare(faded, 0)
        vectors = vectors.copy()
        costs = analysis.find_motion(self.lowres, faded, vectors, self._limit)
        pays = costs.sum() < FADE_COST * field.costs.sum()
        return MotionField(vectors, field.costs, costs) if pays else field

    def _hints(self, distance: int) -> NDArray[np.int16]:
        """The motion already found over the most similar distance, scaled to this one."""
        if not self._fields:
            return np.zeros((*self.intra.shape, 2), np.int16)
        known = min(self._fields, key=lambda order: abs(abs(order - self.order) - abs(distance)))
        scaled = self._fields[known].vectors * np.float32(distance / (known - self.order))
        return scaled.clip(-1000, 1000).astype(np.int16)
