from libc.stdint cimport int16_t, int64_t, uint8_t
from vidsim.still.jpeg.scans cimport Scan
from vidsim.still.tools.entropy.qm cimport Qm

# Where a table's contexts for magnitude categories begin (tables F.4, F.5 and H.3).
cdef enum:
    DC_X1 = 20
    AC_LOW_X2 = 189
    AC_HIGH_X2 = 217
    LOSSLESS_SMALL_X1 = 100
    LOSSLESS_LARGE_X1 = 129
    X_TO_M = 14  # from a category's context to that of its magnitude bits

# The classes of a difference. That of a negative one is 1 more.
cdef enum:
    ZERO_CLASS = 0
    SMALL_CLASS = 1
    LARGE_CLASS = 3

cdef class ArithmeticScan(Scan):
    cdef Qm qm
    cdef uint8_t contexts[8][256]  # by table
    cdef int conditioning[8]  # by table: Cs of the DAC segment
    cdef int last_class[3]  # of each component's last DC difference
    cdef bint damaged

    cdef void restart(self) noexcept nogil
    cdef int classify(self, int difference, int table) noexcept nogil
    cdef int code_magnitude(self, int magnitude, uint8_t *first, uint8_t *x1, uint8_t *x2) noexcept nogil
    cdef int code_difference(self, int difference, uint8_t *s0, uint8_t *x1) noexcept nogil
    cdef void code_row(self, int16_t *row, int16_t *above, int64_t size) noexcept nogil
    cdef void code_block(self, int16_t *block, int component) noexcept nogil
    cdef void code_dc(self, int16_t *block, int component) noexcept nogil
    cdef int end_of_block(self, int16_t *block, int shift) noexcept nogil
    cdef void code_band(self, int16_t *block, int table) noexcept nogil
    cdef bint code_level(self, int16_t *level, uint8_t *se, uint8_t *x2) noexcept nogil
