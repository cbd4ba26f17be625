from vidsim.core.macroblock cimport Vector
from vidsim.core.native cimport pixel
from vidsim.tools.motion.search cimport Search
from vidsim.tools.motion.state cimport SearchState

cdef void _halve_row(pixel *out, pixel *top, pixel *bottom, int width) noexcept nogil
cdef int _intra_cost(pixel *block, int stride) noexcept nogil
cdef void _search_block(
    SearchState *state, Search search, Vector *starts, int enough
) noexcept nogil
