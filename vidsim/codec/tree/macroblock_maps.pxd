cimport cython
from libc.stdint cimport uint8_t
from vidsim.core.coding_tree cimport Rectangle, Square
from vidsim.core.native cimport Native

# Some values of macroblocks.
cdef struct Span:
    int least
    int most
    int total
    int count

@cython.final
cdef class MacroblockMaps(Native):
    cdef double lambda_factor  # lambda / step ** 2
    cdef int columns
    cdef int rows
    cdef float *ideal_steps  # these are as in PictureTask
    cdef uint8_t *wanted_qps
    cdef uint8_t *refreshed

    cdef float weight_at(self, int column, int row) noexcept nogil
    cdef Rectangle macroblocks_of(self, Square square) noexcept nogil
    cdef float mean_weight(self, Square square) noexcept nogil
    cdef Span span(self, uint8_t *values, Square square) noexcept nogil
    cdef bint is_refreshed(self, Square square) noexcept nogil
    cdef bint has_several_qps(self, Square square) noexcept nogil
    cdef int mean_qp(self, Square square) noexcept nogil
