"""H.264's prediction of motion (8.4.1), which the vsim syntax uses too."""

from cython import (
    address,
    bint,
    cfunc,
    declare,
    exceptval,
    int as cint,
    nogil,
    pointer,
    sizeof,
    void,
)
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.syntax.layer import Layer
from cython.cimports.vidsim.syntax.median import UNAVAILABLE, Motion
from cython.cimports.vidsim.tools.macroblock import (
    ABSENT,
    HEIGHT_OF,
    INFERRED,
    MAX_REFERENCES,
    SIZE_8X8,
    SIZE_8X16,
    SIZE_16X8,
    SIZE_16X16,
    WIDTH_OF,
    Macroblock,
    Part,
    Site,
    Vector,
    cell_at,
    direction_of,
    is_zero,
    part_of,
    quadrant_of,
    set_motion,
    vector_of,
)
from cython.cimports.vidsim.tools.native import median
from cython.cimports.vidsim.tools.picture import B_PICTURE, nobody


@cfunc
@nogil
@exceptval(check=False)
def _motion_of(mb: pointer[Macroblock], side: cint, cell: cint) -> Motion:
    motion = declare(Motion)
    motion.reference = mb.reference[side][quadrant_of(cell)] if mb.kind != ABSENT else UNAVAILABLE
    motion.vector = mb.vector[side][cell]
    return motion


@cfunc
@nogil
@exceptval(check=False)
def _neighbours(
    site: pointer[Site], mb: pointer[Macroblock], part: Part, side: cint, found: pointer[Motion]
) -> void:
    """A to the left, B above, and C above to the right or else D above to the left."""
    x, y, right = part.x, part.y, part.x + (WIDTH_OF[part.size] >> 2)
    here, up = 4 * y + x, 4 * (y - 1) & 15
    found[0] = _motion_of(mb if x else site.left, side, 4 * y + ((x - 1) & 3))
    found[1] = _motion_of(mb if y else site.above, side, up + x)
    if y:
        corner = mb if right < 4 and cell_at(up + right) < cell_at(here) else nobody()
    else:
        corner = site.above if right < 4 else site.above_right
    if corner.kind != ABSENT:
        found[2] = _motion_of(corner, side, up + (right & 3))
    else:
        corner = (mb if y else site.above) if x else site.left if y else site.above_left
        found[2] = _motion_of(corner, side, up + ((x - 1) & 3))


@cfunc
@nogil
@exceptval(check=False)
def _median(found: pointer[Motion], reference: cint) -> Vector:
    a, b, c = found[0], found[1], found[2]
    if b.reference == UNAVAILABLE and c.reference == UNAVAILABLE:
        return a.vector
    matches: cint = 0
    for i in range(3):
        matches |= (found[i].reference == reference) << i
    if matches in (1, 2, 4):
        return found[matches >> 1].vector
    return vector_of(
        median(a.vector.x, b.vector.x, c.vector.x), median(a.vector.y, b.vector.y, c.vector.y)
    )


@cfunc
@nogil
@exceptval(check=False)
def _stands_still(colocated: pointer[Macroblock], quadrant: cint) -> bint:
    """colZeroFlag, from the quadrant's outer corner."""
    side: cint = colocated.reference[0][quadrant] < 0
    vector = colocated.vector[side][6 * (quadrant & 2) + 3 * (quadrant & 1)]
    return colocated.reference[side][quadrant] == 0 and -1 <= vector.x <= 1 and -1 <= vector.y <= 1


def difference_size(
    site: pointer[Site], mb: pointer[Macroblock], part: Part, side: cint, axis: cint
) -> cint:
    """0 to 2: how large the vector differences to the left and above were (9.3.3.1.1.7)."""
    cell = 4 * part.y + part.x
    left, above = mb if part.x else site.left, mb if part.y else site.above
    total: cint = left.difference[side][cell - 1 if part.x else cell + 3][axis]
    total += above.difference[side][(cell - 4) & 15][axis]
    return 0 if total < 3 else 1 if total <= 32 else 2


def note_difference(mb: pointer[Macroblock], part: Part, side: cint, x: cint, y: cint) -> void:
    for row in range(part.y, part.y + (HEIGHT_OF[part.size] >> 2)):
        for column in range(part.x, part.x + (WIDTH_OF[part.size] >> 2)):
            sizes = mb.difference[side][4 * row + column]
            sizes[0], sizes[1] = min(abs(x), 64), min(abs(y), 64)


class MedianLayer(Layer):
    def predict_vector(
        self, mb: pointer[Macroblock], part: Part, side: cint, reference: cint
    ) -> Vector:
        found = declare(Motion[3])
        _neighbours(address(self.site), mb, part, side, found)
        if part.size == SIZE_16X8 or part.size == SIZE_8X16:
            favoured = 0 if part.y else 1 if part.size == SIZE_16X8 else part.x
            if found[favoured].reference == reference:
                return found[favoured].vector
        return _median(found, reference)

    def infer_skip(self, mb: pointer[Macroblock]) -> bint:
        if self.canvas.type == B_PICTURE:
            return self.has_direct and self.infer_direct(mb)
        found = declare(Motion[3])
        whole = part_of(0, 0, SIZE_16X16)
        _neighbours(address(self.site), mb, whole, 0, found)
        vector = _median(found, 0)
        for i in range(2):
            reference = found[i].reference
            if reference == UNAVAILABLE or (reference == 0 and is_zero(found[i].vector)):
                vector = vector_of(0, 0)
        set_motion(mb, whole, 0, 0, vector)
        return True

    def infer_direct(self, mb: pointer[Macroblock]) -> bint:
        """Spatial direct mode with direct_8x8_inference (8.4.1.2.2)."""
        found = declare(Motion[3])
        whole = part_of(0, 0, SIZE_16X16)
        mb.partition = SIZE_16X16
        for side in range(2):
            _neighbours(address(self.site), mb, whole, side, found)
            reference: cint = MAX_REFERENCES
            for i in range(3):
                if found[i].reference >= 0:
                    reference = min(reference, found[i].reference)
            if reference < MAX_REFERENCES:
                set_motion(mb, whole, side, reference, _median(found, reference))
        if not direction_of(mb, 0):
            memset(mb.reference, 0, sizeof(mb.reference))
        self.stop_still_quadrants(mb)
        return True

    def stop_still_quadrants(self, mb: pointer[Macroblock]) -> void:
        moving: cint = 0
        for side in range(2):
            moving |= (mb.reference[side][0] == 0 and not is_zero(mb.vector[side][0])) << side
        if not moving:
            return
        colocated = self.canvas.references[1][0].records + self.site.index
        stopped = 0
        for quadrant in range(4):
            if _stands_still(colocated, quadrant):
                stopped += 1
                part = part_of(2 * (quadrant & 1), quadrant & 2, SIZE_8X8)
                for side in range(2):
                    if moving >> side & 1:
                        set_motion(mb, part, side, 0, vector_of(0, 0))
        if stopped & 3:
            mb.partition = SIZE_8X8
            memset(mb.sub_partition, INFERRED, 4)
