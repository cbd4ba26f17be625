cimport cython
from libc.stdint cimport int16_t, uint64_t
from vidsim.syntax.coefficients cimport Adjacent, LevelPredictor
from vidsim.syntax.vsim.symbols cimport Symbols, TransformBlock
from vidsim.core.macroblock cimport Macroblock, Neighbours
from vidsim.core.native cimport Native
from vidsim.tools.rdoq cimport LevelChoices

@cython.final
cdef class ResidualSyntax(Native):
    cdef Symbols symbols
    cdef LevelPredictor predictor
    cdef Neighbours *neighbours
    cdef int shapes[4]  # those in use
    cdef int shape_count, default_shape
    cdef bint shape_per_block, dc_transform

    cdef bint has_separate_dc(self, Macroblock *mb, int block) noexcept nogil
    cdef void describe(
        self, TransformBlock *tb, Macroblock *mb, int block, int start, int size
    ) noexcept nogil
    cdef void tb(self, Macroblock *mb, int block, int start, int size) noexcept nogil
    cdef int rdoq(self, Macroblock *mb, LevelChoices *choices) noexcept nogil
    cdef int cbp(self, Macroblock *mb, int own) noexcept nogil
    cdef int code_cbp(self, Macroblock *mb) noexcept nogil
    cdef int shape(self, int model, int shape) noexcept nogil
    cdef void code_shapes(self, Macroblock *mb, int cbp) noexcept nogil
    cdef void block(self, Macroblock *mb, int block) noexcept nogil
    cdef void chroma_dc_and_ac(self, Macroblock *mb, int block) noexcept nogil
    cdef void blocks(self, Macroblock *mb, int cbp) noexcept nogil
    cdef void predicted_blocks(self, Macroblock *mb) noexcept nogil
    cdef uint64_t predicted_block(
        self, Macroblock *mb, int block, int16_t *levels, uint64_t mask
    ) noexcept nogil

cdef int _has_ac(Adjacent neighbour) noexcept nogil
