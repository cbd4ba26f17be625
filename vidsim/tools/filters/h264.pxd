from vidsim.tools.filters.base cimport LoopFilter
from vidsim.tools.kernels cimport Edge
from vidsim.core.macroblock cimport Macroblock, Neighbours
from vidsim.core.native cimport pixel

cdef class H264Filter(LoopFilter):
    cdef int offset
    cdef pixel *luma  # of the current macroblock
    cdef pixel *chroma  # NULL to leave it out
    cdef int stride
    cdef int cells

    cdef void filter_picture(self) noexcept nogil
    cdef void preview(
        self, pixel *luma, int stride, Macroblock *mb, Neighbours *neighbours
    ) noexcept nogil
    cdef void filter_macroblock(self, Macroblock *mb, Neighbours *neighbours) noexcept nogil
    cdef void filter_edges(self, Macroblock *mb, Macroblock *neighbour, int step) noexcept nogil
    cdef int strengths(self, Macroblock *q, Macroblock *p, int step, int edge) noexcept nogil
    cdef void filter_edge(self, Macroblock *q, Macroblock *p, int step, int edge) noexcept nogil
    cdef bint set_limits(self, Edge *limits, int qp_sum, int packed) noexcept nogil
