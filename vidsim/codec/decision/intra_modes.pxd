cimport cython
from vidsim.codec.decision.candidates cimport Rdo
from vidsim.codec.reconstruction cimport Reconstruction
from vidsim.codec.decision.residual cimport ResidualCoder, Candidate
from vidsim.syntax.macroblocks cimport MacroblockSyntax
from vidsim.core.macroblock cimport Macroblock
from vidsim.core.native cimport Native, pixel

@cython.final
cdef class IntraModes(Native):
    cdef Rdo rdo
    cdef MacroblockSyntax syntax
    cdef ResidualCoder coder
    cdef Reconstruction reconstruction
    cdef bint has_16x16, has_8x8, has_4x4, has_pcm
    cdef int chroma_mode
    cdef Candidate chroma  # holds the coded chroma that all predicted kinds share

    cdef void decide(self, int inter_cost) noexcept nogil
    cdef int estimate_plain(self) noexcept nogil
    cdef void try_plain(self) noexcept nogil
    cdef void estimate_whole(self, int *costs, bint chroma) noexcept nogil
    cdef void code_chroma(self) noexcept nogil
    cdef Macroblock *start(self, int kind) noexcept nogil
    cdef void try_16x16(self, int *costs) noexcept nogil
    cdef bint try_blocks(self, int kind) noexcept nogil
    cdef double code_block(self, Candidate *trial, int order) noexcept nogil
    cdef double code_mode(self, Candidate *trial, int order, pixel *block) noexcept nogil
    cdef void try_pcm(self) noexcept nogil

cdef int _cheapest(int *costs, int count) noexcept nogil
