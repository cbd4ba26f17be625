from libc.stdint cimport int16_t
from vidsim.core.native cimport Native, pixel

cdef enum:
    MARGIN = 8  # samples repeated around a plane

cdef class Sampler(Native):
    cdef object samples
    cdef pixel *origin
    cdef int width, height, stride, bias
    cdef int16_t taps[16][8]

    cdef int at(self, int x, int y) noexcept nogil
