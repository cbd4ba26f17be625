from libc.stdint cimport uint8_t
from vidsim.tools.macroblock cimport Vector
from vidsim.tools.motion.probe cimport Probe
from vidsim.tools.motion.search cimport Search
from vidsim.tools.native cimport Native
from vidsim.tools.picture cimport Picture

cdef class BlockMatcher(Native):
    cdef Search search
    cdef Probe probe
    cdef Picture source, reference
    cdef int size, range, rows, columns
    cdef uint8_t no_bits[8193]
    cdef object history, costs
    cdef readonly object vectors
    cdef readonly long long tried

    cdef void aim_at(self, int index, int reach) noexcept nogil
    cdef void list_hints(self, Vector *hints, Vector *field, int index) noexcept nogil
