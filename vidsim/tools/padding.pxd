from vidsim.core.native cimport pixel

cdef void _spread(pixel *pixels, int *rings, int stride, int *queue, int count) noexcept nogil
