"""Finds the motion of partitions, by distortion of the prediction plus estimated bits."""

from cython import address, bint, declare, int as cint, pointer, void
from cython.cimports.vidsim.codec.decision.candidates import Rdo
from cython.cimports.vidsim.codec.decision.motion_estimation import Match
from cython.cimports.vidsim.codec.reconstruction import cell_offset, field_surface
from cython.cimports.vidsim.core.macroblock import (
    HEIGHT_OF,
    MB_STRIDE,
    SIZE_4X4,
    SIZE_8X8,
    SIZE_16X16,
    WIDTH_OF,
    Macroblock,
    Part,
    Vector,
    copy_decisions,
    direction_of,
    list_parts,
    part_of,
    quadrant_of,
    quadrant_parts,
    same_vector,
    set_motion,
    vector_of,
)
from cython.cimports.vidsim.core.native import Native, clip, count_bits, lowest_bit, pixel, saturate
from cython.cimports.vidsim.core.picture import B_PICTURE, UNIT_WEIGHT, Weight, copy_rows
from cython.cimports.vidsim.tools.entropy.sink import ue_bits
from cython.cimports.vidsim.tools.interpolation import average_half_pels
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.motion.state import (
    MAX_COST,
    MAX_VECTOR,
    SearchState,
    begin_search,
    confine_to_pixel,
    descend,
    nearest_legal,
    refine,
    try_starts,
    try_vector,
    vector_cost,
)

from vidsim.core.keys import Tools
from vidsim.tools.motion.registry import SEARCHES


def _scaled(vector: Vector, numerator: cint, denominator: cint) -> Vector:
    x, y = vector.x * numerator // denominator, vector.y * numerator // denominator
    return vector_of(clip(x, -MAX_VECTOR, MAX_VECTOR), clip(y, -MAX_VECTOR, MAX_VECTOR))


class MotionEstimator(Native):
    def __init__(self, tools: Tools, rdo: Rdo) -> None:
        self.rdo, self.syntax, self.search = rdo, rdo.syntax, SEARCHES[tools.motion.search]()
        self.range, self.bidirectional = tools.motion.range, tools.motion.bidirectional

    def set_up(
        self,
        state: pointer[SearchState],
        mb: pointer[Macroblock],
        part: Part,
        ref_list: cint,
        index: cint,
    ) -> void:
        """Begin a search in a reference picture or, for field motion, in a field of the nearest."""
        frame, neighbours = self.syntax.frame, address(self.syntax.neighbours)
        ref_idx = 0 if mb.field_motion else index
        surface = frame.references[ref_list][ref_idx].luma
        x, y = 16 * neighbours.mb_x + 4 * part.x, 16 * neighbours.mb_y + 4 * part.y
        state.source, state.source_stride = self.rdo.coder.source, MB_STRIDE
        if frame.weighted[ref_idx]:
            state.source = self.unweigh(frame.weights[ref_idx][0])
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
        self.search.context.x, self.search.context.y = x, y
        self.search.context.left = neighbours.left.vector[ref_list][4 * part.y + 3]

    def unweigh(self, weight: Weight) -> pointer[pixel]:
        """Undoing a fade on the source is cheaper than applying it to the whole reference."""
        scale: cint = (UNIT_WEIGHT << 8) // max(weight.gain, 1)
        for i in range(256):
            sample: cint = self.rdo.coder.source[i] - weight.offset
            self.unweighted[i] = saturate((sample * scale + 128) >> 8)
        return self.unweighted

    def list_starts(
        self,
        starts: pointer[Vector],
        mb: pointer[Macroblock],
        part: Part,
        ref_list: cint,
        index: cint,
    ) -> cint:
        """Where to start a search, besides the predictor."""
        frame, neighbours = self.syntax.frame, address(self.syntax.neighbours)
        if mb.field_motion:
            starts[0] = self.whole[ref_list][0].vector
            starts[0].y //= 2
            starts[1] = vector_of(0, 0)
            return 2
        if part.size != SIZE_16X16:
            quadrant = quadrant_of(4 * part.y + part.x)
            starts[0] = self.whole[ref_list][index].vector
            starts[1] = self.quadrants[ref_list][index][quadrant]
            partner = quadrant + part.size if part.size < SIZE_8X8 else quadrant
            starts[2] = self.quadrants[ref_list][index][partner]
            return 3
        nearest = frame.order - frame.references[ref_list][0].order
        distance = frame.order - frame.references[ref_list][index].order
        starts[0], starts[1] = vector_of(0, 0), neighbours.left.vector[ref_list][3]
        starts[2] = neighbours.above.vector[ref_list][12]
        starts[3] = neighbours.above_right.vector[ref_list][12]
        if index:
            starts[4] = _scaled(self.whole[ref_list][0].vector, distance, nearest)
            return 5
        starts[4] = self.seeds[ref_list][neighbours.mb_addr]
        below = min(neighbours.mb_addr + frame.columns, frame.columns * frame.rows - 1)
        starts[5] = self.seeds[ref_list][below]
        return 6

    def ref_idx_cost(
        self, mb: pointer[Macroblock], part: Part, ref_list: cint, index: cint
    ) -> cint:
        count = self.syntax.frame.reference_count[ref_list]
        if mb.field_motion or count == 2:
            return self.rdo.bit_cost(1)
        return self.rdo.bit_cost(ue_bits(index)) if count > 2 and part.size <= SIZE_8X8 else 0

    def search_list(
        self, mb: pointer[Macroblock], part: Part, ref_list: cint, references: cint
    ) -> Match:
        """Search the references whose bits are set, and return the best."""
        state, best, match = declare(SearchState), declare(Match), declare(Match)
        starts = declare(Vector[7])
        effort = address(self.rdo.effort)
        best.ref_idx, best.vector, best.motion_cost = 0, vector_of(0, 0), 0
        best.cost = least = MAX_COST
        while references:
            index = match.ref_idx = lowest_bit(references)
            references &= references - 1
            self.set_up(address(state), mb, part, ref_list, index)
            starts[0] = state.predictor
            count = 1 + self.list_starts(starts + 1, mb, part, ref_list, index)
            try_starts(address(state), starts, count)
            self.search.hint(starts, count, True)
            self.search.run(address(state))
            extra = self.ref_idx_cost(mb, part, ref_list, index)
            least = min(least, state.cost + extra)
            match.cost = MAX_COST
            if state.cost + extra <= least + least * effort.reference_slack // 100:
                compare = self.rdo.compare[part.size]
                if self.rdo.keeps_pixel:
                    confine_to_pixel(address(state.bounds), state.best)
                refine(address(state), compare, self.syntax.mv_step, effort.subpel_rounds)
                match.cost = state.cost + extra
            match.vector = state.best
            match.motion_cost = extra + vector_cost(address(state), state.best.x, state.best.y)
            if match.cost < best.cost:
                best = match
            if part.size == SIZE_16X16:
                self.whole[ref_list][index] = match
                for quadrant in range(4):
                    self.quadrants[ref_list][index][quadrant] = match.vector
            elif part.size == SIZE_8X8:
                self.quadrants[ref_list][index][quadrant_of(4 * part.y + part.x)] = match.vector
        return best

    def search_jointly(self, mb: pointer[Macroblock], part: Part) -> cint:
        """Cost the average of both lists' matches, then refine each vector with the other fixed."""
        states = declare(SearchState[2])
        blocks = declare(pixel[768])
        target = blocks + 512
        first, second = self.matches[0][0], self.matches[1][0]
        self.matches[0][2], self.matches[1][2] = first, second
        weights = self.syntax.frame.second_weight
        weight = weights[0][0] if mb.field_motion else weights[first.ref_idx][second.ref_idx]
        for ref_list in range(2):
            match = self.matches[ref_list][0]
            self.set_up(states + ref_list, mb, part, ref_list, match.ref_idx)
            surface = address(states[ref_list].surface)
            average_half_pels(
                blocks + 256 * ref_list, surface, match.vector.x, match.vector.y, part.size
            )
        source = declare(pixel[256])
        width, height = WIDTH_OF[part.size], HEIGHT_OF[part.size]
        copy_rows(source, MB_STRIDE, states[0].source, states[0].source_stride, width, height)
        for turn in range(self.rdo.effort.joint_rounds):
            ref_list = (turn + (1 if first.cost < second.cost else 0)) & 1
            share = weight if ref_list else UNIT_WEIGHT - weight
            # Below 22/64 the blend's weight, 64 - 4096 / share, would pass -128. Above 56/64 the
            # other list adds too little to change this one's best vector.
            if share < 22 or share > 56:
                continue
            # What this list should predict, given the other: (source - other's part) / share.
            other = blocks + 256 * (1 - ref_list)
            simd.blend[part.size](target, source, other, MB_STRIDE, 64 - 4096 // share)
            states[ref_list].source, states[ref_list].source_stride = target, MB_STRIDE
            if self.move(states + ref_list, self.matches[ref_list] + 2, share):
                vector = self.matches[ref_list][2].vector
                surface = address(states[ref_list].surface)
                average_half_pels(blocks + 256 * ref_list, surface, vector.x, vector.y, part.size)
            elif turn:
                break
        simd.blend[part.size](target, blocks, blocks + 256, MB_STRIDE, weight)
        cost = self.rdo.compare[part.size](source, MB_STRIDE, target, MB_STRIDE)
        return cost + self.matches[0][2].motion_cost + self.matches[1][2].motion_cost

    def move(self, state: pointer[SearchState], match: pointer[Match], share: cint) -> bint:
        """Refine one vector of a pair. Errors count by its `share` of the average."""
        before = match.vector
        if self.rdo.keeps_pixel:
            confine_to_pixel(address(state.bounds), before)
        state.compare, state.cost = self.rdo.compare[state.size], MAX_COST
        state.sad_lambda = self.rdo.sad_lambda * UNIT_WEIGHT // share
        try_vector(state, before.x, before.y)
        predictor = nearest_legal(address(state.bounds), state.predictor, self.syntax.mv_step)
        try_vector(state, predictor.x, predictor.y)
        if self.rdo.effort.joint_rounds > 2:
            descend(state, 2 * self.syntax.mv_step, 2)
        descend(state, self.syntax.mv_step, self.rdo.effort.subpel_rounds)
        state.sad_lambda, match.vector = self.rdo.sad_lambda, state.best
        match.motion_cost += vector_cost(state, state.best.x, state.best.y)
        match.motion_cost -= vector_cost(state, before.x, before.y)
        return not same_vector(before, state.best)

    def search_part(self, mb: pointer[Macroblock], part: Part, references: pointer[cint]) -> cint:
        """Fill `matches` and `costs`; return the best direction."""
        self.costs[2] = self.costs[3] = MAX_COST
        for ref_list in range(2 if self.syntax.frame.type == B_PICTURE else 1):
            self.matches[ref_list][0] = self.search_list(mb, part, ref_list, references[ref_list])
            self.costs[1 + ref_list] = self.matches[ref_list][0].cost
        best = 2 if self.costs[2] < self.costs[1] else 1
        if self.costs[2] < MAX_COST and self.bidirectional:
            self.costs[3] = self.search_jointly(mb, part) + self.rdo.bit_cost(1)  # a longer mb_type
        return 3 if self.costs[3] < self.costs[best] else best

    def adopt(self, mb: pointer[Macroblock], part: Part, direction: cint) -> void:
        """Give a partition the motion that search_part found for a direction."""
        for ref_list in range(2):
            match = self.matches[ref_list][2 if direction == 3 else 0]
            if not direction >> ref_list & 1:
                set_motion(mb, part, ref_list, -1, vector_of(0, 0))
            elif mb.field_motion:
                set_motion(mb, part, ref_list, 0, match.vector)
                mb.field_select[ref_list][part.y >> 1] = match.ref_idx
            else:
                set_motion(mb, part, ref_list, match.ref_idx, match.vector)

    def search_whole(self, mb: pointer[Macroblock]) -> cint:
        """Search 16x16, and note the references that did well. Return the best direction."""
        effort = address(self.rdo.effort)
        for ref_list in range(2):
            count = min(self.syntax.frame.reference_count[ref_list], effort.references)
            self.promising[ref_list] = (1 << count) - 1
        direction = self.search_part(mb, part_of(0, 0, SIZE_16X16), self.promising)
        for ref_list in range(2):
            least, searched = self.costs[1 + ref_list], self.promising[ref_list]
            for index in range(count_bits(searched)):
                if self.whole[ref_list][index].cost - least > least // 100 * effort.reference_slack:
                    self.promising[ref_list] &= ~(1 << index)
        return direction

    def search_halves(self, mb: pointer[Macroblock], quadrants: pointer[Macroblock]) -> cint:
        """Search both partitions of `mb`, in the references that `quadrants` chose, if any."""
        parts = declare(Part[2])
        references = declare(cint[2])
        cost = self.rdo.bit_cost(5 if self.syntax.frame.type == B_PICTURE else 2)  # mb_type
        for i in range(list_parts(mb, parts)):
            first = quadrant_of(4 * parts[i].y + parts[i].x)
            for ref_list in range(2):
                chosen: cint = 0
                for half in range(2):
                    quadrant = first + half * mb.partition
                    chosen |= 1 << (quadrants.ref_idx[ref_list][quadrant] + 1) >> 1
                references[ref_list] = 3 if mb.field_motion else chosen or self.promising[ref_list]
            direction = self.search_part(mb, parts[i], references)
            if mb.field_motion:  # both fields go the way that the frame did
                direction = direction_of(quadrants, 0)
            self.adopt(mb, parts[i], direction)
            cost += self.costs[direction]
        return cost

    def search_quadrant(self, mb: pointer[Macroblock], quadrant: cint) -> cint:
        part = part_of(2 * (quadrant & 1), quadrant & 2, SIZE_8X8)
        mb.sub_partition[quadrant] = SIZE_8X8
        direction = self.search_part(mb, part, self.promising)
        self.adopt(mb, part, direction)
        sub_mb_type_bits = 3 if self.syntax.frame.type == B_PICTURE else 1
        return self.costs[direction] + self.rdo.bit_cost(sub_mb_type_bits)

    def split_quadrant(self, mb: pointer[Macroblock], quadrant: cint, cost: cint) -> cint:
        """Try the partitions below 8x8 in a P macroblock's quadrant; return its new cost."""
        parts = declare(Part[4])
        trial = declare(Macroblock)
        ref_idx = mb.ref_idx[0][quadrant]
        base = self.rdo.bit_cost(3)  # sub_mb_type
        base += self.ref_idx_cost(mb, part_of(0, 0, SIZE_8X8), 0, ref_idx)
        for size in range(SIZE_4X4, SIZE_8X8, -1):
            if not self.rdo.partitions >> size & 1:
                continue
            copy_decisions(address(trial), mb)
            trial.sub_partition[quadrant], total = size, base
            for i in range(quadrant_parts(quadrant, size, parts)):
                match = self.search_list(address(trial), parts[i], 0, 1 << ref_idx)
                set_motion(address(trial), parts[i], 0, ref_idx, match.vector)
                total += match.cost
            if total < cost:
                copy_decisions(mb, address(trial))
                cost = total
            elif size == SIZE_4X4 and total > cost + self.rdo.bit_cost(6):
                break  # 8x4 and 4x8 save about 6 bits of vectors, which would not make up for it
        return cost
