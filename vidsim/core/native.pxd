from libc.stdint cimport uint64_t, uint8_t

ctypedef uint8_t pixel

cdef extern from "bits.h" nogil:
    # The scans are undefined for zero.
    int lowest_bit(uint64_t value)
    int highest_bit(uint64_t value)
    int count_bits(uint64_t value)

cdef class Native:
    pass

cdef void *address_of(object array, Py_ssize_t size) except NULL

cdef inline int clip(int value, int low, int high) noexcept nogil:
    return low if value < low else high if value > high else value

# For the integers narrower than int, of which Cython's abs makes a Python object.
cdef inline int magnitude_of(int value) noexcept nogil:
    return -value if value < 0 else value

cdef inline pixel saturate(int value) noexcept nogil:
    return <pixel>clip(value, 0, 255)

cdef inline int median(int a, int b, int c) noexcept nogil:
    return max(min(a, b), min(max(a, b), c))

cdef inline uint64_t bit_at(int position) noexcept nogil:
    return (<uint64_t>1) << position
