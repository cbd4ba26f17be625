cimport cython
from libc.stdint cimport int16_t, uint8_t
from vidsim.core.macroblock cimport MB_PIXELS, Neighbours, Vector
from vidsim.core.native cimport Native, pixel
from vidsim.core.picture cimport FrameBuffer

cdef enum:
    MAX_NEIGHBOURS = 32

# A frame that is mixed into the filtered one.
cdef struct Neighbour:
    FrameBuffer *frame
    int distance  # in display order, signed
    Vector *vectors  # by macroblock, as far as they are found

@cython.final
cdef class TemporalFilter(Native):
    cdef uint8_t *mvd_bits
    cdef Neighbours place
    cdef float step, strength
    cdef pixel source[MB_PIXELS]
    cdef pixel aligned[MB_PIXELS]  # a neighbour, moved onto the source
    cdef int16_t sums[MB_PIXELS]  # of weighted differences from the source
    cdef int16_t weights[MB_PIXELS]

    cdef void filter_macroblock(self, Neighbour *neighbours, int count, Vector hint) noexcept nogil
    cdef Vector find_motion(self, Neighbour *neighbour, Vector guess) noexcept nogil
    cdef void align(self, FrameBuffer *frame, Vector vector) noexcept nogil
    cdef bint accumulate(self) noexcept nogil
