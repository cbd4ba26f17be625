cimport cython
from libc.stdint cimport uint64_t, uint8_t
from vidsim.codec.tree.candidates cimport Ranking, TreeRdo
from vidsim.codec.tree.residual cimport TreeCost, TreeResidual
from vidsim.core.coding_tree cimport CodingUnit, Square
from vidsim.core.native cimport Native
from vidsim.syntax.coding_tree cimport TreeSyntax
from vidsim.tools.hevc.intra cimport IntraPrediction

@cython.final
cdef class TreeIntraModes(Native):
    cdef TreeRdo rdo
    cdef TreeSyntax syntax
    cdef TreeResidual residual
    cdef IntraPrediction prediction
    cdef uint64_t allowed  # a bit for each mode
    cdef uint8_t probable[3]
    cdef Ranking ranking
    cdef uint64_t tried  # a bit for each mode that was ranked
    cdef Square block  # that is ranked

    cdef void decide(self, int limit) noexcept nogil
    cdef CodingUnit *start(self, int part_mode) noexcept nogil
    cdef bint try_whole(self, int limit) noexcept nogil
    cdef void try_quarters(self) noexcept nogil
    cdef void try_pcm(self, float least) noexcept nogil
    cdef int estimate(self, int plane, int mode) noexcept nogil
    cdef void consider(self, int mode) noexcept nogil
    cdef bint rank(self, CodingUnit *unit, int part, Square square, int limit) noexcept nogil
    cdef TreeCost code_mode(
        self, CodingUnit *unit, int part, Square square, int mode, int splits
    ) noexcept nogil
    cdef TreeCost choose_luma(self, CodingUnit *unit, int part, Square square) noexcept nogil
    cdef float choose_chroma(self, CodingUnit *unit) noexcept nogil
