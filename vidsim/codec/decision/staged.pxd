from vidsim.codec.compensation cimport Compensation
from vidsim.codec.decision.estimate cimport ResidualEstimate
from vidsim.codec.decision.mode_decision cimport ModeDecision
from vidsim.core.macroblock cimport Macroblock

cdef class MotionDecision(ModeDecision):
    cdef Compensation compensation
    cdef ResidualEstimate estimate
    cdef bint is_bidirectional

    cdef void code_macroblock(self, int index) noexcept nogil
    cdef void decide(self, int wanted) noexcept nogil
    cdef void try_modes(self, int wanted, int modes) noexcept nogil
    cdef void try_earlier_motion(self) noexcept nogil
    cdef void try_motion_of(self, Macroblock *other, int quadrant) noexcept nogil
    cdef void try_colour(self) noexcept nogil
    cdef void commit(self, Macroblock *mb) noexcept nogil

cdef class LevelDecision(ModeDecision):
    cdef Compensation compensation

    cdef void decide(self, int wanted) noexcept nogil
    cdef void try_kind(self, Macroblock *decided, int kind) noexcept nogil

cdef bint _same_motion(Macroblock *a, Macroblock *b) noexcept nogil
cdef bint _infers_motion(Macroblock *mb) noexcept nogil
