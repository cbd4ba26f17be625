cimport cython
from vidsim.codec.decision.candidates cimport Rdo
from vidsim.syntax.macroblocks cimport MacroblockSyntax
from vidsim.core.macroblock cimport MAX_REFERENCES, Macroblock, Part, Vector
from vidsim.tools.metric cimport Metric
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
cdef class ListSearch(Native):
    cdef Rdo rdo
    cdef MacroblockSyntax syntax
    cdef Search search
    cdef int range
    cdef Metric satd
    cdef Vector *seeds[3]  # as in PictureTask
    cdef Match whole[2][MAX_REFERENCES]  # 16x16
    cdef Match moved[2]  # the latest search's best among the references that take a vector
    cdef Vector quadrants[2][MAX_REFERENCES][4]
    cdef pixel unweighted[256]

    cdef void set_up(
        self, SearchState *state, Macroblock *mb, Part part, int ref_list, int index
    ) noexcept nogil
    cdef bint is_aligned(self, Macroblock *mb, int ref_list, int index) noexcept nogil
    cdef pixel *source_for(self, Weight weight) noexcept nogil
    cdef Vector seed(self, int field, int right, int down) noexcept nogil
    cdef int seed_field(self, int ref_list, int index) noexcept nogil
    cdef int whole_starts(self, Vector *starts, int ref_list, int index) noexcept nogil
    cdef int part_starts(
        self, Vector *starts, Macroblock *mb, Part part, int ref_list, int index
    ) noexcept nogil
    cdef int ref_idx_cost(self, Macroblock *mb, Part part, int ref_list, int index) noexcept nogil
    cdef void find_pixel(
        self, SearchState *state, Macroblock *mb, Part part, int ref_list, int index
    ) noexcept nogil
    cdef bint is_close(self, int cost, int *least) noexcept nogil
    cdef void find_half_pel(self, SearchState *state) noexcept nogil
    cdef void finish(self, SearchState *state) noexcept nogil
    cdef Match search_list(self, Macroblock *mb, Part part, int ref_list, int references) noexcept nogil
