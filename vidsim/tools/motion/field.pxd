from libc.stdint cimport uint8_t
from vidsim.core.macroblock cimport Vector
from vidsim.tools.motion.state cimport SearchState
from vidsim.tools.motion.search cimport Search
from vidsim.core.native cimport Native
from vidsim.core.picture cimport Picture

cdef class BlockMatcher(Native):
    cdef Search search
    cdef SearchState state
    cdef Picture source, reference
    cdef int size, range, rows, columns
    cdef uint8_t no_bits[8193]
    cdef object history, costs
    cdef readonly object vectors
    cdef readonly long long tried

    cdef void begin_block(self, int index, int vector_range) noexcept nogil
    cdef void list_hints(self, Vector *hints, Vector *field, int index) noexcept nogil
