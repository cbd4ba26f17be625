"""Finds the motion of partitions, by distortion of the prediction plus estimated bits."""

from cython import address, declare, int as cint, pointer, void
from cython.cimports.vidsim.codec.decision.candidates import Rdo
from cython.cimports.vidsim.codec.decision.list_search import ListSearch
from cython.cimports.vidsim.codec.decision.pair_search import PairSearch
from cython.cimports.vidsim.core.macroblock import (
    SIZE_4X4,
    SIZE_8X8,
    SIZE_16X16,
    Macroblock,
    Part,
    copy_decisions,
    direction_of,
    list_parts,
    part_of,
    quadrant_of,
    quadrant_parts,
    set_motion,
    vector_of,
)
from cython.cimports.vidsim.core.native import Native, count_bits
from cython.cimports.vidsim.core.picture import B_PICTURE
from cython.cimports.vidsim.tools.motion.state import MAX_COST

from vidsim.core.keys import Tools


class MotionEstimator(Native):
    def __init__(self, tools: Tools, rdo: Rdo) -> None:
        self.rdo, self.syntax, self.lists = rdo, rdo.syntax, ListSearch(tools, rdo)
        self.pairs, self.bidirectional = PairSearch(self.lists), tools.motion.bidirectional
        self.splits_derived = rdo.syntax.splits_derived

    def search_part(self, mb: pointer[Macroblock], part: Part, references: pointer[cint]) -> cint:
        """Fill `matches` and `costs`; return the best direction."""
        self.costs[2] = self.costs[3] = MAX_COST
        for ref_list in range(2 if self.syntax.frame.type == B_PICTURE else 1):
            self.matches[ref_list] = self.lists.search_list(
                mb, part, ref_list, references[ref_list]
            )
            self.costs[1 + ref_list] = self.matches[ref_list].cost
        best = 2 if self.costs[2] < self.costs[1] else 1
        if self.costs[2] < MAX_COST and self.bidirectional:
            self.costs[3] = self.pairs.run(mb, part, self.matches)
            self.costs[3] += self.rdo.bit_cost(1)  # a longer mb_type
        return 3 if self.costs[3] < self.costs[best] else best

    def adopt(self, mb: pointer[Macroblock], part: Part, direction: cint) -> void:
        """Give a partition the motion that search_part found for a direction."""
        for ref_list in range(2):
            match = self.pairs.found[ref_list] if direction == 3 else self.matches[ref_list]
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
            if self.rdo.is_cheap:  # the nearest, and what is derived
                frame = self.syntax.frame
                count = min(count, frame.nearest[ref_list] + 1 + frame.has_derived)
            if not self.splits_derived and self.syntax.has_skip:  # skip tried the derived one
                count = min(count, 1)
            self.promising[ref_list] = (1 << count) - 1
        direction = self.search_part(mb, part_of(0, 0, SIZE_16X16), self.promising)
        for ref_list in range(2):
            least, searched = self.costs[1 + ref_list], self.promising[ref_list]
            for index in range(count_bits(searched)):
                if (
                    self.lists.whole[ref_list][index].cost - least
                    > least // 100 * effort.reference_slack
                ):
                    self.promising[ref_list] &= ~(1 << index)
            if self.lists.moved[ref_list].cost < MAX_COST:
                self.promising[ref_list] |= 1 << self.lists.moved[ref_list].ref_idx
        if not self.splits_derived:
            self.promising[0] = 1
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
        base += self.lists.ref_idx_cost(mb, part_of(0, 0, SIZE_8X8), 0, ref_idx)
        for size in range(SIZE_4X4, SIZE_8X8, -1):
            if not self.rdo.partitions >> size & 1:
                continue
            copy_decisions(address(trial), mb)
            trial.sub_partition[quadrant], total = size, base
            for i in range(quadrant_parts(quadrant, size, parts)):
                match = self.lists.search_list(address(trial), parts[i], 0, 1 << ref_idx)
                set_motion(address(trial), parts[i], 0, ref_idx, match.vector)
                total += match.cost
            if total < cost:
                copy_decisions(mb, address(trial))
                cost = total
            elif size == SIZE_4X4 and total > cost + self.rdo.bit_cost(6):
                break  # 8x4 and 4x8 save about 6 bits of vectors, which would not make up for it
        return cost
