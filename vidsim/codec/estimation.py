"""Finds the motion of partitions, by distortion of the prediction plus estimated bits."""

from cython import address, bint, cfunc, declare, exceptval, int as cint, nogil, pointer, void
from cython.cimports.vidsim.codec.contest import Contest
from cython.cimports.vidsim.codec.estimation import Match
from cython.cimports.vidsim.codec.reconstruction import cell_offset, field_surface
from cython.cimports.vidsim.tools.entropy.sink import ue_bits
from cython.cimports.vidsim.tools.interpolation import average_half_pels
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.macroblock import (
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
from cython.cimports.vidsim.tools.motion.probe import (
    MAX_VECTOR,
    UNREACHED,
    Probe,
    aim,
    descend,
    nearest_legal,
    refine,
    try_starts,
    try_vector,
    vector_cost,
)
from cython.cimports.vidsim.tools.native import (
    Native,
    clip,
    count_bits,
    lowest_bit,
    pixel,
    saturate,
)
from cython.cimports.vidsim.tools.picture import B_PICTURE, UNIT_WEIGHT, Weight, copy_rows

from vidsim.tools.motion.search import SEARCHES
from vidsim.tools.settings import Tools


@cfunc
@nogil
@exceptval(check=False)
def _scaled(vector: Vector, numerator: cint, denominator: cint) -> Vector:
    x, y = vector.x * numerator // denominator, vector.y * numerator // denominator
    return vector_of(clip(x, -MAX_VECTOR, MAX_VECTOR), clip(y, -MAX_VECTOR, MAX_VECTOR))


class Estimator(Native):
    def __init__(self, tools: Tools, contest: Contest) -> None:
        self.contest, self.layer, self.search = (
            contest,
            contest.layer,
            SEARCHES[tools.motion.search](),
        )
        self.range, self.bidirectional = tools.motion.range, tools.motion.bidirectional

    def set_up(
        self, probe: pointer[Probe], mb: pointer[Macroblock], part: Part, side: cint, index: cint
    ) -> void:
        """Aim a probe at a reference picture or, for field motion, at a field of the nearest."""
        canvas, site = self.layer.canvas, address(self.layer.site)
        reference = 0 if mb.field_motion else index
        surface = canvas.references[side][reference].luma
        x, y = 16 * site.column + 4 * part.x, 16 * site.row + 4 * part.y
        probe.source, probe.source_stride = self.contest.coder.source, MB_STRIDE
        if canvas.weighted[reference]:
            probe.source = self.unweigh(canvas.weights[reference][0])
        if mb.field_motion:
            surface, y = field_surface(canvas.references[side][0], index), 8 * site.row
            probe.source, probe.source_stride = probe.source + 8 * part.y, 2 * MB_STRIDE
        else:
            probe.source += cell_offset(4 * part.y + part.x)
        aim(probe, address(surface), x, y, part.size)
        self.layer.limit_vectors(mb, part, side, address(probe.bounds))
        probe.predictor = self.layer.predict_vector(mb, part, side, reference)
        probe.vector_bits, probe.weight = self.layer.vector_bits[side], self.contest.weight
        probe.range = self.range
        self.search.context.x, self.search.context.y = x, y
        self.search.context.left = site.left.vector[side][4 * part.y + 3]

    def unweigh(self, weight: Weight) -> pointer[pixel]:
        """Undoing a fade on the source is cheaper than applying it to the whole reference."""
        scale: cint = (UNIT_WEIGHT << 8) // max(weight.gain, 1)
        for i in range(256):
            sample: cint = self.contest.coder.source[i] - weight.offset
            self.unweighted[i] = saturate((sample * scale + 128) >> 8)
        return self.unweighted

    def list_starts(
        self, starts: pointer[Vector], mb: pointer[Macroblock], part: Part, side: cint, index: cint
    ) -> cint:
        """Where to start a search, besides the predictor."""
        canvas, site = self.layer.canvas, address(self.layer.site)
        if mb.field_motion:
            starts[0] = self.whole[side][0].vector
            starts[0].y //= 2
            starts[1] = vector_of(0, 0)
            return 2
        if part.size != SIZE_16X16:
            quadrant = quadrant_of(4 * part.y + part.x)
            starts[0] = self.whole[side][index].vector
            starts[1] = self.quadrants[side][index][quadrant]
            partner = quadrant + part.size if part.size < SIZE_8X8 else quadrant
            starts[2] = self.quadrants[side][index][partner]
            return 3
        nearest = canvas.order - canvas.references[side][0].order
        distance = canvas.order - canvas.references[side][index].order
        starts[0], starts[1] = vector_of(0, 0), site.left.vector[side][3]
        starts[2], starts[3] = site.above.vector[side][12], site.above_right.vector[side][12]
        if index:
            starts[4] = _scaled(self.whole[side][0].vector, distance, nearest)
            return 5
        starts[4] = self.seeds[side][site.index]
        starts[5] = self.seeds[side][
            min(site.index + canvas.columns, canvas.columns * canvas.rows - 1)
        ]
        return 6

    def reference_cost(self, mb: pointer[Macroblock], part: Part, side: cint, index: cint) -> cint:
        count = self.layer.canvas.reference_count[side]
        if mb.field_motion or count == 2:
            return self.contest.price(1)
        return self.contest.price(ue_bits(index)) if count > 2 and part.size <= SIZE_8X8 else 0

    def search_list(
        self, mb: pointer[Macroblock], part: Part, side: cint, references: cint
    ) -> Match:
        """Search the references whose bits are set, and return the best."""
        probe, best, match = declare(Probe), declare(Match), declare(Match)
        starts = declare(Vector[7])
        effort = address(self.contest.effort)
        best.cost = least = UNREACHED
        while references:
            index = match.reference = lowest_bit(references)
            references &= references - 1
            self.set_up(address(probe), mb, part, side, index)
            starts[0] = probe.predictor
            count = 1 + self.list_starts(starts + 1, mb, part, side, index)
            try_starts(address(probe), starts, count)
            self.search.hint(starts, count, True)
            self.search.run(address(probe))
            extra = self.reference_cost(mb, part, side, index)
            least = min(least, probe.cost + extra)
            match.cost = UNREACHED
            if probe.cost + extra <= least + least * effort.reference_slack // 100:
                compare = self.contest.compare[part.size]
                refine(address(probe), compare, self.layer.finest, effort.subpel_rounds)
                match.cost = probe.cost + extra
            match.vector = probe.best
            match.side_cost = extra + vector_cost(address(probe), probe.best.x, probe.best.y)
            if match.cost < best.cost:
                best = match
            if part.size == SIZE_16X16:
                self.whole[side][index] = match
                for quadrant in range(4):
                    self.quadrants[side][index][quadrant] = match.vector
            elif part.size == SIZE_8X8:
                self.quadrants[side][index][quadrant_of(4 * part.y + part.x)] = match.vector
        return best

    def search_jointly(self, mb: pointer[Macroblock], part: Part) -> cint:
        """Cost the average of both lists' matches, then refine each vector with the other fixed."""
        probes = declare(Probe[2])
        blocks = declare(pixel[768])
        target = blocks + 512
        first, second = self.matches[0][0], self.matches[1][0]
        self.matches[0][2], self.matches[1][2] = first, second
        weights = self.layer.canvas.second_weight
        weight = weights[0][0] if mb.field_motion else weights[first.reference][second.reference]
        for side in range(2):
            match = self.matches[side][0]
            self.set_up(probes + side, mb, part, side, match.reference)
            surface = address(probes[side].surface)
            average_half_pels(
                blocks + 256 * side, surface, match.vector.x, match.vector.y, part.size
            )
        source = declare(pixel[256])
        width, height = WIDTH_OF[part.size], HEIGHT_OF[part.size]
        copy_rows(source, MB_STRIDE, probes[0].source, probes[0].source_stride, width, height)
        for turn in range(self.contest.effort.joint_rounds):
            side = (turn + (1 if first.cost < second.cost else 0)) & 1
            share = weight if side else UNIT_WEIGHT - weight
            if share < 22 or share > 56:
                continue
            # What this list should predict, given the other: (source - other's part) / share.
            other = blocks + 256 * (1 - side)
            simd.blend[part.size](target, source, other, MB_STRIDE, 64 - 4096 // share)
            probes[side].source, probes[side].source_stride = target, MB_STRIDE
            if self.move(probes + side, self.matches[side] + 2, share):
                vector, surface = self.matches[side][2].vector, address(probes[side].surface)
                average_half_pels(blocks + 256 * side, surface, vector.x, vector.y, part.size)
            elif turn:
                break
        simd.blend[part.size](target, blocks, blocks + 256, MB_STRIDE, weight)
        cost = self.contest.compare[part.size](source, MB_STRIDE, target, MB_STRIDE)
        return cost + self.matches[0][2].side_cost + self.matches[1][2].side_cost

    def move(self, probe: pointer[Probe], match: pointer[Match], share: cint) -> bint:
        """Refine one vector of a pair. Errors count by its `share` of the average."""
        before = match.vector
        probe.compare, probe.cost = self.contest.compare[probe.size], UNREACHED
        probe.weight = self.contest.weight * UNIT_WEIGHT // share
        try_vector(probe, before.x, before.y)
        predictor = nearest_legal(address(probe.bounds), probe.predictor, self.layer.finest)
        try_vector(probe, predictor.x, predictor.y)
        if self.contest.effort.joint_rounds > 2:
            descend(probe, 2 * self.layer.finest, 2)
        descend(probe, self.layer.finest, self.contest.effort.subpel_rounds)
        probe.weight, match.vector = self.contest.weight, probe.best
        match.side_cost += vector_cost(probe, probe.best.x, probe.best.y)
        match.side_cost -= vector_cost(probe, before.x, before.y)
        return not same_vector(before, probe.best)

    def search_part(self, mb: pointer[Macroblock], part: Part, references: pointer[cint]) -> cint:
        """Fill `matches` and `costs`; return the best direction."""
        self.costs[2] = self.costs[3] = UNREACHED
        for side in range(2 if self.layer.canvas.type == B_PICTURE else 1):
            self.matches[side][0] = self.search_list(mb, part, side, references[side])
            self.costs[1 + side] = self.matches[side][0].cost
        best = 2 if self.costs[2] < self.costs[1] else 1
        if self.costs[2] < UNREACHED and self.bidirectional:
            self.costs[3] = self.search_jointly(mb, part) + self.contest.price(1)
        return 3 if self.costs[3] < self.costs[best] else best

    def adopt(self, mb: pointer[Macroblock], part: Part, direction: cint) -> void:
        """Give a partition the motion that search_part found for a direction."""
        for side in range(2):
            match = self.matches[side][2 if direction == 3 else 0]
            if not direction >> side & 1:
                set_motion(mb, part, side, -1, vector_of(0, 0))
            elif mb.field_motion:
                set_motion(mb, part, side, 0, match.vector)
                mb.field_select[side][part.y >> 1] = match.reference
            else:
                set_motion(mb, part, side, match.reference, match.vector)

    def search_whole(self, mb: pointer[Macroblock]) -> cint:
        """Search 16x16, and note the references that did well. Return the best direction."""
        effort = address(self.contest.effort)
        for side in range(2):
            count = min(self.layer.canvas.reference_count[side], effort.references)
            self.promising[side] = (1 << count) - 1
        direction = self.search_part(mb, part_of(0, 0, SIZE_16X16), self.promising)
        for side in range(2):
            least, searched = self.costs[1 + side], self.promising[side]
            for index in range(count_bits(searched)):
                if self.whole[side][index].cost - least > least // 100 * effort.reference_slack:
                    self.promising[side] &= ~(1 << index)
        return direction

    def search_halves(self, mb: pointer[Macroblock], quadrants: pointer[Macroblock]) -> cint:
        """Search both partitions of `mb`, in the references that `quadrants` chose, if any."""
        parts = declare(Part[2])
        references = declare(cint[2])
        cost = self.contest.price(5 if self.layer.canvas.type == B_PICTURE else 2)
        for i in range(list_parts(mb, parts)):
            first = quadrant_of(4 * parts[i].y + parts[i].x)
            for side in range(2):
                chosen: cint = 0
                for half in range(2):
                    quadrant = first + half * mb.partition
                    chosen |= 1 << (quadrants.reference[side][quadrant] + 1) >> 1
                references[side] = 3 if mb.field_motion else chosen or self.promising[side]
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
        return self.costs[direction] + self.contest.price(
            3 if self.layer.canvas.type == B_PICTURE else 1
        )

    def split_quadrant(self, mb: pointer[Macroblock], quadrant: cint, cost: cint) -> cint:
        """Try the partitions below 8x8 in a P macroblock's quadrant; return its new cost."""
        parts = declare(Part[4])
        trial = declare(Macroblock)
        reference = mb.reference[0][quadrant]
        base = self.contest.price(3) + self.reference_cost(
            mb, part_of(0, 0, SIZE_8X8), 0, reference
        )
        for size in range(SIZE_4X4, SIZE_8X8, -1):
            if not self.layer.partitions >> size & 1:
                continue
            copy_decisions(address(trial), mb)
            trial.sub_partition[quadrant], total = size, base
            for i in range(quadrant_parts(quadrant, size, parts)):
                match = self.search_list(address(trial), parts[i], 0, 1 << reference)
                set_motion(address(trial), parts[i], 0, reference, match.vector)
                total += match.cost
            if total < cost:
                copy_decisions(mb, address(trial))
                cost = total
            elif size == SIZE_4X4 and total > cost + self.contest.price(6):
                break
        return cost
