"""Small changes to the winning inter candidate, each coded to find its true D + λR."""

from cython import address, bint, declare, int as cint, void
from cython.cimports.vidsim.codec.decision.candidates import Rdo, may_try
from cython.cimports.vidsim.core.macroblock import (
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
from cython.cimports.vidsim.core.native import Native
from cython.cimports.vidsim.tools.motion.state import Bounds, confine_to_pixel, in_bounds


class Refinement(Native):
    def __init__(self, rdo: Rdo) -> None:
        self.rdo, self.syntax = rdo, rdo.syntax

    def run(self, other_qp: cint) -> void:
        effort = address(self.rdo.effort)
        if effort.vector_rounds and self.rdo.best.mb.kind == INTER:
            self.move_vectors()
        corrects: bint = self.syntax.corrects_direct and not self.rdo.keeps_pixel
        corrects = corrects and may_try(self.rdo.modes, DIRECT)
        if corrects and effort.joint_rounds and self.rdo.best.mb.kind <= DIRECT:
            self.correct_direct()
        if self.rdo.best.mb.kind == SKIP:
            return
        if effort.trellis and not self.rdo.coder.trellis:
            self.rdo.coder.trellis = True
            self.recode()
        if self.syntax.field_transform:
            self.rdo.start_from_best().field_transform = True
            self.rdo.code_inter(SHAPE_8X8)
            self.rdo.evaluate()
        if not has_levels(address(self.rdo.best.mb)):
            return
        if not effort.both_shapes:
            self.rdo.try_other_shapes(True)
        if self.syntax.varying_qp and effort.other_qp:
            self.try_quantiser(other_qp)
        if has_levels(address(self.rdo.best.mb)):
            self.rdo.start_from_best()
            self.rdo.evaluate_bare()

    def best_shape(self) -> cint:
        mb = address(self.rdo.best.mb)
        return mb.shape[0] if mb.coded[0] | mb.coded[1] | mb.coded[2] | mb.coded[3] else SHAPE_8X8

    def recode(self) -> void:
        self.rdo.start_from_best()
        self.rdo.code_inter(self.best_shape())
        self.rdo.evaluate()

    def try_quantiser(self, qp: cint) -> void:
        self.rdo.qp = self.syntax.nearest_qp(address(self.rdo.best.mb), qp)
        if self.rdo.qp != self.rdo.best.mb.qp:
            self.recode()

    def try_vector(self, part: Part, ref_list: cint, vector: Vector) -> bint:
        mb = declare(Macroblock)
        bounds = declare(Bounds)
        copy_decisions(address(mb), address(self.rdo.best.mb))
        cell = 4 * part.y + part.x
        self.syntax.limit_vectors(address(mb), part, ref_list, address(bounds))
        if same_vector(vector, mb.vector[ref_list][cell]):
            return False
        if self.rdo.keeps_pixel:
            confine_to_pixel(address(bounds), mb.vector[ref_list][cell])
        if not in_bounds(address(bounds), vector.x, vector.y):
            return False
        set_motion(address(mb), part, ref_list, mb.ref_idx[ref_list][quadrant_of(cell)], vector)
        return self.rdo.try_inter(address(mb), self.best_shape())

    def move_vector(self, part: Part, ref_list: cint) -> void:
        cell, step = 4 * part.y + part.x, self.syntax.mv_step
        ref_idx = self.rdo.best.mb.ref_idx[ref_list][quadrant_of(cell)]
        if ref_idx < 0 or part.size == INFERRED:
            return
        if self.syntax.frame.references[ref_list][ref_idx].is_aligned:
            return
        best = address(self.rdo.best.mb)
        predictor = self.syntax.predict_vector(best, part, ref_list, ref_idx)
        # A field's predictor is half a frame vector, so it can be finer than the precision.
        self.try_vector(part, ref_list, vector_of(predictor.x & -step, predictor.y & -step))
        if part.size > SIZE_8X8:  # partitions below 8x8 get only the predictor
            return
        last_way = -1
        for _ in range(self.rdo.effort.vector_rounds - 1):
            centre, back = self.rdo.best.mb.vector[ref_list][cell], last_way ^ 1
            last_way = -1
            for way in range(4):
                move = step if way & 1 else -step
                x, y = centre.x + (move if way & 2 else 0), centre.y + (0 if way & 2 else move)
                if way != back and self.try_vector(part, ref_list, vector_of(x, y)):
                    last_way = way
            if last_way < 0:
                return

    def move_vectors(self) -> void:
        parts = declare(Part[16])
        for i in range(list_parts(address(self.rdo.best.mb), parts)):
            for ref_list in range(2):
                self.move_vector(parts[i], ref_list)

    def correct_direct(self) -> void:
        """Search for the correction that some syntaxes can add to direct mode's vectors."""
        mb = declare(Macroblock)
        step = self.syntax.mv_step
        for _ in range(self.rdo.effort.joint_rounds):
            centre, moved = self.rdo.best.mb.correction, 0
            for way in range(4):
                reset_macroblock(address(mb), DIRECT)
                move = step if way & 1 else -step
                mb.correction.x = centre.x + (move if way & 2 else 0)
                mb.correction.y = centre.y + (0 if way & 2 else move)
                if self.syntax.infer_direct(address(mb)):
                    moved |= self.rdo.try_inter(address(mb), SHAPE_8X8)
            if not moved:
                return
