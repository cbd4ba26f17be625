cimport cython
from vidsim.codec.decision.candidates cimport Rdo
from vidsim.codec.decision.motion_estimation cimport MotionEstimator
from vidsim.syntax.macroblocks cimport MacroblockSyntax
from vidsim.core.macroblock cimport Macroblock
from vidsim.core.native cimport Native

@cython.final
cdef class InterModes(Native):
    cdef Rdo rdo
    cdef MacroblockSyntax syntax
    cdef MotionEstimator estimator
    cdef int least  # the lowest estimate so far
    cdef Macroblock direct  # kind ABSENT if there is none
    cdef int direct_costs[4]  # [quadrant]

    cdef bint try_skip(self) noexcept nogil
    cdef void try_unchanged(self) noexcept nogil
    cdef bint try_inferred(self) noexcept nogil
    cdef void estimate_inferred(self) noexcept nogil
    cdef void finish_candidate(self, bint won) noexcept nogil
    cdef void propose(self, Macroblock *mb, int cost) noexcept nogil
    cdef void try_whole(self) noexcept nogil
    cdef void try_fields(self, Macroblock *frame_mb) noexcept nogil
    cdef int search_quadrants(self, Macroblock *mb) noexcept nogil
    cdef void infer_quadrant(self, Macroblock *mb, int quadrant) noexcept nogil
    cdef void try_partitions(self) noexcept nogil
    cdef bint decide(self) noexcept nogil
