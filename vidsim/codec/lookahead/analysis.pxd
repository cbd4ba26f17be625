from vidsim.core.native cimport pixel

cdef void _halve_row(pixel *out, pixel *top, pixel *bottom, int width) noexcept nogil
cdef int _intra_cost(pixel *block, int stride) noexcept nogil
