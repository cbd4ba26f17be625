from libc.stdint cimport int64_t, uint16_t, uint8_t
from vidsim.codec.decision.candidates cimport Rdo
from vidsim.codec.decision.inter_modes cimport InterModes
from vidsim.codec.decision.intra_modes cimport IntraModes
from vidsim.codec.decision.refinement cimport Refinement
from vidsim.syntax.macroblocks cimport MacroblockSyntax
from vidsim.core.macroblock cimport Macroblock
from vidsim.core.native cimport Native
from vidsim.core.picture cimport FrameBuffer

cdef class ModeDecision(Native):
    cdef Rdo rdo
    cdef MacroblockSyntax syntax
    cdef InterModes inter
    cdef IntraModes intra
    cdef Refinement refinement
    cdef double step[64]  # [qp]
    cdef int highest_qp
    cdef readonly double lambda_factor  # lambda / step ** 2
    cdef double chroma_weight
    cdef bint replenishes  # a macroblock is skipped or intra
    cdef FrameBuffer *source
    cdef float *ideal_steps  # this, modes and exact_qps are as in PictureTask
    cdef uint16_t *modes
    cdef bint exact_qps
    cdef uint8_t *refreshed  # this and clean_width are as in Refresh; NULL if there is none
    cdef int clean_width
    cdef object check

    cdef bint write_again(self, int index) noexcept nogil
    cdef int forced_kind(self) noexcept nogil
    cdef bint is_drifting(self) noexcept nogil
    cdef void code_macroblock(self, int index) noexcept nogil
    cdef void set_quantiser(self, int wanted, double ideal) noexcept nogil
    cdef void decide(self, int wanted) noexcept nogil
    cdef void try_modes(self, int wanted, int modes) noexcept nogil
    cdef bint is_too_large(self) noexcept nogil
    cdef void keep_to_max_bits(self, int qp, double ideal) noexcept nogil
    cdef void commit(self, Macroblock *mb) noexcept nogil
