from libc.stdint cimport uint32_t
from vidsim.still.tools.entropy.integers cimport ArrayCoder

cdef class ContextCoder(ArrayCoder):
    cdef int code_counted(self, uint32_t *counts, int bit, bint adapt) noexcept nogil
