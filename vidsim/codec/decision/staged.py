"""Mode decision in stages, for pictures whose motion must all be known before any residual."""

from dataclasses import replace

from cython import NULL, address, bint, declare, int as cint, pointer, sizeof, void
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcmp, memset
from cython.cimports.vidsim.codec.compensation import Compensation
from cython.cimports.vidsim.codec.decision.candidates import ALL_MODES, may_try
from cython.cimports.vidsim.codec.decision.estimate import ResidualEstimate
from cython.cimports.vidsim.codec.decision.mode_decision import ModeDecision
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    DIRECT,
    INFERRED,
    INTER,
    INTRA,
    MB_STRIDE,
    SHAPE_8X8,
    SIZE_8X8,
    SIZE_16X16,
    SKIP,
    Macroblock,
    block_offset,
    cell_at,
    copy_decisions,
    direction_of,
    is_intra,
    part_of,
    reset_macroblock,
    set_motion,
)
from cython.cimports.vidsim.core.native import pixel
from cython.cimports.vidsim.core.picture import B_PICTURE
from cython.cimports.vidsim.syntax.vsim.macroblocks import COLOUR_STEP
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.motion.state import MAX_COST

from vidsim.codec.presets import NEVER, Preset
from vidsim.core.profile import Profile

RESIDUAL_PICTURE_LAMBDA = 0.1  # λ / step², whatever the scale of the quantiser


def _same_motion(a: pointer[Macroblock], b: pointer[Macroblock]) -> bint:
    if a.field_motion or b.field_motion or a.filtered or b.filtered:
        return False
    is_other: bint = memcmp(a.ref_idx, b.ref_idx, sizeof(a.ref_idx))
    return not (is_other or memcmp(a.vector, b.vector, sizeof(a.vector)))


def _infers_motion(mb: pointer[Macroblock]) -> bint:
    for quadrant in range(4 if mb.partition == SIZE_8X8 else 0):
        if mb.sub_partition[quadrant] == INFERRED:
            return True
    return mb.kind != INTER


class MotionDecision(ModeDecision):
    """Decides by an estimate of the residual, and codes none.

    With overlap, a candidate is judged over all that its windows reach, among the neighbours of
    this pass to the left and above, and those of the pass before to the right and below.
    """

    def __init__(self, profile: Profile, compensation: Compensation, preset: Preset) -> None:
        preset = replace(preset, trellis=NEVER, both_shapes=False, counts_deblocking=False)
        # The searches match plain blocks, so their vectors have further to move.
        preset = replace(preset, vector_rounds=2 * preset.vector_rounds + 1, stop_at_skip=False)
        super().__init__(profile, compensation.reconstruction, preset)
        self.compensation, self.is_bidirectional = compensation, profile.motion.bidirectional
        self.rdo.residual = self.estimate = ResidualEstimate(compensation, self.rdo.coder)
        if compensation.has_residual_picture:
            self.lambda_factor = RESIDUAL_PICTURE_LAMBDA * profile.setting("decision.lambda")
            self.rdo.metric.curve.tiled = False

    def begin_pass(self, overlaps: bint) -> None:
        """It `overlaps` only after an earlier pass, whose records it starts from."""
        self.estimate.overlaps = overlaps
        if overlaps:
            self.compensation.place_all()

    def code_macroblock(self, index: cint) -> void:
        if self.compensation.has_residual_picture or not is_intra(
            self.syntax.frame.records + index
        ):
            ModeDecision.code_macroblock(self, index)
        else:  # no estimate could stand beside the true cost that chose it
            self.write_again(index)

    def decide(self, wanted: cint) -> void:
        self.estimate.enter(self.source, BIT / self.rdo.coder.sse_weight[0])
        if self.modes != NULL:
            self.try_modes(wanted, self.modes[self.syntax.neighbours.mb_addr])
        if self.modes == NULL or self.rdo.best.cost == INFINITY:
            self.try_modes(wanted, ALL_MODES)

    def try_modes(self, wanted: cint, modes: cint) -> void:
        self.rdo.modes, self.rdo.partitions = modes, modes & self.syntax.partitions
        self.rdo.best.cost, self.rdo.best.mb.kind = INFINITY, ABSENT
        tries_intra = self.inter.decide()
        if self.estimate.overlaps and not self.rdo.keeps_pixel:
            self.try_earlier_motion()
        if self.rdo.best.mb.kind == INTER:
            self.refinement.move_vectors()
        if tries_intra and self.compensation.has_residual_picture and may_try(modes, INTRA):
            self.try_colour()

    def try_earlier_motion(self) -> void:
        """The macroblock's own, and that of the neighbours which the searches do not see."""
        frame, here = self.syntax.frame, address(self.syntax.neighbours)
        mb = frame.records + here.mb_addr
        if not _infers_motion(mb):
            self.rdo.try_inter(mb, SHAPE_8X8)
        elif mb.kind != INTER:
            self.try_motion_of(mb, 0)
        if here.mb_x + 1 < frame.columns:
            self.try_motion_of(mb + 1, 0)
        if here.mb_y + 1 < frame.rows:
            self.try_motion_of(mb + frame.columns, 0)

    def try_motion_of(self, other: pointer[Macroblock], quadrant: cint) -> void:
        """For the whole macroblock."""
        mb = declare(Macroblock)
        if is_intra(other) or other.field_motion or not self.rdo.partitions & 1:
            return
        if direction_of(other, quadrant) == 3 and not self.is_bidirectional:
            return
        reset_macroblock(address(mb), INTER)
        for ref_list in range(2):
            vector = other.vector[ref_list][cell_at(4 * quadrant)]
            ref_idx = other.ref_idx[ref_list][quadrant]
            set_motion(address(mb), part_of(0, 0, SIZE_16X16), ref_list, ref_idx, vector)
        is_new: bint = not _same_motion(address(mb), address(self.rdo.best.mb))
        if is_new and self.syntax.within_bounds(address(mb)):
            self.rdo.try_inter(address(mb), SHAPE_8X8)

    def try_colour(self) -> void:
        """An intra macroblock of the source's mean colour."""
        zeros = declare(pixel[16])
        memset(zeros, 0, 16)
        mb, source = self.rdo.start(INTRA), self.rdo.coder.source
        for plane in range(3):
            block: cint = 3 + plane if plane else 0
            size: cint = SIZE_8X8 if plane else SIZE_16X16
            total = simd.sad[size](source + block_offset(block), MB_STRIDE, zeros, 0)
            mean = total >> (6 if plane else 8)
            mb.dc_offset[block] = min(mean + COLOUR_STEP // 2, 255) & -COLOUR_STEP
        self.compensation.predict_block(self.rdo.trial.prediction, mb)
        self.rdo.evaluate_bare()

    def commit(self, mb: pointer[Macroblock]) -> void:
        copy_decisions(mb, address(self.rdo.best.mb))
        if self.estimate.overlaps:
            self.compensation.place(mb)
        self.syntax.emit(mb)


class LevelDecision(ModeDecision):
    """Codes the block residual of overlapped motion that has been decided.

    No vector changes, so what later macroblocks infer from this one stays true.
    """

    def __init__(self, profile: Profile, compensation: Compensation, preset: Preset) -> None:
        preset = replace(preset, vector_rounds=0)
        super().__init__(profile, compensation.reconstruction, preset)
        self.compensation = compensation

    def decide(self, wanted: cint) -> void:
        decided = self.syntax.frame.records + self.syntax.neighbours.mb_addr
        self.rdo.best.cost, self.rdo.best.mb.kind = INFINITY, ABSENT
        self.rdo.modes = (
            ALL_MODES if self.modes == NULL else self.modes[self.syntax.neighbours.mb_addr]
        )
        self.rdo.coder.trellis = self.rdo.effort.trellis != 0
        if is_intra(decided):
            self.intra.decide(MAX_COST)
            if self.rdo.best.cost == INFINITY:  # the mask gave way in the first pass too
                self.rdo.modes = ALL_MODES
                self.intra.decide(MAX_COST)
            self.intra.try_pcm()
            return
        self.try_kind(decided, decided.kind)
        if decided.kind == SKIP:
            if self.syntax.frame.type == B_PICTURE and self.syntax.has_direct:
                if may_try(self.rdo.modes, DIRECT):
                    self.try_kind(decided, DIRECT)
            elif self.rdo.modes & self.syntax.partitions & 1 and self.syntax.within_bounds(decided):
                self.try_kind(decided, INTER)
        self.refinement.run(wanted if self.rdo.qp != wanted or self.exact_qps else self.syntax.qp)

    def try_kind(self, decided: pointer[Macroblock], kind: cint) -> void:
        mb = address(self.rdo.trial.mb)
        copy_decisions(mb, decided)
        memset(mb.bits, 0, sizeof(mb.bits))
        mb.kind, mb.qp = kind, self.rdo.qp
        self.compensation.predict(self.rdo.trial.prediction, mb)
        if kind == SKIP:
            self.rdo.evaluate_bare()
        else:
            self.rdo.code_inter(SHAPE_8X8)
            self.inter.finish_candidate(self.rdo.evaluate())
