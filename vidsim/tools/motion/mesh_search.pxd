from libc.stdint cimport uint8_t
from vidsim.core.macroblock cimport Vector
from vidsim.core.native cimport Native
from vidsim.core.picture cimport FrameBuffer
from vidsim.tools.mesh cimport Mesh
from vidsim.tools.resampling cimport Sampler

cdef class MeshSearch(Native):
    cdef Mesh mesh
    cdef Sampler reference
    cdef FrameBuffer *source
    cdef int step, limit
    cdef double sse_lambda, least

    cdef void sweep(self, Vector *seeds, uint8_t *unsettled) noexcept nogil
    cdef double total_cost(self) noexcept nogil
    cdef double error(self, int column, int row) noexcept nogil
    cdef int bits(self, int column, int row) noexcept nogil
    cdef double cost(self, int column, int row) noexcept nogil
    cdef bint try_vector(self, int column, int row, Vector vector) noexcept nogil
    cdef bint move_node(self, int column, int row, Vector seed) noexcept nogil
