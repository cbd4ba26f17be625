from libc.stdint cimport int64_t
from vidsim.tools.entropy.huffman cimport PrefixCode
from vidsim.tools.entropy.sink cimport Sink
from vidsim.tools.entropy.source cimport Source
from vidsim.core.native cimport Native

cdef class Code(Native):
    cdef readonly int64_t size  # the values are 0 to size - 1

    cdef void put(self, Sink *sink, int value) noexcept nogil
    cdef int64_t get(self, Source *source) noexcept nogil

cdef class HuffmanCode(Code):
    cdef PrefixCode code

    cdef void put(self, Sink *sink, int value) noexcept nogil
    cdef int64_t get(self, Source *source) noexcept nogil

cdef class GolombCode(Code):
    cdef int m, k, short_codes

    cdef void put(self, Sink *sink, int value) noexcept nogil
    cdef int64_t get(self, Source *source) noexcept nogil

cdef class ExpGolombCode(Code):
    cdef int order, lead

    cdef void put(self, Sink *sink, int value) noexcept nogil
    cdef int64_t get(self, Source *source) noexcept nogil
