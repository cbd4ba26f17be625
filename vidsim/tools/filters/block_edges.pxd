from vidsim.tools.filters.base cimport LoopFilter
from vidsim.core.macroblock cimport Macroblock, Neighbours
from vidsim.core.native cimport pixel

# Eight samples of the boundary between a block `p` and the block `q` below or to its right.
cdef struct Boundary:
    pixel *start  # the first sample of q
    int across
    int along
    bint chroma
    Macroblock *p
    Macroblock *q
    int block_p
    int block_q

cdef class EdgeFilter(LoopFilter):
    cdef void filter_picture(self) noexcept nogil
    cdef void visit(self, Neighbours *neighbours, int block, bint vertical) noexcept nogil
    cdef void filter_boundary(self, Boundary *edge) noexcept nogil
    cdef void filter_inside(self, Boundary *edge) noexcept nogil
    cdef bint moved(self, Boundary *edge) noexcept nogil

cdef class H263Filter(EdgeFilter):
    cdef void filter_boundary(self, Boundary *edge) noexcept nogil

cdef class Vc1Filter(EdgeFilter):
    cdef void filter_boundary(self, Boundary *edge) noexcept nogil
    cdef void filter_inside(self, Boundary *edge) noexcept nogil

cdef class AvsFilter(EdgeFilter):
    cdef void filter_boundary(self, Boundary *edge) noexcept nogil

cdef int _vc1_activity(pixel *s, int step) noexcept nogil
cdef bint _vc1_line(pixel *s, int step, int quantiser) noexcept nogil
cdef void _avs_strong_side(pixel *p, int step, int middle, bint flat, bint luma) noexcept nogil
cdef void _avs_line(pixel *s, int step, int index, bint intra, bint luma) noexcept nogil
