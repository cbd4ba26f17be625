from vidsim.tools.motion.state cimport Bounds, SearchState
from vidsim.tools.motion.search cimport Search, SearchContext
from vidsim.core.native cimport Native

cdef class Block(Native):
    cdef SearchState *state  # NULL once the search has returned
    cdef SearchContext *context
    cdef Bounds bounds
    cdef dict costs, copies
    cdef set counted
    cdef readonly int x, y, width, height, range
    cdef readonly tuple start

cdef class PythonSearch(Search):
    cdef SearchState *state
    cdef object name, function, error
    cdef bint failed

    cdef void run(self, SearchState *state) noexcept nogil
