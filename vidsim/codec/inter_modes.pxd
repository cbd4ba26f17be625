cimport cython
from vidsim.codec.contest cimport Contest
from vidsim.codec.estimation cimport Estimator
from vidsim.syntax.layer cimport Layer
from vidsim.tools.macroblock cimport Macroblock
from vidsim.tools.native cimport Native

@cython.final
cdef class InterModes(Native):
    cdef Contest contest
    cdef Layer layer
    cdef Estimator estimator
    cdef int least  # the lowest estimate so far
    cdef Macroblock direct  # kind ABSENT if there is none
    cdef int direct_costs[4]  # [quadrant]

    cdef bint try_skip(self) noexcept nogil
    cdef bint try_inferred(self) noexcept nogil
    cdef void estimate_inferred(self) noexcept nogil
    cdef void finish_candidate(self, bint won) noexcept nogil
    cdef void propose(self, Macroblock *mb, int cost) noexcept nogil
    cdef void try_whole(self) noexcept nogil
    cdef void try_fields(self, Macroblock *frame) noexcept nogil
    cdef int search_quadrants(self, Macroblock *mb) noexcept nogil
    cdef void infer_quadrant(self, Macroblock *mb, int quadrant) noexcept nogil
    cdef void try_partitions(self) noexcept nogil
    cdef bint decide(self) noexcept nogil
