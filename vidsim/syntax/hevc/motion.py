"""Merge candidates and motion vector predictors (8.5.3.2)."""

from cython import NULL, address, bint, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.vidsim.core.coding_tree import (
    CodingTrees,
    CodingUnit,
    Motion,
    allows_bi,
    cell_of,
    is_available,
    is_bi,
    no_motion,
    part_area,
    same_motion,
    splits_rows,
    square_at,
)
from cython.cimports.vidsim.core.macroblock import INTRA, Vector, same_vector, vector_of
from cython.cimports.vidsim.core.native import Native, clip
from cython.cimports.vidsim.core.picture import Picture
from cython.cimports.vidsim.syntax.hevc.motion import A0, A1, B0, B1, B2

from vidsim.core.picture import PictureType

# Table 8-7: the candidates whose lists 0 and 1 a combined one takes.
PAIRS = declare(uint8_t[24])
PAIRS[:] = [0, 1, 1, 0, 0, 2, 2, 0, 1, 2, 2, 1, 0, 3, 3, 0, 1, 3, 3, 1, 2, 3, 3, 2]


def collocated_list(picture: Picture) -> int:
    """The list whose first picture gives the temporal candidate."""
    later = picture.lists[1]
    return 1 if later and later[0].order > picture.order and later[0].type != PictureType.I else 0


def _scale_component(value: cint, factor: cint) -> cint:
    product: cint = value * factor
    magnitude: cint = (abs(product) + 127) >> 8
    return clip(-magnitude if product < 0 else magnitude, -32768, 32767)


def _scaled(vector: Vector, wanted: cint, found: cint) -> Vector:
    """From one distance in picture order to another (equations 8-183 to 8-185)."""
    if wanted == found:
        return vector
    found = clip(found, -128, 127)
    inverse: cint = (16384 + (abs(found) >> 1)) // found
    factor = clip((clip(wanted, -128, 127) * inverse + 32) >> 6, -4096, 4095)
    return vector_of(_scale_component(vector.x, factor), _scale_component(vector.y, factor))


def _repeats(motion: pointer[Motion], other: pointer[Motion]) -> bint:
    return other != NULL and same_motion(motion, other)


class MotionPrediction(Native):
    def begin(self, picture: Picture, has_temporal: bool) -> None:
        trees: CodingTrees = picture.trees
        self.trees, self.collocated = address(trees.view), NULL
        if has_temporal and picture.type != PictureType.I:
            chosen = collocated_list(picture)
            reference = picture.lists[chosen][0]
            trees = reference.trees
            self.collocated, self.collocated_order = address(trees.view), reference.order
            looks_ahead = picture.lists[1] and picture.lists[1][0].order > picture.order
            for ref_list in range(2):
                self.preferred_list[ref_list] = 1 - chosen if looks_ahead else ref_list

    def neighbour(self, unit: pointer[CodingUnit], x: cint, y: cint) -> pointer[Motion]:
        """6.4.2."""
        size: cint = 1 << unit.log2_size
        if unit.x <= x < unit.x + size and unit.y <= y < unit.y + size:
            return address(unit.parts[0].motion)
        if is_available(self.trees, square_at(unit), x, y):
            cell = cell_of(self.trees, x, y)
            if cell.kind < INTRA:
                return address(cell.motion)
        return NULL

    def collocated_at(self, x: cint, y: cint) -> pointer[Motion]:
        cell = cell_of(self.collocated, x & -16, y & -16)
        return address(cell.motion) if cell.kind < INTRA else NULL

    def enter(self, unit: pointer[CodingUnit], part: cint) -> void:
        area, trees = part_area(unit, part), self.trees
        right, bottom = area.x + area.width, area.y + area.height
        self.neighbours[A0] = self.neighbour(unit, area.x - 1, bottom)
        self.neighbours[A1] = self.neighbour(unit, area.x - 1, bottom - 1)
        self.neighbours[B0] = self.neighbour(unit, right, area.y - 1)
        self.neighbours[B1] = self.neighbour(unit, right - 1, area.y - 1)
        self.neighbours[B2] = self.neighbour(unit, area.x - 1, area.y - 1)
        self.barred = -1 if not part else B1 if splits_rows(unit.part_mode) else A1
        self.allows_bi, self.temporal = allows_bi(area), NULL
        if self.collocated == NULL:
            return
        in_row: bint = bottom >> trees.log2_ctu == area.y >> trees.log2_ctu
        if in_row and right < trees.width and bottom < trees.height:
            self.temporal = self.collocated_at(right, bottom)
        if self.temporal == NULL:
            self.temporal = self.collocated_at(area.x + area.width // 2, area.y + area.height // 2)

    def distance(self, ref_list: cint, ref_idx: cint) -> cint:
        return self.trees.frame.order - self.trees.ref_orders[ref_list][ref_idx]

    def temporal_vector(self, ref_list: cint, ref_idx: cint) -> Vector:
        """8.5.3.2.9."""
        motion = self.temporal
        taken: cint = self.preferred_list[ref_list] if is_bi(motion) else motion.ref_idx[0] < 0
        found = self.collocated_order - self.collocated.ref_orders[taken][motion.ref_idx[taken]]
        return _scaled(motion.vector[taken], self.distance(ref_list, ref_idx), found)

    def spatial_candidates(self, out: pointer[Motion]) -> cint:
        """8.5.3.2.3. Only some pairs are compared."""
        found = declare(pointer[Motion][5])
        left = self.neighbours[A1] if self.barred != A1 else NULL
        above = self.neighbours[B1] if self.barred != B1 else NULL
        found[0], found[1], found[2] = left, above, self.neighbours[B0]
        found[3], found[4] = self.neighbours[A0], self.neighbours[B2]
        count: cint = 0
        for i in range(5):
            if found[i] == NULL or count == 4:
                continue
            if (i == 1 or i >= 3) and _repeats(found[i], left):
                continue
            if (i == 2 or i == 4) and _repeats(found[i], above):
                continue
            out[count] = found[i][0]
            count += 1
        return count

    def combine(self, out: pointer[Motion], count: cint, wanted: cint) -> cint:
        """8.5.3.2.4. Return the new count."""
        for i in range(count * (count - 1)):
            if count >= wanted:
                break
            first, second = out + PAIRS[2 * i], out + PAIRS[2 * i + 1]
            if first.ref_idx[0] < 0 or second.ref_idx[1] < 0:
                continue
            is_one: bint = self.distance(0, first.ref_idx[0]) == self.distance(1, second.ref_idx[1])
            if not (is_one and same_vector(first.vector[0], second.vector[1])):
                out[count] = first[0]
                out[count].ref_idx[1], out[count].vector[1] = second.ref_idx[1], second.vector[1]
                count += 1
        return count

    def merge_candidates(self, out: pointer[Motion], wanted: cint) -> void:
        """8.5.3.2.2. `out` has room for five."""
        counts = self.trees.frame.reference_count
        lists: cint = 2 if counts[1] else 1
        count = self.spatial_candidates(out)
        if self.temporal != NULL and count < wanted:
            out[count] = no_motion()
            for ref_list in range(lists):
                out[count].ref_idx[ref_list] = 0
                out[count].vector[ref_list] = self.temporal_vector(ref_list, 0)
            count += 1
        count = self.combine(out, count, wanted)
        for zero in range(wanted - count):
            out[count + zero] = no_motion()
            for ref_list in range(lists):
                is_shared: bint = zero < min(counts[0], counts[lists - 1])
                out[count + zero].ref_idx[ref_list] = zero if is_shared else 0
        for i in range(0 if self.allows_bi else wanted):
            if is_bi(out + i):
                out[i].ref_idx[1], out[i].vector[1] = -1, vector_of(0, 0)

    def spatial_vector(
        self, out: pointer[Vector], first: cint, ref_list: cint, distance: cint, scales: bint
    ) -> bint:
        """Of the left neighbours, or from B0 on those above: the first at this distance, or any."""
        for i in range(first, B0 if first == A0 else B2 + 1):
            motion = self.neighbours[i]
            for other in range(2 if motion != NULL else 0):
                taken = ref_list ^ other
                if motion.ref_idx[taken] >= 0:
                    found = self.distance(taken, motion.ref_idx[taken])
                    if scales or found == distance:
                        out[0] = _scaled(motion.vector[taken], distance, found)
                        return True
        return False

    def predict_vectors(self, out: pointer[Vector], ref_list: cint, ref_idx: cint) -> void:
        """8.5.3.2.6 and 8.5.3.2.7. Only one of the spatial two may be scaled."""
        distance = self.distance(ref_list, ref_idx)
        count: cint = self.spatial_vector(out, A0, ref_list, distance, False)
        count = count or self.spatial_vector(out, A0, ref_list, distance, True)
        has_left: bint = count
        count += self.spatial_vector(out + count, B0, ref_list, distance, False)
        if not has_left:
            count += self.spatial_vector(out + count, B0, ref_list, distance, True)
        if count == 2 and same_vector(out[0], out[1]):
            count = 1
        if count < 2 and self.temporal != NULL:
            out[count] = self.temporal_vector(ref_list, ref_idx)
            count += 1
        for i in range(count, 2):
            out[i] = vector_of(0, 0)
