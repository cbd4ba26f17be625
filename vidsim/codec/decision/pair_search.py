"""Finds the two vectors of a bidirectional prediction. The best pair is seldom the best of each."""

from cython import NULL, address, bint, declare, int as cint, pointer, void
from cython.cimports.vidsim.codec.decision.list_search import ListSearch, Match
from cython.cimports.vidsim.codec.decision.pair_search import Pair
from cython.cimports.vidsim.codec.reconstruction import cell_offset
from cython.cimports.vidsim.core.macroblock import (
    HEIGHT_OF,
    MB_STRIDE,
    SIZE_16X16,
    WIDTH_OF,
    Macroblock,
    Part,
    same_vector,
)
from cython.cimports.vidsim.core.native import Native, pixel
from cython.cimports.vidsim.core.picture import UNIT_WEIGHT, copy_rows, luma_offset
from cython.cimports.vidsim.tools.interpolation import average_half_pels
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.metric import measure, weigh_metric
from cython.cimports.vidsim.tools.motion.state import (
    MAX_COST,
    SearchState,
    confine_to_pixel,
    descend_diagonally,
    nearest_legal,
    try_vector,
    use_metric,
    vector_cost,
)
from cython.cimports.vidsim.tools.weighting import offset_weight


def _is_same(a: pointer[Pair], b: pointer[Pair]) -> bint:
    for ref_list in range(2):
        first, second = a.matches[ref_list], b.matches[ref_list]
        if first.ref_idx != second.ref_idx or not same_vector(first.vector, second.vector):
            return False
    return True


def _predict(pair: pointer[Pair], ref_list: cint) -> void:
    state, vector = pair.states + ref_list, pair.matches[ref_list].vector
    average_half_pels(pair.blocks[ref_list], address(state.surface), vector.x, vector.y, state.size)


class PairSearch(Native):
    def __init__(self, lists: ListSearch) -> None:
        self.lists, self.rdo = lists, lists.rdo

    def run(self, mb: pointer[Macroblock], part: Part, singles: pointer[Match]) -> cint:
        """Start from the lists' own best matches, from the predictors and from the 16x16 pair.

        Fill `found`, and return its cost.
        """
        pairs = declare(Pair[4])
        effort = address(self.rdo.effort)
        is_free: bint = effort.pair_slack >= 0 and not (mb.field_motion or self.rdo.keeps_pixel)
        count, least = 0, MAX_COST
        starts: cint = 1 if not is_free else 2 if part.size == SIZE_16X16 else 3
        for start in range(starts):
            pair = pairs + count
            self.begin(
                pair, mb, part, singles if start == 0 else self.whole if start == 2 else NULL
            )
            if not (count and (_is_same(pair, pairs) or _is_same(pair, pair - 1))):
                self.measure(pair)
                count, least = count + 1, min(least, pair.cost)
        if self.rdo.syntax.frame.has_derived and self.has_other_singles(singles):
            self.begin(pairs + count, mb, part, self.lists.moved)
            self.measure(pairs + count)
            count, least = count + 1, min(least, pairs[count].cost)
        limit, best = least + least // 100 * max(effort.pair_slack, 0), pairs
        for i in range(count):
            if pairs[i].cost <= limit:
                self.refine(pairs + i, singles[0].cost < singles[1].cost)
            if pairs[i].cost < best.cost:
                best = pairs + i
        self.found[0], self.found[1] = best.matches[0], best.matches[1]
        if part.size == SIZE_16X16:
            self.whole[0], self.whole[1] = self.found[0], self.found[1]
        return best.cost

    def has_other_singles(self, singles: pointer[Match]) -> bint:
        """Whether an aligned reference has beaten a match that a pair may still want."""
        moved = self.lists.moved
        if moved[0].cost == MAX_COST or moved[1].cost == MAX_COST:
            return False
        return moved[0].ref_idx != singles[0].ref_idx or moved[1].ref_idx != singles[1].ref_idx

    def begin(
        self, pair: pointer[Pair], mb: pointer[Macroblock], part: Part, matches: pointer[Match]
    ) -> void:
        """Start from `matches` or, without them, from the predictors in the nearest references."""
        for ref_list in range(2):
            state, match = pair.states + ref_list, pair.matches + ref_list
            match.ref_idx = matches[ref_list].ref_idx if matches != NULL else 0
            self.lists.set_up(state, mb, part, ref_list, match.ref_idx)
            vector = matches[ref_list].vector if matches != NULL else state.predictor
            match.vector = nearest_legal(address(state.bounds), vector, self.rdo.syntax.mv_step)
            match.motion_cost = self.lists.ref_idx_cost(mb, part, ref_list, match.ref_idx)
            match.motion_cost += vector_cost(state, match.vector.x, match.vector.y)
        frame = self.rdo.syntax.frame
        first, second = pair.matches[0].ref_idx, pair.matches[1].ref_idx
        start, stride = cell_offset(4 * part.y + part.x), state.source_stride
        if mb.field_motion:
            first, second, start = 0, 0, 8 * part.y
        pair.weight = frame.second_weight[first][second]
        source = self.lists.source_for(offset_weight(luma_offset(frame, first, second))) + start
        copy_rows(pair.source, MB_STRIDE, source, stride, WIDTH_OF[part.size], HEIGHT_OF[part.size])

    def measure(self, pair: pointer[Pair]) -> void:
        mean = declare(pixel[256])
        size = pair.states[0].size
        _predict(pair, 0)
        _predict(pair, 1)
        simd.blend[size](mean, pair.blocks[0], pair.blocks[1], MB_STRIDE, pair.weight)
        pair.cost = measure(address(self.rdo.metric), size, pair.source, MB_STRIDE, mean, MB_STRIDE)
        pair.cost += pair.matches[0].motion_cost + pair.matches[1].motion_cost

    def refine(self, pair: pointer[Pair], first_list: cint) -> void:
        """Move each vector in turn, with the other fixed."""
        target = declare(pixel[256])
        moved: bint = False
        for turn in range(self.rdo.effort.joint_rounds):
            ref_list = (turn + first_list) & 1
            state, share = (
                pair.states + ref_list,
                pair.weight if ref_list else UNIT_WEIGHT - pair.weight,
            )
            # Below 22/64 the blend's weight, 64 - 4096 / share, would pass -128. Above 56/64 the
            # other list adds too little to change this one's best vector.
            if share < 22 or share > 56:
                continue
            # What this list should predict, given the other: (source - other's part) / share.
            other = pair.blocks[1 - ref_list]
            simd.blend[state.size](target, pair.source, other, MB_STRIDE, 64 - 4096 // share)
            state.source, state.source_stride = target, MB_STRIDE
            if self.move(state, pair.matches + ref_list, share):
                _predict(pair, ref_list)
                moved = True
            elif turn:
                break
        if moved:
            self.measure(pair)

    def move(self, state: pointer[SearchState], match: pointer[Match], share: cint) -> bint:
        """Refine one vector of a pair. Errors count by its `share` of the average."""
        before, step, metric = match.vector, self.rdo.syntax.mv_step, self.rdo.metric
        if self.rdo.keeps_pixel:
            confine_to_pixel(address(state.bounds), before)
        state.metric, state.cost = NULL, MAX_COST
        state.sad_lambda = self.rdo.sad_lambda * UNIT_WEIGHT // share
        try_vector(state, before.x, before.y)
        descend_diagonally(state, 4, 4)
        if step == 1:
            descend_diagonally(state, 2, 1)
        state.sad_lambda = self.rdo.sad_lambda
        weigh_metric(address(metric), share / 64.0)
        use_metric(state, address(metric))
        coarse, predictor = state.best, nearest_legal(address(state.bounds), state.predictor, step)
        if not same_vector(before, coarse):
            try_vector(state, before.x, before.y)
        if not (same_vector(predictor, before) or same_vector(predictor, coarse)):
            try_vector(state, predictor.x, predictor.y)
        descend_diagonally(state, step, self.rdo.effort.subpel_rounds)
        match.vector = state.best
        match.motion_cost += vector_cost(state, state.best.x, state.best.y)
        match.motion_cost -= vector_cost(state, before.x, before.y)
        return not same_vector(before, state.best)
