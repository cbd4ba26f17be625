"""Finds one prediction unit's references and vectors, with the searches that macroblocks use.

Half pels are taken from planes that approximate them. The last steps interpolate exactly.
"""

from cython import NULL, address, bint, cast, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import int16_t
from cython.cimports.vidsim.codec.tree.candidates import TreeRdo
from cython.cimports.vidsim.codec.tree.part_search import MARGIN, MAX_STARTS, Match
from cython.cimports.vidsim.core.coding_tree import (
    CTU_STRIDE,
    PART_2NX2N,
    CodingUnit,
    Motion,
    allows_bi,
    buffer_offset,
    cell_of,
    is_bi,
    no_motion,
    part_area,
)
from cython.cimports.vidsim.core.macroblock import (
    MAX_REFERENCES,
    Vector,
    same_vector,
    size_of,
    vector_of,
)
from cython.cimports.vidsim.core.native import Native, clip, pixel
from cython.cimports.vidsim.core.picture import B_PICTURE, UNIT_WEIGHT
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.metric import Metric, weigh_metric
from cython.cimports.vidsim.tools.motion.state import (
    MAX_COST,
    MAX_VECTOR,
    SearchState,
    begin_search,
    confine_to_pixel,
    descend_diagonally,
    in_bounds,
    nearest_legal,
    scaled_vector,
    try_grid,
    try_predictor,
    try_starts,
    use_metric,
    vector_cost,
)
from cython.cimports.vidsim.tools.weighting import luma_weight, unweigh

from vidsim.core.keys import Tools
from vidsim.tools.motion.registry import SEARCHES


def _within_table(predictor: Vector) -> Vector:
    """A scaled predictor may lie further out than SearchState.mvd_bits reaches."""
    x, y = predictor.x, predictor.y
    return vector_of(clip(x, -MAX_VECTOR, MAX_VECTOR), clip(y, -MAX_VECTOR, MAX_VECTOR))


class PartSearch(Native):
    def __init__(self, tools: Tools, rdo: TreeRdo) -> None:
        motion = tools.motion
        self.rdo, self.syntax, self.search = rdo, rdo.syntax, SEARCHES[motion.search]()
        self.range, self.largest_vector = motion.range, motion.largest_vector
        self.mv_step, self.keeps_pixel = motion.step, motion.refinement == "subpel"
        self.unrestricted, self.bidirectional = motion.unrestricted, motion.bidirectional

    def enter(self, unit: pointer[CodingUnit], part: cint) -> void:
        area, legal, trees = part_area(unit, part), address(self.legal), self.rdo.trees
        self.unit, self.part, self.area, self.least = unit, part, area, MAX_COST
        self.syntax.enter_part(unit, part)
        legal.left = legal.top = -self.largest_vector
        legal.right = legal.bottom = self.largest_vector
        room = self.clean_width - area.x - area.width
        legal.right = min(legal.right, 4 * room) if room >= 0 else legal.right
        margin: cint = MARGIN if self.unrestricted else 0
        self.bounds.left = max(legal.left, -4 * (area.x + margin))
        self.bounds.top = max(legal.top, -4 * (area.y + margin))
        self.bounds.right = min(legal.right, 4 * (trees.width + margin - area.x - area.width))
        self.bounds.bottom = min(legal.bottom, 4 * (trees.height + margin - area.y - area.height))
        if not self.unrestricted:
            legal[0] = self.bounds

    def allows(self, motion: pointer[Motion]) -> bint:
        """Whether the profile allows motion that a unit would inherit."""
        for ref_list in range(2):
            x, y = motion.vector[ref_list].x, motion.vector[ref_list].y
            if (x | y) & (self.mv_step - 1) or not in_bounds(address(self.legal), x, y):
                return False
        return self.bidirectional or not is_bi(motion)

    def source_for(self, source: pointer[pixel], ref_list: cint, ref_idx: cint) -> pointer[pixel]:
        """As it is to be compared with a reference that may have a weight."""
        weight = luma_weight(self.rdo.trees.frame, ref_list, ref_idx)
        if weight.gain == UNIT_WEIGHT and not weight.offset:
            return source
        for y in range(self.area.height):
            unweigh(
                self.unweighted + CTU_STRIDE * y, source + CTU_STRIDE * y, self.area.width, weight
            )
        return self.unweighted

    def own_source(self, ref_list: cint, ref_idx: cint) -> pointer[pixel]:
        source = self.rdo.source + buffer_offset(0, self.area.x, self.area.y)
        return self.source_for(source, ref_list, ref_idx)

    def set_up(self, ref_list: cint, ref_idx: cint) -> pointer[SearchState]:
        state, area = address(self.states[ref_list][ref_idx]), self.area
        surface = address(self.rdo.trees.frame.references[ref_list][ref_idx].luma)
        begin_search(state, surface, area.x, area.y, size_of(area.width, area.height))
        state.source_stride, state.bounds, state.range = CTU_STRIDE, self.bounds, self.range
        state.mvd_bits, state.sad_lambda = self.syntax.mvd_bits, self.rdo.sad_lambda
        self.syntax.predict_vectors(self.predictors[ref_list][ref_idx], ref_list, ref_idx)
        state.predictor = _within_table(self.predictors[ref_list][ref_idx][0])
        return state

    def nearer_predictor(self, vector: Vector, ref_list: cint, ref_idx: cint) -> cint:
        bits = declare(cint[2])
        for i in range(2):
            predictor = _within_table(self.predictors[ref_list][ref_idx][i])
            bits[i] = self.syntax.mvd_bits[vector.x - predictor.x]
            bits[i] += self.syntax.mvd_bits[vector.y - predictor.y]
        return bits[1] < bits[0]

    def choose_predictor(self, ref_list: cint, ref_idx: cint) -> void:
        state = address(self.states[ref_list][ref_idx])
        state.cost -= vector_cost(state, state.best.x, state.best.y)
        chosen = self.nearer_predictor(state.best, ref_list, ref_idx)
        state.predictor = _within_table(self.predictors[ref_list][ref_idx][chosen])
        state.cost += vector_cost(state, state.best.x, state.best.y)

    def motion_below(self, end: cint) -> pointer[Motion]:
        """What the node's quarters chose near the part's first corner (0), or near its last (1)."""
        x = self.area.x + (1 + 2 * end) * self.area.width // 4
        y = self.area.y + (1 + 2 * end) * self.area.height // 4
        return address(cell_of(self.rdo.trees, x, y).motion)

    def list_starts(self, starts: pointer[Vector], ref_list: cint, ref_idx: cint) -> cint:
        """The predictors, what was found for the node and its quarters, and the lookahead's."""
        node, trees, area = self.rdo.node, self.rdo.trees, self.area
        starts[0] = self.predictors[ref_list][ref_idx][0]
        starts[1] = self.predictors[ref_list][ref_idx][1]
        starts[2], count = node.vectors[ref_list][ref_idx], 3
        for i in range(2 if node.decided == 4 else 0):
            motion = self.motion_below(i)
            if motion.ref_idx[ref_list] == ref_idx:
                starts[count], count = motion.vector[ref_list], count + 1
        if self.unit.part_mode != PART_2NX2N:
            return count
        starts[count], count = vector_of(0, 0), count + 1
        if ref_idx or ref_list:  # at the speed that was found in the nearest reference
            known = ref_list if ref_idx else 0
            wanted = trees.frame.order - trees.ref_orders[ref_list][ref_idx]
            found = trees.frame.order - trees.ref_orders[known][0]
            starts[count], count = scaled_vector(node.vectors[known][0], wanted, found), count + 1
        for i in range(0 if ref_idx else 4 if area.width > 16 else 1):
            x, y = area.x + (i & 1) * area.width // 2, area.y + (i >> 1) * area.height // 2
            starts[count] = self.seeds[ref_list][(y >> 4) * trees.frame.columns + (x >> 4)]
            count += 1
        return count

    def needs_grid(self, cost: cint) -> bint:
        """Whether a search of a whole node has ended at what may be a local minimum."""
        if self.keeps_pixel or self.unit.part_mode != PART_2NX2N or self.area.width < 16:
            return False
        rate: cint = self.rdo.effort.grid_bits * self.area.width * self.area.height
        return rate and cost > self.rdo.rate_cost(rate)

    def find_half_pel(self, ref_list: cint, ref_idx: cint) -> cint:
        """By SAD."""
        starts, state = declare(Vector[MAX_STARTS]), self.set_up(ref_list, ref_idx)
        state.source = self.own_source(ref_list, ref_idx)
        count = self.list_starts(starts, ref_list, ref_idx)
        try_starts(state, starts, count)
        self.choose_predictor(ref_list, ref_idx)
        self.search.context.x, self.search.context.y = self.area.x, self.area.y
        self.search.context.left = starts[0]
        self.search.hint(starts, count, True)
        self.search.run(state)
        if not ref_idx and self.needs_grid(state.cost) and try_grid(state):
            self.search.run(state)
        if self.keeps_pixel:
            confine_to_pixel(address(state.bounds), state.best)
        if self.mv_step < 4:
            try_predictor(state, self.mv_step)
            descend_diagonally(state, 2, 1)
        self.choose_predictor(ref_list, ref_idx)
        return state.cost + self.rdo.rate_cost(ref_idx * BIT)

    def refine(self, state: pointer[SearchState], metric: pointer[Metric]) -> void:
        """Take the smallest steps, by the metric that ranks modes."""
        state.interpolated = self.interpolated if self.rdo.effort.exact_subpel else NULL
        state.metric = NULL  # so that the best vector is measured again
        use_metric(state, metric)
        try_predictor(state, self.mv_step)
        if self.mv_step < 4:
            descend_diagonally(state, self.mv_step, self.rdo.effort.subpel_rounds)

    def offer(self, motion: Motion, distortion: cint) -> cint:
        """Send this motion if it is the best so far; return its cost."""
        part = self.unit.parts + self.part
        part.motion, part.merge_idx = motion, -1
        for ref_list in range(2):
            ref_idx, vector = motion.ref_idx[ref_list], motion.vector[ref_list]
            part.mvp_idx[ref_list], part.mvd[ref_list] = 0, vector_of(0, 0)
            if ref_idx >= 0:
                chosen = part.mvp_idx[ref_list] = self.nearer_predictor(vector, ref_list, ref_idx)
                predictor = self.predictors[ref_list][ref_idx][chosen]
                part.mvd[ref_list] = vector_of(vector.x - predictor.x, vector.y - predictor.y)
        cost = distortion + self.rdo.rate_cost(self.syntax.count_part(self.unit, self.part))
        if cost < self.least:
            self.least, self.best = cost, part[0]
        return cost

    def rank_references(
        self, costs: pointer[cint], ref_list: cint, references: pointer[cint]
    ) -> cint:
        """Search those whose bits are set, then leave set the close ones. Return the least cost."""
        count, least = self.rdo.trees.frame.reference_count[ref_list], cast(cint, MAX_COST)
        for ref_idx in range(count):
            costs[ref_idx] = MAX_COST
            if references[0] >> ref_idx & 1:
                costs[ref_idx] = self.find_half_pel(ref_list, ref_idx)
                if self.unit.part_mode == PART_2NX2N:
                    self.rdo.node.vectors[ref_list][ref_idx] = self.states[ref_list][ref_idx].best
            least = min(least, costs[ref_idx])
        references[0] = 1
        for ref_idx in range(count):
            if costs[ref_idx] <= least * (1 + self.rdo.effort.quarters_slack / 100.0):
                references[0] |= 1 << ref_idx
        return least

    def list_count(self) -> cint:
        return 2 if self.rdo.trees.frame.type == B_PICTURE else 1

    def scout(self) -> void:
        costs = declare(cint[MAX_REFERENCES])
        for ref_list in range(self.list_count()):
            self.rank_references(costs, ref_list, self.rdo.node.references + ref_list)

    def search_list(self, ref_list: cint, references: pointer[cint]) -> Match:
        costs, best = declare(cint[MAX_REFERENCES]), declare(Match)
        least = self.rank_references(costs, ref_list, references)
        best.ref_idx, best.vector, best.cost = 0, vector_of(0, 0), MAX_COST
        for ref_idx in range(self.rdo.trees.frame.reference_count[ref_list]):
            if costs[ref_idx] <= least * (1 + self.rdo.effort.reference_slack / 100.0):
                cost = self.finish(ref_list, ref_idx)
                if cost < best.cost:
                    best.cost, best.ref_idx = cost, ref_idx
                    best.vector = self.states[ref_list][ref_idx].best
        return best

    def finish(self, ref_list: cint, ref_idx: cint) -> cint:
        state, motion = address(self.states[ref_list][ref_idx]), no_motion()
        state.source = self.own_source(ref_list, ref_idx)
        self.refine(state, address(self.rdo.metric))
        motion.ref_idx[ref_list], motion.vector[ref_list] = ref_idx, state.best
        return self.offer(motion, state.cost - vector_cost(state, state.best.x, state.best.y))

    def predict(self, motion: pointer[Motion]) -> void:
        self.rdo.reconstruction.inter.predict(self.rdo.node.trial.pixels, motion, False, self.area)

    def try_pair(self, motion: Motion) -> cint:
        self.predict(address(motion))
        return self.offer(motion, self.rdo.estimate(self.area))

    def refine_in_pair(self, motion: pointer[Motion], ref_list: cint) -> bint:
        """Search one list for what the other leaves over; return whether its vector changed."""
        other, metric, ref_idx = motion[0], self.rdo.metric, motion.ref_idx[ref_list]
        other.ref_idx[ref_list] = -1
        self.predict(address(other))
        at, width = buffer_offset(0, self.area.x, self.area.y), self.area.width
        for y in range(self.area.height):
            row = at + CTU_STRIDE * y
            _leftover(
                self.target + CTU_STRIDE * y,
                self.rdo.source + row,
                self.rdo.node.trial.pixels + row,
                width,
            )
        state = self.set_up(ref_list, ref_idx)
        state.source = self.source_for(self.target, ref_list, ref_idx)
        state.best = nearest_legal(address(state.bounds), motion.vector[ref_list], self.mv_step)
        if self.keeps_pixel:
            confine_to_pixel(address(state.bounds), state.best)
        self.choose_predictor(ref_list, ref_idx)
        weigh_metric(address(metric), 0.5)
        self.refine(state, address(metric))
        has_moved: bint = not same_vector(state.best, motion.vector[ref_list])
        motion.vector[ref_list] = state.best
        return has_moved

    def search_pair(self, motion: Motion, first_list: cint) -> void:
        has_moved: bint = False
        effort, is_whole = address(self.rdo.effort), cast(bint, self.unit.part_mode == PART_2NX2N)
        for turn in range(effort.joint_rounds if is_whole else effort.part_joint_rounds):
            if self.refine_in_pair(address(motion), (first_list + turn) & 1):
                has_moved = True
            elif turn:
                break
        if has_moved:
            self.try_pair(motion)

    def find(self, references: pointer[cint], inherited: pointer[Motion]) -> cint:
        """Leave the best motion in `best`, and return its cost.

        `references` is as in Node, and is narrowed. `inherited` is the best merge, or NULL.
        """
        matches, pair = declare(Match[2]), declare(Motion)
        lists = self.list_count()
        for ref_list in range(lists):
            match = matches[ref_list] = self.search_list(ref_list, references + ref_list)
            pair.ref_idx[ref_list], pair.vector[ref_list] = match.ref_idx, match.vector
        if lists == 1 or not (self.bidirectional and allows_bi(self.area)):
            return self.least
        cost = self.try_pair(pair)
        if inherited != NULL and is_bi(inherited) and not self.keeps_pixel:
            for ref_list in range(2):
                self.set_up(ref_list, inherited.ref_idx[ref_list])
            other = self.try_pair(inherited[0])
            if other < cost:
                cost, pair = other, inherited[0]
        if cost <= self.least * (1 + self.rdo.effort.pair_slack / 100.0):
            self.search_pair(pair, matches[1].cost > matches[0].cost)
        return self.least


def _leftover(
    out: pointer[pixel], source: pointer[pixel], other: pointer[pixel], count: cint
) -> void:
    for x in range(count):
        value: int16_t = 2 * source[x] - other[x]
        out[x] = min(max(value, 0), 255)
