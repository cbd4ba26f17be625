from libc.stdint cimport int64_t, uint8_t
from vidsim.core.native cimport Native

cdef enum:
    MAX_NEIGHBOURS = 16

cdef class BorderedBitmap(Native):
    cdef readonly object pixels  # a view of the inside
    cdef uint8_t *start  # its first pixel
    cdef int64_t stride
    cdef int64_t to_reference  # from a pixel to the reference's pixel at the same place
    cdef int64_t offsets[MAX_NEIGHBOURS]
    cdef int rows, columns, size

cdef inline int context_at(BorderedBitmap bitmap, uint8_t *pixel) noexcept nogil:
    cdef int n, context = 0
    for n in range(bitmap.size):
        context = context << 1 | pixel[bitmap.offsets[n]]
    return context
