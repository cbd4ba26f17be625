"""A node's intra candidates. An estimate ranks the modes, and the first few are coded."""

from cython import address, bint, cast, declare, float as cfloat, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.vidsim.codec.tree.candidates import MAX_RANKED, insert_ranked
from cython.cimports.vidsim.codec.tree.residual import TreeCost, TreeResidual
from cython.cimports.vidsim.core.coding_tree import (
    CTU_STRIDE,
    DC_MODE,
    HORIZONTAL_MODE,
    INTRA_MODES,
    PART_2NX2N,
    PART_NXN,
    PLANAR_MODE,
    VERTICAL_MODE,
    CodingUnit,
    Square,
    buffer_offset,
    copy_block,
    levels_at,
    quarter_of,
    set_transform,
    side_of,
    square_of,
)
from cython.cimports.vidsim.core.macroblock import INTRA, PCM, size_of
from cython.cimports.vidsim.core.native import Native, bit_at
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.metric import measure
from cython.cimports.vidsim.tools.motion.state import MAX_COST

from vidsim.core.keys import Tools

# PCM is tried where the best candidate costs this many bits for each luma sample. It takes 12.
PCM_BITS = declare(cint, 10)
DIRECTION_GAIN = declare(cfloat, 1.25)  # other modes seldom beat the commonest by more than this


class TreeIntraModes(Native):
    def __init__(self, tools: Tools, residual: TreeResidual) -> None:
        self.residual, self.rdo, self.syntax = residual, residual.rdo, residual.syntax
        self.prediction = residual.reconstruction.intra
        self.allowed = sum(bit_at(mode) for mode in tools.tree.modes)

    def decide(self, limit: cint) -> void:
        """Nothing is coded whose estimate is above `limit`."""
        node = self.rdo.node
        if not self.try_whole(limit):
            return
        is_smallest: bint = node.square.log2_size == self.rdo.trees.log2_smallest
        if is_smallest and node.best.unit.kind == INTRA and node.best.unit.has_levels:
            self.try_quarters()

    def start(self, part_mode: cint) -> pointer[CodingUnit]:
        self.prediction.enter(self.rdo.node.square, self.rdo.node.trial.pixels)
        return self.rdo.start(INTRA, part_mode)

    def try_whole(self, limit: cint) -> bint:
        unit, square = self.start(PART_2NX2N), self.rdo.node.square
        if not self.rank(unit, 0, square, limit):
            return False
        luma = self.choose_luma(unit, 0, square)
        if luma.blocks + luma.flags < self.rdo.node.best.cost:
            self.rdo.offer(luma.blocks + self.choose_chroma(unit))
        return True

    def try_quarters(self) -> void:
        unit, blocks, flags = self.start(PART_NXN), cast(cfloat, 0), cast(cfloat, 0)
        for part in range(4):
            square = quarter_of(self.rdo.node.square, part)
            self.rank(unit, part, square, MAX_COST)
            luma = self.choose_luma(unit, part, square)
            blocks, flags = blocks + luma.blocks, flags + luma.flags
            if blocks + flags >= self.rdo.node.best.cost:
                return
        self.rdo.offer(blocks + self.choose_chroma(unit))

    def try_pcm(self, least: cfloat) -> void:
        """`least` is the best cost so far, of the whole node or of its quarters."""
        node, square = self.rdo.node, self.rdo.node.square
        is_costly: bint = least > PCM_BITS * BIT << 2 * square.log2_size
        if not (self.syntax.has_pcm and is_costly and square.log2_size < 6):
            return
        unit, transforms = self.rdo.start(PCM, PART_2NX2N), address(node.trial.transforms)
        set_transform(transforms, square, 0)
        for plane in range(3):
            at, side = buffer_offset(plane, square.x, square.y), side_of(square, plane)
            copy_block(node.trial.pixels + at, CTU_STRIDE, self.rdo.source + at, CTU_STRIDE, side)
            samples = levels_at(transforms, plane, square)
            for i in range(side * side):
                samples[i] = self.rdo.source[at + i // side * CTU_STRIDE + i % side]
        self.rdo.offer(self.syntax.count_unit(unit, transforms))

    def estimate(self, plane: cint, mode: cint) -> cint:
        """Of `block`, whose border is loaded."""
        at, side = buffer_offset(plane, self.block.x, self.block.y), side_of(self.block, plane)
        out, source = self.rdo.node.trial.pixels + at, self.rdo.source + at
        self.prediction.predict(out, CTU_STRIDE, mode)
        return measure(
            address(self.rdo.metric), size_of(side, side), source, CTU_STRIDE, out, CTU_STRIDE
        )

    def consider(self, mode: cint) -> void:
        if mode < INTRA_MODES and (self.allowed & ~self.tried) >> mode & 1:
            self.tried |= bit_at(mode)
            rate = self.syntax.count_luma_mode(self.probable, mode)
            cost = self.estimate(0, mode) + self.rdo.rate_cost(rate)
            insert_ranked(address(self.ranking), mode, cost)

    def rank(self, unit: pointer[CodingUnit], part: cint, square: Square, limit: cint) -> bint:
        """Every fourth direction, then those around the best. Return whether one is within limit.

        No prediction is larger than 32x32, so a larger unit is judged by its first quarter.
        """
        best, ranking = declare(cint[MAX_RANKED]), address(self.ranking)
        self.block = square_of(square.x, square.y, min(square.log2_size, 5))
        limit >>= 2 * (square.log2_size - self.block.log2_size)
        self.syntax.probable_modes(self.probable, unit, part)
        self.prediction.load(0, self.block)
        ranking.count, self.tried = 0, 0
        for i in range(3):
            self.consider(self.probable[i])
        self.consider(PLANAR_MODE)
        self.consider(DC_MODE)
        self.consider(HORIZONTAL_MODE)
        self.consider(VERTICAL_MODE)
        if ranking.costs[0] > limit * DIRECTION_GAIN:
            return False
        for i in range(9):
            self.consider(2 + 4 * i)
        for step in range(2, 0, -1):
            count = min(ranking.count, max(self.rdo.effort.intra_trials, 2))
            memcpy(best, ranking.choices, sizeof(best))
            for i in range(count):
                if best[i] > DC_MODE:
                    self.consider(best[i] - step)
                    self.consider(best[i] + step)
        return ranking.costs[0] <= limit

    def code_mode(
        self, unit: pointer[CodingUnit], part: cint, square: Square, mode: cint, splits: cint
    ) -> TreeCost:
        """The mode's bits count among the flags."""
        memset(unit.intra_mode + part, mode, 4 - part)
        cost = self.residual.code_luma(square, splits)
        cost.flags += self.syntax.count_luma_mode(self.probable, mode)
        return cost

    def choose_luma(self, unit: pointer[CodingUnit], part: cint, square: Square) -> TreeCost:
        """The likeliest winner is coded last, so that its levels mostly need not be made again."""
        ranking, effort = address(self.ranking), address(self.rdo.effort)
        count = min(ranking.count, effort.intra_trials)
        while ranking.costs[count - 1] > ranking.costs[0] * (1 + effort.mode_slack / 100.0):
            count -= 1
        splits: cint = effort.transform_splits if square.log2_size > 2 else 0
        if count == 1:
            return self.code_mode(unit, part, square, ranking.choices[0], splits)
        cost = self.code_mode(unit, part, square, ranking.choices[count - 1], 0)
        least, winner = cost.blocks + cost.flags, count - 1
        for i in range(count - 2, -1, -1):
            cost = self.code_mode(unit, part, square, ranking.choices[i], 0)
            if cost.blocks + cost.flags < least:
                least, winner = cost.blocks + cost.flags, i
        if winner or splits:
            return self.code_mode(unit, part, square, ranking.choices[winner], splits)
        return cost

    def choose_chroma(self, unit: pointer[CodingUnit]) -> cfloat:
        """Code the rest of the unit, as TreeResidual.finish does, in the mode estimated best."""
        modes, costs = declare(uint8_t[5]), declare(cint[5])
        self.block = square_of(unit.x, unit.y, min(unit.log2_size, 5))
        self.syntax.chroma_modes(modes, unit.intra_mode[0])
        for i in range(5):
            unit.chroma_mode = modes[i]
            costs[i] = self.rdo.rate_cost(self.syntax.count_chroma_mode(unit))
        for plane in range(1, 3):
            self.prediction.load(plane, self.block)
            for i in range(5):
                costs[i] += cast(cint, self.rdo.chroma_weight * self.estimate(plane, modes[i]))
        best: cint = 4
        for i in range(4):
            best = i if self.allowed >> modes[i] & 1 and costs[i] < costs[best] else best
        unit.chroma_mode = modes[best]
        return self.residual.finish()
