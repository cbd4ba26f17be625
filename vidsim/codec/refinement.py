"""Small changes to the winning inter candidate, each judged by its true cost."""

from cython import address, bint, declare, int as cint, void
from cython.cimports.vidsim.codec.contest import Contest
from cython.cimports.vidsim.tools.macroblock import (
    DIRECT,
    INFERRED,
    INTER,
    SHAPE_8X8,
    SIZE_8X8,
    SKIP,
    Macroblock,
    Part,
    Vector,
    copy_decisions,
    has_levels,
    list_parts,
    quadrant_of,
    reset_macroblock,
    same_vector,
    set_motion,
    vector_of,
)
from cython.cimports.vidsim.tools.motion.probe import Bounds, in_bounds
from cython.cimports.vidsim.tools.native import Native


class Refinement(Native):
    def __init__(self, contest: Contest) -> None:
        self.contest, self.layer = contest, contest.layer

    def run(self, other_qp: cint) -> void:
        effort = address(self.contest.effort)
        if effort.vector_rounds and self.contest.best.mb.kind == INTER:
            self.move_vectors()
        if (
            self.layer.corrects_direct
            and effort.joint_rounds
            and self.contest.best.mb.kind <= DIRECT
        ):
            self.correct_direct()
        if self.contest.best.mb.kind == SKIP:
            return
        if effort.trellis and not self.contest.coder.trellis:
            self.contest.coder.trellis = True
            self.recode()
        if self.layer.field_transform:
            self.contest.start_from_best().field_transform = True
            self.contest.code_inter(SHAPE_8X8)
            self.contest.judge()
        if not has_levels(address(self.contest.best.mb)):
            return
        if not effort.both_shapes:
            self.contest.try_other_shapes(True)
        if self.layer.varying_qp and effort.other_qp:
            self.try_quantiser(other_qp)
        if has_levels(address(self.contest.best.mb)):
            self.contest.start_from_best()
            self.contest.judge_bare()

    def best_shape(self) -> cint:
        mb = address(self.contest.best.mb)
        return mb.shape[0] if mb.coded[0] | mb.coded[1] | mb.coded[2] | mb.coded[3] else SHAPE_8X8

    def recode(self) -> void:
        self.contest.start_from_best()
        self.contest.code_inter(self.best_shape())
        self.contest.judge()

    def try_quantiser(self, qp: cint) -> void:
        self.contest.qp = self.layer.nearest_qp(address(self.contest.best.mb), qp)
        if self.contest.qp != self.contest.best.mb.qp:
            self.recode()

    def try_vector(self, part: Part, side: cint, vector: Vector) -> bint:
        mb = declare(Macroblock)
        bounds = declare(Bounds)
        copy_decisions(address(mb), address(self.contest.best.mb))
        cell = 4 * part.y + part.x
        self.layer.limit_vectors(address(mb), part, side, address(bounds))
        if same_vector(vector, mb.vector[side][cell]):
            return False
        if not in_bounds(address(bounds), vector.x, vector.y):
            return False
        set_motion(address(mb), part, side, mb.reference[side][quadrant_of(cell)], vector)
        return self.contest.try_inter(address(mb), self.best_shape())

    def move_vector(self, part: Part, side: cint) -> void:
        cell, step = 4 * part.y + part.x, self.layer.finest
        reference = self.contest.best.mb.reference[side][quadrant_of(cell)]
        if reference < 0 or part.size == INFERRED:
            return
        best = address(self.contest.best.mb)
        predictor = self.layer.predict_vector(best, part, side, reference)
        # A field's predictor is half a frame vector, so it can be finer than the precision.
        self.try_vector(part, side, vector_of(predictor.x & -step, predictor.y & -step))
        came = -1
        for _ in range(self.contest.effort.vector_rounds - 1 if part.size <= SIZE_8X8 else 0):
            centre, back = self.contest.best.mb.vector[side][cell], came ^ 1
            came = -1
            for way in range(4):
                move = step if way & 1 else -step
                x, y = centre.x + (move if way & 2 else 0), centre.y + (0 if way & 2 else move)
                if way != back and self.try_vector(part, side, vector_of(x, y)):
                    came = way
            if came < 0:
                return

    def move_vectors(self) -> void:
        parts = declare(Part[16])
        for i in range(list_parts(address(self.contest.best.mb), parts)):
            for side in range(2):
                self.move_vector(parts[i], side)

    def correct_direct(self) -> void:
        """Search for the correction that some syntaxes can add to direct mode's vectors."""
        mb = declare(Macroblock)
        step = self.layer.finest
        for _ in range(self.contest.effort.joint_rounds):
            centre, moved = self.contest.best.mb.correction, 0
            for way in range(4):
                reset_macroblock(address(mb), DIRECT)
                move = step if way & 1 else -step
                mb.correction.x = centre.x + (move if way & 2 else 0)
                mb.correction.y = centre.y + (0 if way & 2 else move)
                if self.layer.infer_direct(address(mb)):
                    moved |= self.contest.try_inter(address(mb), SHAPE_8X8)
            if not moved:
                return
