from libc.stdint cimport int64_t, uint8_t

cdef int64_t row_error(uint8_t *a, uint8_t *b, int width) noexcept nogil
