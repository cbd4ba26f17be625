from libc.stdint cimport int16_t
from vidsim.core.native cimport Native, pixel

cdef enum:
    MARGIN = 8  # samples repeated around a plane
    RUN = 8  # samples that are filtered at once where they have one phase

cdef class Sampler(Native):
    cdef object samples
    cdef pixel *origin
    cdef int width, height, stride, bias
    cdef int16_t taps[16][8]

    cdef int at(self, int x, int y) noexcept nogil
    cdef int run_length(self, int *x, int *y) noexcept nogil
    cdef void filter_run(self, pixel *out, int x, int y) noexcept nogil
