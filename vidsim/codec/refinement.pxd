cimport cython
from vidsim.codec.contest cimport Contest
from vidsim.syntax.layer cimport Layer
from vidsim.tools.macroblock cimport Part, Vector
from vidsim.tools.native cimport Native

@cython.final
cdef class Refinement(Native):
    cdef Contest contest
    cdef Layer layer

    cdef void run(self, int other_qp) noexcept nogil
    cdef int best_shape(self) noexcept nogil
    cdef void recode(self) noexcept nogil
    cdef void try_quantiser(self, int qp) noexcept nogil
    cdef bint try_vector(self, Part part, int side, Vector vector) noexcept nogil
    cdef void move_vector(self, Part part, int side) noexcept nogil
    cdef void move_vectors(self) noexcept nogil
    cdef void correct_direct(self) noexcept nogil
