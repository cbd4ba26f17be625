from vidsim.syntax.macroblocks cimport MacroblockSyntax
from vidsim.core.macroblock cimport Macroblock, Part, Neighbours, Vector

cdef struct Motion:
    int ref_idx  # -1 for intra or an unused list, UNAVAILABLE for no neighbour at all
    Vector vector

cdef enum:
    UNAVAILABLE = -2

cdef enum:  # kinds of reference
    CODED = 0
    DERIVED = 1
    NO_VECTOR = 2  # aligned, or none

cdef class MedianMacroblocks(MacroblockSyntax):
    cdef bint qp_changed  # the previous macroblock sent a QP delta other than 0
    cdef Vector latest[2][3]  # [list][kind of reference], in this slice
    cdef Macroblock *inherited  # the lower layer's motion, scaled to this one; or NULL

    cdef void advance(self, Macroblock *mb) noexcept nogil
    cdef int reference_kind(self, int ref_list, int ref_idx) noexcept nogil
    cdef Vector median_of(self, Motion *abc, Part part, int ref_list, int ref_idx) noexcept nogil
    cdef Vector predict_vector(
        self, Macroblock *mb, Part part, int ref_list, int ref_idx
    ) noexcept nogil
    cdef bint infer_skip(self, Macroblock *mb) noexcept nogil
    cdef bint infer_direct(self, Macroblock *mb) noexcept nogil
    cdef void apply_col_zero(self, Macroblock *mb) noexcept nogil

cdef int mvd_context(Neighbours *neighbours, Macroblock *mb, Part part, int ref_list, int axis) noexcept nogil
cdef void store_mvd(Macroblock *mb, Part part, int ref_list, int x, int y) noexcept nogil
cdef Motion _motion_of(Macroblock *mb, int ref_list, int cell) noexcept nogil
cdef void _neighbour_motion(
    Neighbours *neighbours, Macroblock *mb, Part part, int ref_list, Motion *abc
) noexcept nogil
cdef Vector _median(Motion *abc, int ref_idx) noexcept nogil
cdef bint _col_zero_flag(Macroblock *colocated, int quadrant) noexcept nogil
