"""A node's inter candidates: skip, merge, and searched motion for each way to partition it."""

from cython import NULL, address, bint, declare, float as cfloat, int as cint, pointer, sizeof, void
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.codec.tree.candidates import insert_ranked
from cython.cimports.vidsim.codec.tree.part_search import PartSearch
from cython.cimports.vidsim.codec.tree.residual import TreeResidual
from cython.cimports.vidsim.core.coding_tree import (
    PART_2NX2N,
    PART_NXN,
    CodingUnit,
    Motion,
    PredictionUnit,
    part_area,
    part_count,
    same_motion,
)
from cython.cimports.vidsim.core.macroblock import INTER, SKIP
from cython.cimports.vidsim.core.native import Native
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.motion.state import MAX_COST

from vidsim.core.keys import Tools


class TreeInterModes(Native):
    def __init__(self, tools: Tools, residual: TreeResidual) -> None:
        self.residual, self.rdo, self.syntax = residual, residual.rdo, residual.syntax
        self.search, self.has_skip = PartSearch(tools, self.rdo), tools.motion.skip
        self.prediction = residual.reconstruction.inter

    def set_merge(self, unit: pointer[CodingUnit], part: cint, merge_idx: cint) -> void:
        memset(unit.parts + part, 0, sizeof(PredictionUnit))
        unit.parts[part].motion = self.merges[merge_idx]
        unit.parts[part].merge_idx = merge_idx

    def is_new_merge(self, merge_idx: cint) -> bint:
        motion = self.merges + merge_idx
        for earlier in range(merge_idx):
            if same_motion(motion, self.merges + earlier):
                return False
        return self.search.allows(motion)

    def rank_merges(self, unit: pointer[CodingUnit], part: cint) -> void:
        """The best one's luma prediction is left in the spare buffer."""
        self.search.enter(unit, part)
        self.syntax.merge_candidates(self.merges)
        self.ranking.count = 0
        for merge_idx in range(self.syntax.merge_count):
            if not self.is_new_merge(merge_idx):
                continue
            self.set_merge(unit, part, merge_idx)
            self.search.predict(self.merges + merge_idx)
            rate = self.syntax.count_part(unit, part)
            cost = self.rdo.estimate(self.search.area) + self.rdo.rate_cost(rate)
            if insert_ranked(address(self.ranking), merge_idx, cost) == 0:
                self.rdo.swap_spare()

    def best_merge(self) -> pointer[Motion]:
        return self.merges + self.ranking.choices[0] if self.ranking.count else NULL

    def is_promising(self, estimate: cint) -> bint:
        node, margin = self.rdo.node, self.rdo.effort.slack / 100.0
        return node.best.cost == INFINITY or estimate <= node.least * (1 + margin)

    def estimate_merges(self) -> void:
        self.rank_merges(self.rdo.start(INTER, PART_2NX2N), 0)
        self.rdo.node.least = self.ranking.costs[0] if self.ranking.count else MAX_COST

    def scout(self) -> void:
        """Find rough vectors for the node's quarters to start from."""
        self.search.enter(self.rdo.start(INTER, PART_2NX2N), 0)
        self.search.scout()

    def try_merges(self) -> void:
        """After `estimate_merges`."""
        self.rdo.swap_spare()
        for i in range(min(self.ranking.count, self.rdo.effort.merge_trials)):
            if self.is_promising(self.ranking.costs[i]):
                self.set_merge(self.rdo.start(INTER, PART_2NX2N), 0, self.ranking.choices[i])
                self.code_trial(i == 0)

    def search_whole(self) -> cint:
        """After `estimate_merges`. Return the estimated cost."""
        node = self.rdo.node
        self.search.enter(self.rdo.start(INTER, PART_2NX2N), 0)
        if node.decided == 4:
            self.references_of_part(node.references)
        estimate = self.search.find(node.references, self.best_merge())
        node.least = min(node.least, estimate)
        return estimate

    def was_merged(self, motion: pointer[Motion]) -> bint:
        """Whether `try_merges` offered this motion, with a residual and without."""
        for i in range(min(self.ranking.count, self.rdo.effort.merge_trials)):
            merge = self.merges + self.ranking.choices[i]
            if self.is_promising(self.ranking.costs[i]) and same_motion(motion, merge):
                return self.has_skip
        return False

    def try_searched(self, estimate: cint) -> void:
        """What `search_whole` found."""
        if self.is_promising(estimate) and not self.was_merged(address(self.search.best.motion)):
            self.rdo.start(INTER, PART_2NX2N).parts[0] = self.search.best
            self.code_trial(False)

    def try_whole(self) -> void:
        """After `estimate_merges`. The search comes first, to rule out all merges but one."""
        estimate = self.search_whole()
        self.try_merges()
        self.try_searched(estimate)

    def references_of_part(self, references: pointer[cint]) -> void:
        """Those that the quarters under a part chose or, without them, the node's."""
        node = self.rdo.node
        references[0], references[1] = node.references[0], node.references[1]
        for ref_list in range(2 if node.decided == 4 else 0):
            chosen: cint = 0
            for i in range(2):
                ref_idx = self.search.motion_below(i).ref_idx[ref_list]
                chosen |= 1 << ref_idx if ref_idx >= 0 else 0
            references[ref_list] = chosen or 1

    def try_parts(self, part_mode: cint) -> cint:
        """Return the estimated cost."""
        references, unit = declare(cint[2]), self.rdo.start(INTER, part_mode)
        estimate = self.rdo.rate_cost((4 if part_mode > PART_NXN else 2) * BIT)
        for part in range(2):
            self.rank_merges(unit, part)
            self.references_of_part(references)
            cost = self.search.find(references, self.best_merge())
            unit.parts[part] = self.search.best
            if self.ranking.count and self.ranking.costs[0] <= cost:
                cost = self.ranking.costs[0]
                self.set_merge(unit, part, self.ranking.choices[0])
            estimate += cost
            if not self.is_promising(estimate):
                return estimate if part else MAX_COST
        self.rdo.node.least = min(self.rdo.node.least, estimate)
        self.code_trial(False)
        return estimate

    def code_trial(self, has_luma: bint) -> void:
        """Predict the trial, and offer it with its residual or without, whichever costs less."""
        node = self.rdo.node
        unit, transforms = address(node.trial.unit), address(node.trial.transforms)
        for part in range(part_count(unit.part_mode)):
            for chroma in range(1 if has_luma else 0, 2):
                motion = address(unit.parts[part].motion)
                self.prediction.predict(node.trial.pixels, motion, chroma, part_area(unit, part))
        is_merged: bint = unit.part_mode == PART_2NX2N and unit.parts[0].merge_idx >= 0
        bare_kind: cint = SKIP if is_merged else INTER
        unit.kind = bare_kind
        bare: cfloat = self.syntax.count_unit(unit, transforms)
        if bare >= node.best.cost:
            return
        for plane in range(3):
            bare += self.rdo.error(plane, node.square).cost
        bare = INFINITY if is_merged and not self.has_skip else bare
        unit.kind = INTER
        coded = self.code_residual(self.rdo.effort.trial_splits)
        if bare <= coded:
            unit.kind, unit.has_levels, coded = bare_kind, False, bare
        self.rdo.offer(coded)

    def code_residual(self, splits: cint) -> cfloat:
        """The trial's cost; infinite if it gets no levels."""
        cost = self.residual.code_luma(self.rdo.node.square, splits).blocks
        cost += self.residual.finish()
        return cost if self.rdo.node.trial.unit.has_levels else INFINITY

    def split_transforms(self) -> void:
        """Code the best candidate again, with the deeper transform trees that only it is given."""
        best, trial, effort = self.rdo.node.best, self.rdo.node.trial, address(self.rdo.effort)
        if best.unit.kind != INTER or not best.unit.has_levels:
            return
        if min(effort.transform_splits, self.syntax.transform_depth) > effort.trial_splits:
            trial.unit, trial.pixels, best.pixels = best.unit, best.pixels, trial.pixels
            if not self.rdo.offer(self.code_residual(effort.transform_splits)):
                trial.pixels, best.pixels = best.pixels, trial.pixels
