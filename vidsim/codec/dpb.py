"""The encoder's decoded picture buffer (DPB), and the reference lists that are built from it."""

from typing import NamedTuple

from vidsim.codec.lookahead.frame import LookaheadFrame
from vidsim.codec.lookahead.gop import PictureJob, pyramid_depth
from vidsim.core.keys import MAX_LIST_1, MAX_REFERENCES, Tools
from vidsim.core.picture import Picture
from vidsim.syntax.plan import PicturePlan


class Reference(NamedTuple):
    picture: Picture
    source: LookaheadFrame
    layer: int
    temporal_id: int

    @property
    def order(self) -> int:
        return self.source.order


class Dpb:
    def __init__(self, tools: Tools) -> None:
        self.reorder = pyramid_depth(tools) if tools.gop.longest_b_run else 0
        temporal, period = tools.layers.temporal, tools.layers.period
        # H.264 holds on to all of a period's references in the upper temporal layers.
        room = MAX_REFERENCES - self.reorder - max(period - 2, 0)
        self.count = min(tools.motion.references, room)
        self.capacity = self.count + self.reorder + max(temporal - 2, 0)
        self.max_age = 3 * self.count * max(tools.gop.b_frames + 1, period)  # bounds frame_num
        self.pictures: list[Reference] = []
        self._gop_starts = (0, 0)  # of the GOP before, and of this one

    def start_gop(self, job: PictureJob) -> None:
        """Only an I picture's leading B pictures may predict from the pictures before it."""
        self._gop_starts = self._gop_starts[1], job.source.order
        if not job.leading:
            self.pictures = []

    def lists(self, job: PictureJob) -> tuple[list[Reference], list[Reference]]:
        """Earlier and later pictures, the nearest first. A low-delay B picture has no later."""
        if not job.past:
            return [], []
        order = job.source.order
        earlier = self._best_before(order, self._up_to(job.temporal_id))
        if self.reorder:  # no higher layer but the first, or each picture would wait for the last
            earlier = [r for r in earlier if r.layer <= max(job.layer, 1)]
        later = sorted((r for r in self.pictures if r.order > order), key=lambda r: r.order)
        return earlier, (earlier if job.low_delay_b else later)[: min(self.count, MAX_LIST_1)]

    def admit(self, current: Reference, plan: PicturePlan, rest: list[PictureJob]) -> None:
        """Keep a new reference, and note in its plan those that the `rest` can do without."""
        first = min([job.source.order for job in rest], default=current.order + 1)
        # Those of higher temporal layers go, so that a decoder can switch up after this one.
        candidates = [*self._up_to(current.temporal_id), current]
        kept = self._best_before(first, candidates)
        for temporal_id in range(current.temporal_id):
            kept += self._best_before(first, self._up_to(temporal_id))[:1]
        plan.dropped = tuple(r.order for r in self.pictures if r.order < first and r not in kept)
        self.pictures = [*(r for r in self.pictures if r.order not in plan.dropped), current]

    def _up_to(self, temporal_id: int) -> list[Reference]:
        return [r for r in self.pictures if r.temporal_id <= temporal_id]

    def _best_before(self, order: int, references: list[Reference]) -> list[Reference]:
        """The nearest, then the others by distance, which is weighted by 1 + 2 * temporal layer."""
        previous_start, start = self._gop_starts
        first = start if order > start else previous_start
        earlier = sorted(
            (r for r in references if first <= r.order < order), key=lambda r: -r.order
        )
        young = (r for r in earlier[1:] if order - r.order <= self.max_age)
        others = sorted(young, key=lambda r: (order - r.order) * (1 + 2 * r.layer))
        return earlier[:1] + sorted(others[: self.count - 1], key=lambda r: -r.order)
