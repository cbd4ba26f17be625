from libc.stdint cimport int64_t, uint8_t
from vidsim.tools.kernels cimport Basis
from vidsim.core.native cimport Native, pixel

cdef class Transform(Native):
    cdef Basis forward[4]  # [shape]
    cdef uint8_t scan[4][64]  # [shape][place in the scan]: raster position
    cdef uint8_t rank[4][64]  # the inverse of `scan`

    cdef void add_inverse(self, pixel *pixels, int stride, int *values, int shape) noexcept nogil

cdef class MatrixTransform(Transform):
    cdef int64_t matrix[2][8][8]  # 8-point, 4-point

    cdef void add_inverse(self, pixel *pixels, int stride, int *values, int shape) noexcept nogil
    cdef bint invert_row(self, int64_t *row, int *values, int width) noexcept nogil

cdef class H264Transform(Transform):
    cdef void add_inverse(self, pixel *pixels, int stride, int *values, int shape) noexcept nogil

cdef void hadamard_4x4(int *values) noexcept nogil
cdef void hadamard_2x2(int *v) noexcept nogil

cdef inline int transform_width(int shape) noexcept nogil:
    return 8 >> (shape >> 1)

cdef inline int transform_height(int shape) noexcept nogil:
    return 8 >> (shape & 1)

cdef int _descale(int64_t value) noexcept nogil
cdef void _h264_four(int *v, int step) noexcept nogil
cdef void _h264_eight(int *out, int *values) noexcept nogil
cdef void _transpose(int *out, int *values) noexcept nogil
cdef void _add_residual(pixel *pixels, int stride, int *values, int size) noexcept nogil
