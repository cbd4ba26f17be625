from vidsim.core.macroblock cimport Vector
from vidsim.core.native cimport Native

cpdef enum:
    MAX_NODE = 1023  # of a node's vector, in quarter pels

cdef class Mesh(Native):
    cdef readonly object nodes
    cdef Vector *vectors
    cdef readonly int columns, rows, spacing
    cdef int shift

    cdef Vector displacement(self, int x, int y) noexcept nogil
    cdef Vector predictor(self, int column, int row) noexcept nogil

cdef int _interpolated(int first, int middle, int last, int along, int across) noexcept nogil
