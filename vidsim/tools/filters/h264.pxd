from vidsim.tools.filters.base cimport LoopFilter
from vidsim.tools.kernels cimport Edge
from vidsim.core.macroblock cimport Macroblock, Neighbours

cdef class H264Filter(LoopFilter):
    cdef int offset
    cdef Neighbours neighbours
    cdef int cells

    cdef void filter_picture(self) noexcept nogil
    cdef void filter_edges(self, Macroblock *mb, Macroblock *neighbour, int step) noexcept nogil
    cdef int strengths(self, Macroblock *q, Macroblock *p, int step, int edge) noexcept nogil
    cdef void filter_edge(self, Macroblock *q, Macroblock *p, int step, int edge) noexcept nogil
    cdef bint set_limits(self, Edge *limits, int qp_sum, int packed) noexcept nogil
