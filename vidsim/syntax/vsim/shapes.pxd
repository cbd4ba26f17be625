from libc.stdint cimport uint8_t
from vidsim.core.native cimport Native
from vidsim.tools.entropy.sink cimport Context, Sink
from vidsim.tools.entropy.source cimport Source

cdef enum:
    TRANSPARENT = 0  # a macroblock of a shape
    OPAQUE = 1
    BOUNDARY = 2
    MARGIN = 2  # transparent pixels around a shape

cdef class ShapeCoder(Native):
    cdef Sink *sink
    cdef Source *source  # NULL when writing
    cdef Context kinds[2][27]
    cdef Context pixels[1024]
    cdef uint8_t *current
    cdef uint8_t *previous  # NULL in an I picture
    cdef int stride

    cdef int decision(self, Context *context, int bit) noexcept nogil
    cdef void code_pixels(self, int start) noexcept nogil
    cdef int context(self, int at) noexcept nogil
