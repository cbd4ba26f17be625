from vidsim.core.native cimport pixel
from vidsim.core.picture cimport Surface
from vidsim.tools.interpolation cimport Interpolation, Window

cdef class OwnTaps(Interpolation):
    cdef int taps[4][8]  # [phase in quarters]: for the samples from 3 before to 4 after
    cdef bint has_quarter

    cdef void predict(self, pixel *out, Window *window) noexcept nogil
    cdef void filter(self, pixel *out, int out_stride, Window *window) noexcept nogil
    cdef void fill_planes(self, Surface *surface, int width, int height, int margin, int rounding) noexcept nogil
