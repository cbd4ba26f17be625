cimport cython
from vidsim.codec.effort cimport Effort
from vidsim.codec.reconstruction cimport Reconstruction
from vidsim.codec.residual cimport ResidualCoder, Trial
from vidsim.syntax.layer cimport Layer
from vidsim.tools.kernels cimport Compare
from vidsim.tools.macroblock cimport Macroblock
from vidsim.tools.native cimport Native

@cython.final
cdef class Contest(Native):
    cdef Layer layer
    cdef Reconstruction reconstruction
    cdef ResidualCoder coder
    cdef Effort effort
    cdef Trial slots[2]
    cdef Trial *best
    cdef Trial *trial  # the one being worked on
    cdef int qp  # wanted for this macroblock
    cdef int weight  # as in Probe: for estimates by SAD or SATD
    cdef Compare *compare  # [size]: the measure for estimates

    cdef int price(self, int bits) noexcept nogil
    cdef Macroblock *start(self, int kind) noexcept nogil
    cdef Macroblock *start_from_best(self) noexcept nogil
    cdef bint judge(self) noexcept nogil
    cdef bint judge_bare(self) noexcept nogil
    cdef void code_inter(self, int shape) noexcept nogil
    cdef bint try_inter(self, Macroblock *mb, int shape) noexcept nogil
    cdef void try_other_shapes(self, bint won) noexcept nogil

cdef void copy_trial(Trial *target, Trial *source) noexcept nogil
