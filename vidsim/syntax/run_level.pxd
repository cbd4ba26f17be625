from libc.stdint cimport int16_t, uint32_t, uint64_t
from vidsim.tools.entropy.sink cimport Sink
from vidsim.core.native cimport Native
from vidsim.tools.rdoq cimport RunLevelCosts

cdef enum:
    TABLED_LEVELS = 64

cdef class RunLevelCode(Native):
    cdef uint32_t codes[2][64][TABLED_LEVELS]  # [last][run][level], packed; 0 where none exists
    cdef uint32_t end_of_block
    cdef bint short_first
    cdef RunLevelCosts costs

    cdef void tabulate_costs(self) noexcept nogil
    cdef uint32_t code_of(self, int last, int run, int magnitude) noexcept nogil
    cdef void put_signed(self, Sink *sink, uint32_t code, int level) noexcept nogil
    cdef void put_event(self, Sink *sink, int last, int run, int level) noexcept nogil
    cdef void put_escape(self, Sink *sink, int last, int run, int level) noexcept nogil
    cdef void put_block(self, Sink *sink, int16_t *levels, uint64_t mask) noexcept nogil

cdef class VectorCode(Native):
    cdef uint32_t codes[33]
    cdef int span  # magnitudes that have a code
    cdef dict bits  # the results of `lengths`

    cdef void put(self, Sink *sink, int mvd, int f_code) noexcept nogil
