cimport cython
from vidsim.core.coding_tree cimport CodingUnit, Motion, TreeFrame
from vidsim.core.macroblock cimport Vector
from vidsim.core.native cimport Native

cdef enum:  # the spatial neighbours (figure 8-3), in the order in which they are tried for AMVP
    A0 = 0
    A1 = 1
    B0 = 2
    B1 = 3
    B2 = 4

@cython.final
cdef class MotionPrediction(Native):
    cdef TreeFrame *trees
    cdef TreeFrame *collocated  # NULL without the temporal candidate
    cdef int collocated_order
    cdef int preferred_list[2]  # [list]: which of a bi-predicted collocated block's vectors to take
    cdef Motion *neighbours[5]  # NULL where none is available
    cdef Motion *temporal
    cdef int barred  # the neighbour that merging with would undo the partition, or -1
    cdef bint allows_bi

    cdef Motion *neighbour(self, CodingUnit *unit, int x, int y) noexcept nogil
    cdef Motion *collocated_at(self, int x, int y) noexcept nogil
    cdef void enter(self, CodingUnit *unit, int part) noexcept nogil
    cdef int distance(self, int ref_list, int ref_idx) noexcept nogil
    cdef Vector temporal_vector(self, int ref_list, int ref_idx) noexcept nogil
    cdef int spatial_candidates(self, Motion *out) noexcept nogil
    cdef int combine(self, Motion *out, int count, int wanted) noexcept nogil
    cdef void merge_candidates(self, Motion *out, int wanted) noexcept nogil
    cdef bint spatial_vector(
        self, Vector *out, int first, int ref_list, int distance, bint scales
    ) noexcept nogil
    cdef void predict_vectors(self, Vector *out, int ref_list, int ref_idx) noexcept nogil

cdef int _scale_component(int value, int factor) noexcept nogil
cdef Vector _scaled(Vector vector, int wanted, int found) noexcept nogil
cdef bint _repeats(Motion *motion, Motion *other) noexcept nogil
