cimport cython
from vidsim.core.coding_tree cimport CodingUnit, Square, TreeFrame
from vidsim.core.native cimport Native, pixel
from vidsim.core.picture cimport FrameBuffer
from vidsim.syntax.coding_tree cimport TransformBlock
from vidsim.tools.hevc.inter cimport InterPrediction
from vidsim.tools.hevc.intra cimport IntraPrediction

@cython.final
cdef class TreeReconstruction(Native):
    cdef TreeFrame *trees
    cdef InterPrediction inter
    cdef IntraPrediction intra
    cdef FrameBuffer *predictions  # receives every prediction, unless it is NULL
    cdef int steps[2][52]  # [is chroma][qp], in 64ths

    cdef void add_residual(self, pixel *out, int stride, TransformBlock *block) noexcept nogil
    cdef void finish(self, CodingUnit *unit, pixel *prediction) noexcept nogil
    cdef void finish_blocks(self, CodingUnit *unit, int plane, Square square) noexcept nogil
    cdef void keep_prediction(self, int plane, Square square) noexcept nogil

cdef int transform_index(CodingUnit *unit, int plane, Square square) noexcept nogil
