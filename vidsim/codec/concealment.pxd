cimport cython
from libc.stdint cimport uint8_t
from vidsim.codec.reconstruction cimport Reconstruction
from vidsim.core.macroblock cimport Macroblock, Vector
from vidsim.core.native cimport Native, pixel
from vidsim.core.picture cimport FrameBuffer

cpdef enum:  # what a decoder has of a macroblock
    LOST = 0
    CONCEALED = 1
    RECEIVED = 2

cdef enum:
    MAX_CANDIDATES = 12  # two from each side, two concealed neighbours, colocated and zero

@cython.final
cdef class Concealer(Native):
    cdef Reconstruction reconstruction
    cdef FrameBuffer *frame
    cdef FrameBuffer *previous  # NULL if there is none
    cdef FrameBuffer view  # `frame`, with `previous` as its one reference
    cdef int span  # frames between `previous` and its own nearest reference
    cdef uint8_t *status  # by macroblock
    cdef object kept  # what the pointers point into
    cdef Vector candidates[MAX_CANDIDATES]
    cdef int count
    cdef Vector vector  # that `recover` found

    cdef int beside(self, int index, int side, int least) noexcept nogil
    cdef bint interpolate(self, int index, int least, pixel *out) noexcept nogil
    cdef void predict(self, int index, Vector vector, int side, pixel *out) noexcept nogil
    cdef void propose(self, Vector vector, int frames) noexcept nogil
    cdef void propose_from(self, Macroblock *mb, int cell) noexcept nogil
    cdef int mismatch(self, int neighbour, int side, Vector vector) noexcept nogil
    cdef Vector refined(self, int neighbour, int side, Vector vector, int *least) noexcept nogil
    cdef int flatness(self, int neighbour, int side) noexcept nogil
    cdef int find_sides(self, int index, int *neighbours) noexcept nogil
    cdef void list_candidates(self, int index) noexcept nogil
    cdef void recover(self, int index, pixel *out) noexcept nogil
    cdef void store(self, int index, pixel *pixels, bint is_temporal) noexcept nogil

cdef int _weight(int side, int gap, int size, int x, int y) noexcept nogil
cdef void _interpolate(pixel *out, pixel *corner, int stride, int size, int *gaps) noexcept nogil
cdef void _add_faded(int *sums, int *weights, pixel *pixels, int side, int gap) noexcept nogil
