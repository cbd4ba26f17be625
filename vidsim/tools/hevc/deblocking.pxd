cimport cython
from libc.stdint cimport uint8_t
from vidsim.core.coding_tree cimport Motion, TreeFrame
from vidsim.core.native cimport Native, pixel

@cython.final
cdef class Deblocking(Native):
    cdef TreeFrame *trees
    cdef uint8_t beta[52]  # [qp]
    cdef uint8_t tc[3][52]  # [strength 1, strength 2, chroma][qp]

    cdef int strength(self, int x, int y, bint is_vertical) noexcept nogil
    cdef void filter_edge(self, int x, int y, bint is_vertical) noexcept nogil

cdef bint _differs(TreeFrame *trees, Motion *p, Motion *q, int swap) noexcept nogil
cdef int _bend(pixel *edge, int step) noexcept nogil
cdef bint _is_flat(pixel *q0, int step, int beta, int tc) noexcept nogil
cdef void _strong_side(pixel *q, int step, int p0, int p1, int limit) noexcept nogil
cdef void _normal_side(pixel *q, int step, int delta, int limit) noexcept nogil
cdef void _filter_luma(pixel *q0, int step, int along, int beta, int tc) noexcept nogil
cdef void _filter_chroma(pixel *q0, int step, int along, int tc) noexcept nogil
