from vidsim.syntax.layer cimport Layer
from vidsim.tools.macroblock cimport Macroblock, Part, Site, Vector

cdef struct Motion:
    int reference  # -1 for intra or an unused list, UNAVAILABLE for no neighbour at all
    Vector vector

cdef enum:
    UNAVAILABLE = -2

cdef class MedianLayer(Layer):
    cdef Vector predict_vector(
        self, Macroblock *mb, Part part, int side, int reference
    ) noexcept nogil
    cdef bint infer_skip(self, Macroblock *mb) noexcept nogil
    cdef bint infer_direct(self, Macroblock *mb) noexcept nogil
    cdef void stop_still_quadrants(self, Macroblock *mb) noexcept nogil

cdef int difference_size(Site *site, Macroblock *mb, Part part, int side, int axis) noexcept nogil
cdef void note_difference(Macroblock *mb, Part part, int side, int x, int y) noexcept nogil
