cimport cython
from libc.stdint cimport int8_t
from vidsim.codec.tree.decision cimport TreeDecision
from vidsim.core.coding_tree cimport SaoPlane, TreeFrame
from vidsim.core.native cimport Native
from vidsim.core.picture cimport FrameBuffer
from vidsim.syntax.coding_tree cimport TreeSyntax
from vidsim.tools.hevc.sao cimport SaoStatistics

@cython.final
cdef class SaoDecision(Native):
    cdef TreeDecision decision
    cdef TreeSyntax syntax
    cdef TreeFrame *trees
    cdef FrameBuffer *source
    cdef SaoStatistics statistics[3]
    cdef float weights[3]  # [plane]: the cost of a squared error of one

    cdef void decide_ctu(self, int ctu) noexcept nogil
    cdef float cost(self, int ctu) noexcept nogil
    cdef void choose_planes(self, SaoPlane *out, int first, int stop) noexcept nogil
    cdef float fit(self, int8_t *offset, int plane, int count, int total) noexcept nogil
    cdef float fit_edges(self, SaoPlane *sao, int plane, int edge_class) noexcept nogil
    cdef float fit_bands(self, SaoPlane *sao, int plane) noexcept nogil

cdef int _change(int count, int total, int offset) noexcept nogil
