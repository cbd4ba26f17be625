from vidsim.tools.motion.probe cimport Probe
from vidsim.tools.native cimport Native

cdef class Search(Native):
    cdef void run(self, Probe *probe) noexcept nogil

cdef class Full(Search):
    cdef void run(self, Probe *probe) noexcept nogil

cdef class Diamond(Search):
    cdef void run(self, Probe *probe) noexcept nogil

cdef class Hexagon(Search):
    cdef void run(self, Probe *probe) noexcept nogil

cdef void walk(Probe *probe, int *pattern, int points) noexcept nogil
