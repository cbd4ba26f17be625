cimport cython
from vidsim.codec.decision.candidates cimport Rdo
from vidsim.codec.decision.list_search cimport ListSearch, Match
from vidsim.codec.decision.pair_search cimport PairSearch
from vidsim.syntax.macroblocks cimport MacroblockSyntax
from vidsim.core.macroblock cimport Macroblock, Part
from vidsim.core.native cimport Native

@cython.final
cdef class MotionEstimator(Native):
    cdef Rdo rdo
    cdef MacroblockSyntax syntax
    cdef ListSearch lists
    cdef PairSearch pairs
    cdef bint bidirectional, splits_derived
    cdef int promising[2]  # a bit for each reference that smaller partitions search too
    cdef Match matches[2]  # of the last partition, by list
    cdef int costs[4]  # of the last partition, by direction

    cdef int search_part(self, Macroblock *mb, Part part, int *references) noexcept nogil
    cdef void adopt(self, Macroblock *mb, Part part, int direction) noexcept nogil
    cdef int search_whole(self, Macroblock *mb) noexcept nogil
    cdef int search_halves(self, Macroblock *mb, Macroblock *quadrants) noexcept nogil
    cdef int search_quadrant(self, Macroblock *mb, int quadrant) noexcept nogil
    cdef int split_quadrant(self, Macroblock *mb, int quadrant, int cost) noexcept nogil
