"""H.264's prediction of motion (8.4.1), which the vsim syntax uses too."""

from cython import NULL, address, bint, cast, declare, int as cint, pointer, sizeof, void
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    HEIGHT_OF,
    INFERRED,
    MAX_REFERENCES,
    PCM,
    SIZE_8X8,
    SIZE_8X16,
    SIZE_16X8,
    SIZE_16X16,
    WIDTH_OF,
    Macroblock,
    Neighbours,
    Part,
    Vector,
    cell_at,
    direction_of,
    is_zero,
    part_of,
    quadrant_of,
    set_motion,
    vector_of,
)
from cython.cimports.vidsim.core.native import median
from cython.cimports.vidsim.core.picture import B_PICTURE, no_neighbour
from cython.cimports.vidsim.syntax.macroblocks import MacroblockSyntax
from cython.cimports.vidsim.syntax.median import CODED, DERIVED, NO_VECTOR, UNAVAILABLE, Motion

from vidsim.syntax.plan import PicturePlan


def _motion_of(mb: pointer[Macroblock], ref_list: cint, cell: cint) -> Motion:
    motion = declare(Motion)
    motion.ref_idx = mb.ref_idx[ref_list][quadrant_of(cell)] if mb.kind != ABSENT else UNAVAILABLE
    motion.vector = mb.vector[ref_list][cell]
    return motion


def _neighbour_motion(
    neighbours: pointer[Neighbours],
    mb: pointer[Macroblock],
    part: Part,
    ref_list: cint,
    abc: pointer[Motion],
) -> void:
    """A to the left, B above, and C above to the right or else D above to the left."""
    x, y, right = part.x, part.y, part.x + (WIDTH_OF[part.size] >> 2)
    here, up = 4 * y + x, 4 * (y - 1) & 15
    abc[0] = _motion_of(mb if x else neighbours.left, ref_list, 4 * y + ((x - 1) & 3))
    abc[1] = _motion_of(mb if y else neighbours.above, ref_list, up + x)
    if y:
        corner = mb if right < 4 and cell_at(up + right) < cell_at(here) else no_neighbour()
    else:
        corner = neighbours.above if right < 4 else neighbours.above_right
    if corner.kind != ABSENT:
        abc[2] = _motion_of(corner, ref_list, up + (right & 3))
    else:
        if x:
            corner = mb if y else neighbours.above
        else:
            corner = neighbours.left if y else neighbours.above_left
        abc[2] = _motion_of(corner, ref_list, up + ((x - 1) & 3))


def _median(abc: pointer[Motion], ref_idx: cint) -> Vector:
    a, b, c = abc[0], abc[1], abc[2]
    if b.ref_idx == UNAVAILABLE and c.ref_idx == UNAVAILABLE:
        return a.vector
    matches: cint = 0
    for i in range(3):
        matches |= (abc[i].ref_idx == ref_idx) << i
    if matches in (1, 2, 4):
        return abc[matches >> 1].vector
    return vector_of(
        median(a.vector.x, b.vector.x, c.vector.x), median(a.vector.y, b.vector.y, c.vector.y)
    )


def _col_zero_flag(colocated: pointer[Macroblock], quadrant: cint) -> bint:
    """colZeroFlag, from the quadrant's outer corner."""
    ref_list: cint = colocated.ref_idx[0][quadrant] < 0
    vector = colocated.vector[ref_list][6 * (quadrant & 2) + 3 * (quadrant & 1)]
    is_small: bint = -1 <= vector.x <= 1 and -1 <= vector.y <= 1
    return colocated.ref_idx[ref_list][quadrant] == 0 and is_small


def mvd_context(
    neighbours: pointer[Neighbours], mb: pointer[Macroblock], part: Part, ref_list: cint, axis: cint
) -> cint:
    """0 to 2: how large the vector differences to the left and above were (9.3.3.1.1.7)."""
    cell = 4 * part.y + part.x
    left, above = mb if part.x else neighbours.left, mb if part.y else neighbours.above
    total: cint = left.mvd[ref_list][cell - 1 if part.x else cell + 3][axis]
    total += above.mvd[ref_list][(cell - 4) & 15][axis]
    return 0 if total < 3 else 1 if total <= 32 else 2


def store_mvd(mb: pointer[Macroblock], part: Part, ref_list: cint, x: cint, y: cint) -> void:
    for row in range(part.y, part.y + (HEIGHT_OF[part.size] >> 2)):
        for column in range(part.x, part.x + (WIDTH_OF[part.size] >> 2)):
            sizes = mb.mvd[ref_list][4 * row + column]
            sizes[0], sizes[1] = min(abs(x), 64), min(abs(y), 64)


class MedianMacroblocks(MacroblockSyntax):
    def begin(self, plan: PicturePlan) -> None:
        super().begin(plan)
        self.inherited = NULL
        for index, reference in enumerate(plan.picture.lists[0]):
            if reference.derivation and reference.records.size:
                self.inherited = self.frame.references[0][cast(cint, index)].records

    def begin_slice(self, units: range) -> None:
        super().begin_slice(units)
        self.qp_changed = False
        memset(self.latest, 0, sizeof(self.latest))

    def advance(self, mb: pointer[Macroblock]) -> void:
        self.qp_changed = mb.kind != PCM and mb.qp != self.qp
        MacroblockSyntax.advance(self, mb)
        for ref_list in range(2 if self.frame.has_derived else 0):
            kind = self.reference_kind(ref_list, mb.ref_idx[ref_list][3])
            self.latest[ref_list][kind] = mb.vector[ref_list][15]

    def reference_kind(self, ref_list: cint, ref_idx: cint) -> cint:
        if ref_idx < 0 or self.frame.references[ref_list][ref_idx].is_aligned:
            return NO_VECTOR
        return DERIVED if self.frame.references[ref_list][ref_idx].is_derived else CODED

    def median_of(self, abc: pointer[Motion], part: Part, ref_list: cint, ref_idx: cint) -> Vector:
        """Motion says nothing about disparity, so only neighbours of the same kind count."""
        if not self.frame.has_derived:
            return _median(abc, ref_idx)
        kind = self.reference_kind(ref_list, ref_idx)
        if kind == NO_VECTOR:
            return vector_of(0, 0)
        substitute = self.latest[ref_list][kind]
        for i in range(2, -1, -1):
            if self.reference_kind(ref_list, abc[i].ref_idx) == kind:
                substitute = abc[i].vector
        if self.inherited != NULL and kind == CODED:
            below = _motion_of(
                self.inherited + self.neighbours.mb_addr, ref_list, 4 * (part.y & 2) + (part.x & 2)
            )
            if below.ref_idx >= 0:
                substitute = vector_of(
                    below.vector.x & -self.mv_step, below.vector.y & -self.mv_step
                )
        for i in range(3):
            if self.reference_kind(ref_list, abc[i].ref_idx) != kind:
                abc[i].vector = substitute
        return _median(abc, ref_idx)

    def predict_vector(
        self, mb: pointer[Macroblock], part: Part, ref_list: cint, ref_idx: cint
    ) -> Vector:
        abc = declare(Motion[3])
        _neighbour_motion(address(self.neighbours), mb, part, ref_list, abc)
        if part.size == SIZE_16X8 or part.size == SIZE_8X16:
            directional = 0 if part.y else 1 if part.size == SIZE_16X8 else part.x
            if abc[directional].ref_idx == ref_idx:
                return abc[directional].vector
        return self.median_of(abc, part, ref_list, ref_idx)

    def infer_skip(self, mb: pointer[Macroblock]) -> bint:
        if self.frame.type == B_PICTURE:
            return self.has_direct and self.infer_direct(mb)
        abc = declare(Motion[3])
        whole = part_of(0, 0, SIZE_16X16)
        _neighbour_motion(address(self.neighbours), mb, whole, 0, abc)
        vector = self.median_of(abc, whole, 0, 0)
        for i in range(2):
            ref_idx = abc[i].ref_idx
            if ref_idx == UNAVAILABLE or (ref_idx == 0 and is_zero(abc[i].vector)):
                vector = vector_of(0, 0)
        set_motion(mb, whole, 0, 0, vector)
        return True

    def infer_direct(self, mb: pointer[Macroblock]) -> bint:
        """Spatial direct mode with direct_8x8_inference (8.4.1.2.2)."""
        abc = declare(Motion[3])
        whole = part_of(0, 0, SIZE_16X16)
        mb.partition = SIZE_16X16
        for ref_list in range(2):
            _neighbour_motion(address(self.neighbours), mb, whole, ref_list, abc)
            ref_idx: cint = MAX_REFERENCES
            for i in range(3):
                if abc[i].ref_idx >= 0:
                    ref_idx = min(ref_idx, abc[i].ref_idx)
            if ref_idx < MAX_REFERENCES:
                set_motion(
                    mb, whole, ref_list, ref_idx, self.median_of(abc, whole, ref_list, ref_idx)
                )
        if not direction_of(mb, 0):
            memset(mb.ref_idx, 0, sizeof(mb.ref_idx))
        self.apply_col_zero(mb)
        return True

    def apply_col_zero(self, mb: pointer[Macroblock]) -> void:
        """Zero the vectors with ref_idx 0 in each quadrant whose colZeroFlag is set."""
        nonzero_lists: cint = 0
        for ref_list in range(2):
            if mb.ref_idx[ref_list][0] == 0 and not is_zero(mb.vector[ref_list][0]):
                nonzero_lists |= 1 << ref_list
        if not nonzero_lists or self.frame.references[1][0].is_derived:  # which has no motion
            return
        colocated = self.frame.references[1][0].records + self.neighbours.mb_addr
        zeroed = 0
        for quadrant in range(4):
            if _col_zero_flag(colocated, quadrant):
                zeroed += 1
                part = part_of(2 * (quadrant & 1), quadrant & 2, SIZE_8X8)
                for ref_list in range(2):
                    if nonzero_lists >> ref_list & 1:
                        set_motion(mb, part, ref_list, 0, vector_of(0, 0))
        if 0 < zeroed < 4:
            mb.partition = SIZE_8X8
            memset(mb.sub_partition, INFERRED, 4)
