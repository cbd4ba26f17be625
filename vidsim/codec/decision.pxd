from vidsim.codec.contest cimport Contest
from vidsim.codec.inter_modes cimport InterModes
from vidsim.codec.intra_modes cimport IntraModes
from vidsim.codec.refinement cimport Refinement
from vidsim.syntax.layer cimport Layer
from vidsim.tools.macroblock cimport Macroblock
from vidsim.tools.native cimport Native

cdef class Decision(Native):
    cdef Contest contest
    cdef Layer layer
    cdef InterModes inter
    cdef IntraModes intra
    cdef Refinement refinement
    cdef double step[64]  # [qp]
    cdef double slope  # lambda / step ** 2
    cdef double tolerance  # the ratio of steps within which the quantiser is left as it is
    cdef public bint obeys  # take the quantisers as they are given, as when a user chose them

    cdef void set_quantiser(self, int wanted, double ideal) noexcept nogil
    cdef void decide(self, int wanted) noexcept nogil
    cdef void commit(self, Macroblock *mb) noexcept nogil
