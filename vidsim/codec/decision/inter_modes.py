"""Proposes inter candidates: estimates pick those that are worth coding in full."""

from cython import address, bint, cast, declare, int as cint, pointer, void
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import int64_t
from cython.cimports.vidsim.codec.decision.candidates import Rdo, may_try
from cython.cimports.vidsim.codec.decision.motion_estimation import MotionEstimator
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    DIRECT,
    INFERRED,
    INTER,
    MB_STRIDE,
    SHAPE_8X8,
    SIZE_8X4,
    SIZE_8X8,
    SIZE_16X8,
    SIZE_16X16,
    SKIP,
    Macroblock,
    block_offset,
    copy_decisions,
    has_levels,
    part_of,
    reset_macroblock,
    set_motion,
    vector_of,
)
from cython.cimports.vidsim.core.native import Native
from cython.cimports.vidsim.core.picture import B_PICTURE
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.motion.state import MAX_COST

from vidsim.core.keys import Tools


class InterModes(Native):
    def __init__(self, tools: Tools, rdo: Rdo) -> None:
        self.rdo, self.syntax = rdo, rdo.syntax
        self.estimator = MotionEstimator(tools, rdo)

    def try_skip(self) -> bint:
        """Evaluate the skipped macroblock, if there is one. Its prediction stays in the trial."""
        if not may_try(self.rdo.modes, SKIP):
            return False
        mb = self.rdo.start(SKIP)
        if not self.syntax.infer_skip(mb) or not self.syntax.allows(mb):
            return False
        self.rdo.reconstruction.predict(self.rdo.trial.prediction, mb)
        if self.rdo.evaluate_bare():
            self.rdo.start_from_best()
        return True

    def try_unchanged(self) -> void:
        """Skip. Where neither that nor intra is possible, a zero vector with no residual."""
        if (self.syntax.has_skip and self.try_skip()) or self.syntax.has_intra:
            return
        mb = self.rdo.start(INTER)
        set_motion(mb, part_of(0, 0, SIZE_16X16), 0, 0, vector_of(0, 0))
        self.rdo.reconstruction.predict(self.rdo.trial.prediction, mb)
        self.rdo.evaluate_bare()

    def try_inferred(self) -> bint:
        """Try the motion that needs no search; return whether nothing else is worth trying."""
        self.least, self.direct.kind = MAX_COST, ABSENT
        predicted = self.syntax.has_skip and self.try_skip()
        if predicted and self.rdo.best.cost < self.rdo.effort.skip_bits * BIT // 8:
            return True  # levels would hardly pay either
        mb = address(self.rdo.trial.mb)
        if self.syntax.frame.type == B_PICTURE and self.syntax.has_direct:
            if not may_try(self.rdo.modes, DIRECT):
                return False
            if not predicted:
                mb = self.rdo.start(DIRECT)
                if not self.syntax.infer_direct(mb) or not self.syntax.allows(mb):
                    return False
                self.rdo.reconstruction.predict(self.rdo.trial.prediction, mb)
            mb.kind = DIRECT
            copy_decisions(address(self.direct), mb)
        elif predicted and self.rdo.partitions & 1 and self.syntax.within_bounds(mb):
            mb.kind = INTER
        else:
            return False
        self.rdo.code_inter(SHAPE_8X8)
        all_zero = not has_levels(mb)
        if all_zero and predicted and self.rdo.best.cost < self.rdo.effort.skip_bits * BIT:
            return True
        self.estimate_inferred()
        if not (all_zero and predicted):
            self.finish_candidate(self.rdo.evaluate())
        return False

    def estimate_inferred(self) -> void:
        self.least = self.rdo.bit_cost(1)  # mb_type
        for quadrant in range(4):
            start = block_offset(quadrant)
            cost = self.rdo.estimate(SIZE_8X8, start, self.rdo.trial.prediction + start, MB_STRIDE)
            self.direct_costs[quadrant] = cost
            self.least += cost

    def finish_candidate(self, won: bint) -> void:
        """Try the other transforms on the candidate just evaluated, if within 10% of the best."""
        if self.rdo.effort.both_shapes and (won or self.rdo.trial.cost < 1.1 * self.rdo.best.cost):
            self.rdo.try_other_shapes(won)

    def propose(self, mb: pointer[Macroblock], cost: cint) -> void:
        self.least = min(self.least, cost)
        slack = self.least * cast(int64_t, self.rdo.effort.margin - 100) // 100
        # Estimates of cheap candidates are the least exact, so the margin grows by up to 4 bits.
        slack += min(slack, self.rdo.bit_cost(4))
        if cost <= self.least + slack or self.rdo.best.cost == INFINITY:
            self.finish_candidate(self.rdo.try_inter(mb, SHAPE_8X8))
            if self.syntax.prediction_filter:
                mb.filtered = True
                self.rdo.try_inter(mb, SHAPE_8X8)
                mb.filtered = False

    def try_whole(self) -> void:
        mb = declare(Macroblock)
        whole = part_of(0, 0, SIZE_16X16)
        reset_macroblock(address(mb), INTER)
        best = self.estimator.search_whole(address(mb))
        type_cost = self.rdo.bit_cost(3 if self.syntax.frame.type == B_PICTURE else 1)  # mb_type
        for turn in range(3):
            direction = 1 + (best - 1 + turn) % 3
            cost = self.estimator.costs[direction]
            if cost < MAX_COST and self.rdo.partitions & 1:
                self.estimator.adopt(address(mb), whole, direction)
                self.propose(address(mb), cost + type_cost)
        if self.syntax.field_motion and self.rdo.modes & 1:  # a mask counts it as 16x16
            self.estimator.adopt(address(mb), whole, best)
            self.try_fields(address(mb))

    def try_fields(self, frame_mb: pointer[Macroblock]) -> void:
        mb = declare(Macroblock)
        reset_macroblock(address(mb), INTER)
        mb.partition, mb.field_motion = SIZE_16X8, True
        self.propose(address(mb), self.estimator.search_halves(address(mb), frame_mb))

    def search_quadrants(self, mb: pointer[Macroblock]) -> cint:
        costs = declare(cint[4])
        is_b: bint = self.syntax.frame.type == B_PICTURE
        total = self.rdo.bit_cost(8 if is_b else 4)  # mb_type
        mb.partition = SIZE_8X8
        for quadrant in range(4):
            costs[quadrant] = self.estimator.search_quadrant(mb, quadrant)
            direct_cost = self.direct_costs[quadrant] + self.rdo.bit_cost(1)  # sub_mb_type
            if self.direct.kind and direct_cost < costs[quadrant]:
                costs[quadrant] = direct_cost
                self.infer_quadrant(mb, quadrant)
            total += costs[quadrant]
        self.propose(mb, total)
        splits: bint = self.rdo.effort.split_quadrants and self.rdo.partitions >> SIZE_8X4
        if splits and not is_b and total <= self.least + (self.least >> 4):  # within 6% of the best
            split = total - costs[0] - costs[1] - costs[2] - costs[3]
            for quadrant in range(4):
                split += self.estimator.split_quadrant(mb, quadrant, costs[quadrant])
            if split < total:
                self.propose(mb, split)
        return total

    def infer_quadrant(self, mb: pointer[Macroblock], quadrant: cint) -> void:
        mb.sub_partition[quadrant] = INFERRED
        part = part_of(2 * (quadrant & 1), quadrant & 2, SIZE_8X8)
        for ref_list in range(2):
            vector = self.direct.vector[ref_list][4 * part.y + part.x]
            set_motion(mb, part, ref_list, self.direct.ref_idx[ref_list][quadrant], vector)

    def try_partitions(self) -> void:
        quadrants, halves = declare(Macroblock), declare(Macroblock)
        reset_macroblock(address(quadrants), INTER)
        if self.rdo.partitions >> SIZE_8X8 & 1:
            whole = self.least
            # Halves send two vectors fewer than quadrants, which saves about 10 bits.
            cost = self.search_quadrants(address(quadrants)) - self.rdo.bit_cost(10)
            if cost > cast(int64_t, whole) * self.rdo.effort.split_slack // 100:
                return
        for size in range(SIZE_16X8, SIZE_8X8):
            if self.rdo.partitions >> size & 1:
                reset_macroblock(address(halves), INTER)
                halves.partition = size
                cost = self.estimator.search_halves(address(halves), address(quadrants))
                self.propose(address(halves), cost)

    def decide(self) -> bint:
        """Return whether intra modes are still worth trying."""
        if self.try_inferred():
            return False
        if not self.rdo.partitions & 15:  # a mask leaves nothing to search for
            return True
        effort = address(self.rdo.effort)
        self.rdo.is_cheap = self.rdo.best.cost < effort.cheap_bits * BIT
        self.try_whole()
        if not self.rdo.partitions & 1:  # 16x16 was searched only to find starts
            self.try_partitions()
            return True
        if effort.stop_at_skip and self.rdo.best.mb.kind == SKIP:
            return False
        if self.rdo.partitions > 1 and self.rdo.best.cost > effort.split_bits * BIT:
            self.try_partitions()
        return True
