"""Finds one partition's best reference and vector in one list."""

from cython import address, bint, declare, int as cint, pointer, sizeof, void
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.codec.decision.candidates import Rdo
from cython.cimports.vidsim.codec.decision.list_search import Match
from cython.cimports.vidsim.codec.reconstruction import cell_offset, field_surface
from cython.cimports.vidsim.core.macroblock import (
    MB_STRIDE,
    SIZE_8X8,
    SIZE_16X16,
    Macroblock,
    Part,
    Vector,
    quadrant_of,
    vector_of,
)
from cython.cimports.vidsim.core.native import Native, lowest_bit, pixel
from cython.cimports.vidsim.core.picture import UNIT_WEIGHT, Weight
from cython.cimports.vidsim.tools.entropy.sink import ue_bits
from cython.cimports.vidsim.tools.metric import SAD, SATD
from cython.cimports.vidsim.tools.motion.state import (
    MAX_COST,
    SearchState,
    begin_search,
    confine_to_pixel,
    descend_diagonally,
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


class ListSearch(Native):
    def __init__(self, tools: Tools, rdo: Rdo) -> None:
        self.rdo, self.syntax, self.search = rdo, rdo.syntax, SEARCHES[tools.motion.search]()
        self.range, self.satd.kind, self.satd.scale = tools.motion.range, SATD, 1

    def set_up(
        self,
        state: pointer[SearchState],
        mb: pointer[Macroblock],
        part: Part,
        ref_list: cint,
        index: cint,
    ) -> void:
        """Begin a search in a reference picture or, for field motion, in a field of the nearest."""
        frame, neighbours = self.syntax.frame, address(self.syntax.adjacent)
        ref_idx = 0 if mb.field_motion else index
        surface = frame.references[ref_list][ref_idx].luma
        x, y = 16 * neighbours.mb_x + 4 * part.x, 16 * neighbours.mb_y + 4 * part.y
        state.source = self.source_for(luma_weight(frame, ref_list, ref_idx))
        state.source_stride = MB_STRIDE
        if mb.field_motion:
            surface, y = field_surface(frame.references[ref_list][0], index), 8 * neighbours.mb_y
            state.source, state.source_stride = state.source + 8 * part.y, 2 * MB_STRIDE
        else:
            state.source += cell_offset(4 * part.y + part.x)
        begin_search(state, address(surface), x, y, part.size)
        self.syntax.limit_vectors(mb, part, ref_list, address(state.bounds))
        state.predictor = self.syntax.predict_vector(mb, part, ref_list, ref_idx)
        state.mvd_bits, state.sad_lambda = self.syntax.mvd_bits[ref_list], self.rdo.sad_lambda
        state.range = self.range
        if self.is_aligned(mb, ref_list, index):  # its one vector is not sent
            memset(address(state.bounds), 0, sizeof(state.bounds))
            state.predictor, state.sad_lambda = vector_of(0, 0), 0
        self.search.context.x, self.search.context.y = x, y
        self.search.context.left = neighbours.left.vector[ref_list][4 * part.y + 3]

    def is_aligned(self, mb: pointer[Macroblock], ref_list: cint, index: cint) -> bint:
        return self.syntax.frame.references[ref_list][0 if mb.field_motion else index].is_aligned

    def source_for(self, weight: Weight) -> pointer[pixel]:
        """As it is to be compared with a prediction that lacks this weight."""
        if weight.gain == UNIT_WEIGHT and not weight.offset:
            return self.rdo.coder.source
        unweigh(self.unweighted, self.rdo.coder.source, 256, weight)
        return self.unweighted

    def seed(self, field: cint, right: cint, down: cint) -> Vector:
        """The lookahead's vector for this macroblock, or for one that is not coded yet."""
        frame, neighbours = self.syntax.frame, address(self.syntax.adjacent)
        row = min(neighbours.mb_y + down, frame.rows - 1)
        column = min(neighbours.mb_x + right, frame.columns - 1)
        return self.seeds[field][row * frame.columns + column]

    def seed_field(self, ref_list: cint, index: cint) -> cint:
        """Which of `seeds` suits a reference; -1 if none does."""
        frame = self.syntax.frame
        if frame.references[ref_list][index].is_derived:
            return 2
        return ref_list if index == frame.nearest[ref_list] else -1

    def whole_starts(self, starts: pointer[Vector], ref_list: cint, index: cint) -> cint:
        """Where to start the search for 16x16, besides the predictor. Return how many."""
        frame, neighbours = self.syntax.frame, address(self.syntax.adjacent)
        distance = frame.order - frame.references[ref_list][index].order
        starts[0], starts[1] = vector_of(0, 0), neighbours.left.vector[ref_list][3]
        starts[2] = neighbours.above.vector[ref_list][12]
        starts[3] = neighbours.above_right.vector[ref_list][12]
        count, field = 4, self.seed_field(ref_list, index)
        if field < 0 or field == 1:  # at the speed that was found in the nearest reference
            known = ref_list if field < 0 else 0
            first = frame.nearest[known]
            nearest = frame.order - frame.references[known][first].order
            starts[4], count = scaled_vector(self.whole[known][first].vector, distance, nearest), 5
        if field < 0:
            return count
        for i in range(3):
            starts[count + i] = self.seed(field, i >> 1, i & 1)
        return count + 3

    def part_starts(
        self,
        starts: pointer[Vector],
        mb: pointer[Macroblock],
        part: Part,
        ref_list: cint,
        index: cint,
    ) -> cint:
        """The same for a smaller partition or a field."""
        if mb.field_motion:
            starts[0] = self.whole[ref_list][0].vector
            starts[0].y //= 2
            starts[1] = vector_of(0, 0)
            return 2
        cell, neighbours = 4 * part.y + part.x, address(self.syntax.adjacent)
        quadrant = quadrant_of(cell)
        partner = quadrant + part.size if part.size < SIZE_8X8 else quadrant
        left, above = mb if part.x else neighbours.left, mb if part.y else neighbours.above
        starts[0] = self.whole[ref_list][index].vector
        starts[1] = self.quadrants[ref_list][index][quadrant]
        starts[2] = self.quadrants[ref_list][index][partner]
        starts[3] = left.vector[ref_list][cell - 1 if part.x else cell + 3]
        starts[4] = above.vector[ref_list][(cell - 4) & 15]
        field = self.seed_field(ref_list, index)
        if field < 0:
            return 5
        starts[5] = self.seed(field, part.x >> 1, part.y >> 1)
        return 6

    def ref_idx_cost(
        self, mb: pointer[Macroblock], part: Part, ref_list: cint, index: cint
    ) -> cint:
        count = self.syntax.frame.reference_count[ref_list]
        if mb.field_motion or count == 2:
            return self.rdo.bit_cost(1)
        return self.rdo.bit_cost(ue_bits(index)) if count > 2 and part.size <= SIZE_8X8 else 0

    def find_pixel(
        self,
        state: pointer[SearchState],
        mb: pointer[Macroblock],
        part: Part,
        ref_list: cint,
        index: cint,
    ) -> void:
        """The whole-pixel search. Where it ends at a high cost, it may be at a local minimum."""
        starts = declare(Vector[9])
        self.set_up(state, mb, part, ref_list, index)
        starts[0] = state.predictor
        if part.size == SIZE_16X16:
            count = 1 + self.whole_starts(starts + 1, ref_list, index)
        else:
            count = 1 + self.part_starts(starts + 1, mb, part, ref_list, index)
        try_starts(state, starts, count)
        self.search.hint(starts, count, True)
        self.search.run(state)
        bits = self.rdo.effort.grid_bits
        is_far: bint = index if mb.field_motion else self.seed_field(ref_list, index) < 0
        has_grid: bint = bits and not (is_far or self.rdo.keeps_pixel or self.rdo.is_cheap)
        if has_grid and (part.size == SIZE_16X16 or part.size == SIZE_8X8):
            limit = self.rdo.bit_cost(bits if part.size == SIZE_8X8 else 3 * bits)
            if state.cost > limit and try_grid(state):
                self.search.run(state)

    def is_close(self, cost: cint, least: pointer[cint]) -> bint:
        """Lower `least` to `cost`; return whether that is within the slack for references."""
        least[0] = min(least[0], cost)
        return cost <= least[0] + least[0] * self.rdo.effort.reference_slack // 100

    def find_half_pel(self, state: pointer[SearchState]) -> void:
        if self.syntax.mv_step < 4:
            if self.rdo.metric.kind != SAD and self.rdo.effort.subpel_rounds > 2:
                use_metric(state, address(self.satd))
            try_predictor(state, self.syntax.mv_step)
            if self.syntax.mv_step == 1:
                descend_diagonally(state, 2, self.rdo.effort.subpel_rounds)

    def finish(self, state: pointer[SearchState]) -> void:
        """Take the smallest steps, by the metric that ranks modes."""
        step = self.syntax.mv_step
        use_metric(state, address(self.rdo.metric))
        if step < 4:
            if self.rdo.effort.subpel_rounds > 1:
                try_predictor(state, step)
            descend_diagonally(state, step, self.rdo.effort.subpel_rounds)

    def search_list(
        self, mb: pointer[Macroblock], part: Part, ref_list: cint, references: cint
    ) -> Match:
        """Search the references whose bits are set, and return the best."""
        state, best, match = declare(SearchState), declare(Match), declare(Match)
        least = declare(cint[2])
        best.ref_idx, best.vector, best.motion_cost = 0, vector_of(0, 0), 0
        best.cost = least[0] = least[1] = MAX_COST
        self.moved[ref_list] = best
        while references:
            index = match.ref_idx = lowest_bit(references)
            references &= references - 1
            self.find_pixel(address(state), mb, part, ref_list, index)
            extra = self.ref_idx_cost(mb, part, ref_list, index)
            if self.rdo.keeps_pixel:
                confine_to_pixel(address(state.bounds), state.best)
            # A reference is given up once it is too far behind, at whole or at half pels.
            match.cost = MAX_COST
            is_aligned: bint = self.is_aligned(mb, ref_list, index)
            if is_aligned:  # it sets no standard, since a pair may need another
                use_metric(address(state), address(self.rdo.metric))
                match.cost = state.cost + extra
            elif self.is_close(state.cost + extra, least):
                self.find_half_pel(address(state))
                if self.is_close(state.cost + extra, least + 1):
                    self.finish(address(state))
                    match.cost = state.cost + extra
            match.vector = state.best
            match.motion_cost = extra + vector_cost(address(state), state.best.x, state.best.y)
            if match.cost < best.cost:
                best = match
            if match.cost < self.moved[ref_list].cost and not is_aligned:
                self.moved[ref_list] = match
            if part.size == SIZE_16X16:
                self.whole[ref_list][index] = match
                for quadrant in range(4):
                    self.quadrants[ref_list][index][quadrant] = match.vector
            elif part.size == SIZE_8X8:
                self.quadrants[ref_list][index][quadrant_of(4 * part.y + part.x)] = match.vector
        return best
