from libc.stdint cimport int64_t, uint32_t, uint8_t
from vidsim.core.native cimport Native

cdef struct Source:
    uint8_t *data
    int64_t size
    int64_t position  # in bits; past the end, zeros are read
    bint damaged  # something was read that no encoder writes
    bint arithmetic  # the range decoder runs
    uint32_t code
    uint32_t range
    int max_age

cdef class BitReader(Native):
    cdef Source source
    cdef bytes data

cdef int next_byte(Source *source) noexcept nogil
cdef void refill(Source *source) noexcept nogil
cdef uint32_t get_bits(Source *source, int length) noexcept nogil
cdef int get_exp_golomb(Source *source, int order, int lead) noexcept nogil

cdef inline int get_bit(Source *source) noexcept nogil:
    cdef int64_t at = source.position
    source.position += 1
    return source.data[at >> 3] >> (7 - (at & 7)) & 1 if at >> 3 < source.size else 0

cdef inline bint overrun(Source *source) noexcept nogil:
    return source.position > 8 * source.size
