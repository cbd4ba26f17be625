cimport cython
from vidsim.codec.decision.candidates cimport Rdo
from vidsim.syntax.macroblocks cimport MacroblockSyntax
from vidsim.core.macroblock cimport Part, Vector
from vidsim.core.native cimport Native

@cython.final
cdef class Refinement(Native):
    cdef Rdo rdo
    cdef MacroblockSyntax syntax

    cdef void run(self, int other_qp) noexcept nogil
    cdef int best_shape(self) noexcept nogil
    cdef void recode(self) noexcept nogil
    cdef void try_quantiser(self, int qp) noexcept nogil
    cdef bint try_vector(self, Part part, int ref_list, Vector vector) noexcept nogil
    cdef void move_vector(self, Part part, int ref_list) noexcept nogil
    cdef void move_vectors(self) noexcept nogil
    cdef void correct_direct(self) noexcept nogil
