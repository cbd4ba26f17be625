from libc.stdint cimport uint32_t
from vidsim.tools.entropy.sink cimport Sink, put_bits

# A packed code is its bits times 256, plus its length.
cdef inline void put_code(Sink *sink, uint32_t code) noexcept nogil:
    put_bits(sink, code >> 8, code & 255)
