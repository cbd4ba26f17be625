cimport cython
from vidsim.codec.decision.candidates cimport Rdo
from vidsim.syntax.macroblocks cimport MacroblockSyntax
from vidsim.core.macroblock cimport MAX_REFERENCES, Macroblock, Part, Vector
from vidsim.tools.motion.state cimport SearchState
from vidsim.tools.motion.search cimport Search
from vidsim.core.native cimport Native, pixel
from vidsim.core.picture cimport Weight

# The outcome of searching one partition in one list. Costs are estimates.
cdef struct Match:
    int ref_idx  # for a field: the parity of the reference field
    Vector vector
    int cost
    int motion_cost  # the part of `cost` that pays for the vector and the reference

@cython.final
cdef class MotionEstimator(Native):
    cdef Rdo rdo
    cdef MacroblockSyntax syntax
    cdef Search search
    cdef int range
    cdef bint bidirectional
    cdef Vector *seeds[2]  # [list][macroblock]: the lookahead's vectors to the nearest reference
    cdef Match whole[2][MAX_REFERENCES]  # 16x16
    cdef Vector quadrants[2][MAX_REFERENCES][4]
    cdef int promising[2]  # a bit for each reference that smaller partitions search too
    cdef Match matches[2][3]  # of the last partition: [list] and, at [list][2], for bidirectional
    cdef int costs[4]  # of the last partition, by direction
    cdef pixel unweighted[256]

    cdef void set_up(
        self, SearchState *state, Macroblock *mb, Part part, int ref_list, int index
    ) noexcept nogil
    cdef pixel *unweigh(self, Weight weight) noexcept nogil
    cdef int list_starts(
        self, Vector *starts, Macroblock *mb, Part part, int ref_list, int index
    ) noexcept nogil
    cdef int ref_idx_cost(self, Macroblock *mb, Part part, int ref_list, int index) noexcept nogil
    cdef Match search_list(self, Macroblock *mb, Part part, int ref_list, int references) noexcept nogil
    cdef int search_jointly(self, Macroblock *mb, Part part) noexcept nogil
    cdef bint move(self, SearchState *state, Match *match, int share) noexcept nogil
    cdef int search_part(self, Macroblock *mb, Part part, int *references) noexcept nogil
    cdef void adopt(self, Macroblock *mb, Part part, int direction) noexcept nogil
    cdef int search_whole(self, Macroblock *mb) noexcept nogil
    cdef int search_halves(self, Macroblock *mb, Macroblock *quadrants) noexcept nogil
    cdef int search_quadrant(self, Macroblock *mb, int quadrant) noexcept nogil
    cdef int split_quadrant(self, Macroblock *mb, int quadrant, int cost) noexcept nogil

cdef Vector _scaled(Vector vector, int numerator, int denominator) noexcept nogil
