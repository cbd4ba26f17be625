from vidsim.tools.motion.probe cimport Bounds, Probe
from vidsim.tools.motion.search cimport Search, Surroundings
from vidsim.tools.native cimport Native

cdef class Block(Native):
    cdef Probe *probe  # NULL once the search has returned
    cdef Surroundings *context
    cdef Bounds reach
    cdef dict costs, copies
    cdef set counted
    cdef readonly int x, y, width, height, range
    cdef readonly tuple start

cdef class PythonSearch(Search):
    cdef Probe *probe
    cdef object name, function, error
    cdef bint failed

    cdef void run(self, Probe *probe) noexcept nogil
