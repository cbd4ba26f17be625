"""Picture types and coding order."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.lookahead.frame import LookaheadFrame
from vidsim.core.keys import Tools
from vidsim.core.picture import PictureType
from vidsim.core.profile import Profile

# B pictures get coarser quantisers, so their estimated costs count for less; less so in a
# pyramid, where many are references.
FLAT_B_DISCOUNT, PYRAMID_B_DISCOUNT = 0.66, 0.8
# Below this cost a residual is mostly left uncoded, so that noise takes no bits.
NOISE_COST = 200
# Of any macroblock: its reference's quantisation error, which an anchor pays to mend.
LEAST_COMPLEXITY = 0.15
# At a cut, prediction saves less than this part of the intra cost, and much less than before.
CUT_SAVING, CUT_DROP = 0.2, 0.4
P_LAYERS = (0, 2, 1, 2, 1, 2, 1, 2)  # by place, in a stream without B pictures


@dataclass(eq=False)
class PictureJob:
    """A picture to code, and the nearest references on either side."""

    source: LookaheadFrame
    past: LookaheadFrame | None = None
    future: LookaheadFrame | None = None
    layer: int = 0  # 0 for the pictures that most others predict from; B pictures start at 1
    is_reference: bool = True
    temporal_id: int = 0
    leading: int = 0  # of an I picture: the B pictures before it that predict from it
    low_delay_b: bool = False  # a B picture whose two lists hold past references
    aq: NDArray[np.float32] | None = None  # the part of `factors` that local variance gives
    # From the MB-tree: the weight of the later macroblocks that take over each one's errors.
    dependants: NDArray[np.float32] = field(init=False)
    mix: Any = None  # the TemporalMix, if the picture is filtered
    factors: NDArray[np.float32] = field(init=False)  # on the quantiser step, by macroblock

    @property
    def type(self) -> int:
        if self.future or self.low_delay_b:
            return PictureType.B
        return PictureType.P if self.past else PictureType.I

    @cached_property
    def costs(self) -> NDArray[np.int32]:
        return self.source.costs(self.past, self.future)

    @cached_property
    def best_costs(self) -> NDArray[np.int32]:
        """Each macroblock's cost with its best prediction."""
        return self.costs.min(axis=0)

    @cached_property
    def complexity(self) -> float:
        """D + λR in arbitrary units: an uncoded error counts squared, and bits by the logarithm.

        A plain sum of costs would be mostly noise in smooth footage, alike for any placement.
        """
        costs = self.best_costs / np.float32(NOISE_COST)
        return float(np.log1p(costs * costs).sum() + LEAST_COMPLEXITY * costs.size)


def pyramid_depth(tools: Tools) -> int:
    """How many layers of B pictures there can be."""
    return tools.gop.b_frames.bit_length() if tools.gop.pyramid else min(tools.gop.b_frames, 1)


def _power_of_two(most: int) -> int:
    return 1 << most.bit_length() - 1


class Planner:
    """Splits pictures into groups, each an I or P picture and the B pictures shown before it."""

    def __init__(self, profile: Profile) -> None:
        self.gop, self.settings, self.layers = profile.gop, profile.lookahead, profile.layers
        self._discount = PYRAMID_B_DISCOUNT if self.gop.pyramid else FLAT_B_DISCOUNT
        self.cuts = 0  # found so far, whether or not they start a GOP
        self._start = 0  # display order of the GOP's I picture
        self._jobs: dict[tuple[int, ...], PictureJob] = {}
        self._anchors: dict[int, LookaheadFrame] = {}  # the latest, by display order

    def groups(self, frames: Iterable[LookaheadFrame]) -> Iterator[list[PictureJob]]:
        """Each group in coding order."""
        run: list[LookaheadFrame] = []  # the last anchor, then the pictures that have no type yet
        for source in self._with_cuts(frames):
            if not run or source.is_cut or source.order - self._start >= self.gop.length:
                yield from self._start_gop(run, source)
                run, self._start = [source], source.order
                continue
            run.append(source)
            if len(run) > self.gop.b_frames + 1:
                yield self._take_group(run)
        while len(run) > 1:
            yield self._take_group(run)

    def _start_gop(
        self, run: list[LookaheadFrame], source: LookaheadFrame
    ) -> Iterator[list[PictureJob]]:
        """The groups that end the GOP before, and that of the I picture `source`."""
        intra = [PictureJob(source)]
        if self.gop.open and not source.is_cut:  # nothing predicts well across a cut
            run = [*run, source]
        while len(run) > 1:
            anchor, *between = group = self._take_group(run)
            if anchor.source is source:
                intra = [PictureJob(source, leading=len(between)), *between]
            else:
                yield group
        yield intra

    def _with_cuts(self, frames: Iterable[LookaheadFrame]) -> Iterator[LookaheadFrame]:
        previous, saved_before = None, 0.0
        for source in frames:
            if previous and self.gop.length > 1:
                saved = 1 - source.costs(previous).min(axis=0).sum() / source.intra.sum()
                sudden = saved < CUT_SAVING and saved < CUT_DROP * saved_before
                self.cuts += bool(sudden)
                may_start = self.settings.scene_cuts and not self.layers.temporal_id(source.order)
                source.is_cut, saved_before = source.is_cut or (may_start and bool(sudden)), saved
            previous = source
            yield source

    def _take_group(self, run: list[LookaheadFrame]) -> list[PictureJob]:
        length = self._group_length(run)
        jobs = [self._job(run[length], run[0]), *self._between(run[: length + 1], 1)]
        if self.layers.temporal > 1:
            self._assign_temporal_layers(jobs, run[0])
        elif not self.gop.b_frames:
            jobs[0].layer = P_LAYERS[(run[1].order - self._start) % len(P_LAYERS)]
        jobs[0].low_delay_b = self.gop.low_delay_b and not self.gop.b_frames
        del run[:length]
        self._jobs = {key: job for key, job in self._jobs.items() if key[1] >= run[0].order}
        return jobs

    def _group_length(self, run: list[LookaheadFrame]) -> int:
        """With temporal layers a power of two, and no shorter than their period if it can be."""
        is_layered, length = self.layers.temporal > 1, len(run) - 1
        if is_layered:
            length = _power_of_two(length)
            if self.layers.temporal_id(run[0].order):
                length = min(length, self.layers.spacing(run[0].order))
        if not self.settings.adaptive_b or length <= self.layers.period:
            return length
        run = run[: length + 1]
        length = self._best_split(run)[2] if self.gop.pyramid else self._flat_length(run)
        return max(_power_of_two(length), self.layers.period) if is_layered else length

    def _assign_temporal_layers(self, group: list[PictureJob], previous: LookaheadFrame) -> None:
        """An anchor passes over earlier ones of higher layers, which gives hierarchical P."""
        layers, anchor = self.layers, group[0]
        self._anchors = {
            o: a for o, a in self._anchors.items() if previous.order - o < layers.period
        }
        self._anchors[previous.order] = previous
        order = anchor.source.order
        past = self._anchors[min(order - layers.spacing(order), previous.order)]
        group[0] = anchor = self._job(anchor.source, past)
        anchor.is_reference = layers.spacing(order) > 1
        for job in group:
            job.temporal_id = layers.temporal_id(job.source.order)
        if not self.gop.b_frames:
            anchor.layer = bool(anchor.temporal_id) + (not anchor.is_reference)

    def _job(
        self, source: LookaheadFrame, past: LookaheadFrame, future: LookaheadFrame | None = None
    ) -> PictureJob:
        key = (source.order, past.order, future.order if future else -1)
        return self._jobs.setdefault(key, PictureJob(source, past, future))

    def _cost(
        self, source: LookaheadFrame, past: LookaheadFrame, future: LookaheadFrame | None = None
    ) -> float:
        return self._job(source, past, future).complexity * (self._discount if future else 1)

    def _between(self, run: list[LookaheadFrame], layer: int) -> list[PictureJob]:
        """The B pictures strictly between the ends of `run`."""
        middle = (len(run) - 1) // 2
        splits = self.gop.pyramid and len(run) > 3
        frames = [run[middle]] if splits else run[1:-1]
        jobs = [self._job(source, run[0], run[-1]) for source in frames]
        for job in jobs:
            job.layer, job.is_reference = layer, splits
        if splits:
            for half in (run[: middle + 1], run[middle:]):
                jobs += self._between(half, layer + 1)
        return jobs

    def _flat_length(self, run: list[LookaheadFrame]) -> int:
        """Shorten the group while its mean cost falls. The middle B picture is the sample."""

        def mean_cost(length: int) -> float:
            first, middle, last = run[0], run[length // 2], run[length]
            between = (length - 1) * self._cost(middle, first, last) if length > 1 else 0
            return (self._cost(last, first) + between) / length

        length = len(run) - 1
        while length > 1 and mean_cost(length * 2 // 3) < mean_cost(length):
            length = length * 2 // 3
        return length

    def _best_split(self, run: list[LookaheadFrame]) -> tuple[float, float, int]:
        """Choose, from the bottom up, between one pyramid and the best splits of its halves.

        Returns the least cost, that of the B pictures in one pyramid, and the first group's length.
        Far from its references a P picture costs as much as an I picture at any distance, so
        comparing one halving alone would never split.
        """
        length, middle = len(run) - 1, (len(run) - 1) // 2
        anchor = self._cost(run[-1], run[0])
        if length == 1:
            return anchor, 0, 1
        left, right = self._best_split(run[: middle + 1]), self._best_split(run[middle:])
        between = self._cost(run[middle], run[0], run[-1]) + left[1] + right[1]
        if anchor + between <= left[0] + right[0]:
            return anchor + between, between, length
        return left[0] + right[0], between, left[2]
