cimport cython
from vidsim.codec.decision.candidates cimport Rdo
from vidsim.codec.decision.list_search cimport ListSearch, Match
from vidsim.core.macroblock cimport Macroblock, Part
from vidsim.core.native cimport Native, pixel
from vidsim.tools.motion.state cimport SearchState

# A candidate for bidirectional prediction. Arrays go by list.
cdef struct Pair:
    Match matches[2]
    SearchState states[2]
    pixel blocks[2][256]  # the two predictions
    pixel source[256]  # the partition's, less any offset
    int weight  # list 1's share of UNIT_WEIGHT
    int cost

@cython.final
cdef class PairSearch(Native):
    cdef Rdo rdo
    cdef ListSearch lists
    cdef Match found[2]  # of the last partition
    cdef Match whole[2]  # of 16x16

    cdef int run(self, Macroblock *mb, Part part, Match *singles) noexcept nogil
    cdef bint has_other_singles(self, Match *singles) noexcept nogil
    cdef void begin(self, Pair *pair, Macroblock *mb, Part part, Match *matches) noexcept nogil
    cdef void measure(self, Pair *pair) noexcept nogil
    cdef void refine(self, Pair *pair, int first_list) noexcept nogil
    cdef bint move(self, SearchState *state, Match *match, int share) noexcept nogil

cdef bint _is_same(Pair *a, Pair *b) noexcept nogil
cdef void _predict(Pair *pair, int ref_list) noexcept nogil
