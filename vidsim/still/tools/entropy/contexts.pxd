from libc.stdint cimport uint32_t
from vidsim.still.tools.entropy.integers cimport ArrayCoder

cdef enum:
    MARGIN = 4  # the farthest that a template reaches
    MAX_NEIGHBOURS = 16

cdef class ContextCoder(ArrayCoder):
    cdef int code_counted(self, uint32_t *counts, int bit, bint adapt) noexcept nogil
