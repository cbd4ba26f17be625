from libc.stdint cimport uint16_t, uint32_t, uint64_t, uint8_t
from vidsim.tools.entropy.sink cimport Sink, put_bits
from vidsim.tools.entropy.source cimport Source

cpdef enum:
    MAX_SYMBOLS = 512
    MAX_NODES = 1024
    MAX_CODE_LENGTH = 32

# A canonical prefix code: shorter codes first, and equal lengths in the order of `ranked`.
cdef struct PrefixCode:
    uint32_t codes[MAX_SYMBOLS]
    uint8_t lengths[MAX_SYMBOLS]  # 0 for a symbol without a code
    uint16_t ranked[MAX_SYMBOLS]  # the symbols in the order of their codes
    uint16_t population[MAX_CODE_LENGTH + 1]  # how many codes have each length

cdef void assign_codes(PrefixCode *code) noexcept nogil
cdef void build_code(PrefixCode *code, uint64_t *weights, int count, int limit) noexcept nogil
cdef int get_symbol(Source *source, PrefixCode *code) noexcept nogil

cdef inline void put_symbol(Sink *sink, PrefixCode *code, int symbol) noexcept nogil:
    put_bits(sink, code.codes[symbol], code.lengths[symbol])

cdef int _rank(uint64_t *weights, int count, uint16_t *ranked) noexcept nogil
cdef void _count_depths(uint64_t *weights, int used, int *depths) noexcept nogil
cdef void _limit_depths(int *depths, int used, int limit) noexcept nogil
