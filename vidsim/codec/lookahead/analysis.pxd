from vidsim.core.native cimport pixel
from vidsim.core.picture cimport FrameBuffer
from vidsim.tools.motion.state cimport SearchState

cdef void _halve_row(pixel *out, pixel *top, pixel *bottom, int width) noexcept nogil
cdef int _intra_cost(pixel *block, int stride) noexcept nogil
cdef void _begin_search(
    SearchState *state, FrameBuffer *lowres, FrameBuffer *reference, int x, int y
) noexcept nogil
