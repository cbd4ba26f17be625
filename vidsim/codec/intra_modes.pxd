cimport cython
from vidsim.codec.contest cimport Contest
from vidsim.codec.reconstruction cimport Reconstruction
from vidsim.codec.residual cimport ResidualCoder, Trial
from vidsim.syntax.layer cimport Layer
from vidsim.tools.macroblock cimport Macroblock
from vidsim.tools.native cimport Native, pixel

@cython.final
cdef class IntraModes(Native):
    cdef Contest contest
    cdef Layer layer
    cdef ResidualCoder coder
    cdef Reconstruction reconstruction
    cdef bint has_16x16, has_8x8, has_4x4, has_pcm
    cdef int chroma_mode
    cdef Trial chroma  # holds the coded chroma that all predicted kinds share

    cdef void decide(self, int rival) noexcept nogil
    cdef int estimate_plain(self) noexcept nogil
    cdef void try_plain(self) noexcept nogil
    cdef void estimate_whole(self, int *costs, bint chroma) noexcept nogil
    cdef void code_chroma(self) noexcept nogil
    cdef Macroblock *start(self, int kind) noexcept nogil
    cdef void try_16x16(self, int *costs) noexcept nogil
    cdef bint try_blocks(self, int kind) noexcept nogil
    cdef double code_block(self, Trial *trial, int order) noexcept nogil
    cdef double code_mode(self, Trial *trial, int order, pixel *block) noexcept nogil
    cdef void try_pcm(self) noexcept nogil
