from libc.stdint cimport int64_t
from vidsim.core.native cimport pixel
from vidsim.tools.transform cimport Transform

cdef class OwnTransform(Transform):
    cdef int64_t functions[2][8][8]  # 8-point, 4-point

    cdef void add_inverse(self, pixel *pixels, int stride, int *values, int shape) noexcept nogil
