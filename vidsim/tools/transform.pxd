from libc.stdint cimport uint8_t
from vidsim.tools.kernels cimport Basis, InverseBasis
from vidsim.core.native cimport Native, pixel

cdef class Transform(Native):
    cdef Basis forward[4]  # [shape]
    cdef uint8_t scan[4][64]  # [shape][place in the scan]: raster position
    cdef uint8_t rank[4][64]  # the inverse of `scan`

    cdef void add_inverse(self, pixel *pixels, int stride, int *values, int shape) noexcept nogil

cdef class MatrixTransform(Transform):
    cdef InverseBasis inverse[4]  # [shape]

    cdef void add_inverse(self, pixel *pixels, int stride, int *values, int shape) noexcept nogil

cdef class H264Transform(Transform):
    cdef void add_inverse(self, pixel *pixels, int stride, int *values, int shape) noexcept nogil

cdef void hadamard_4x4(int *values) noexcept nogil
cdef void hadamard_2x2(int *v) noexcept nogil

cdef inline int transform_height(int shape) noexcept nogil:
    return 8 >> (shape & 1)
