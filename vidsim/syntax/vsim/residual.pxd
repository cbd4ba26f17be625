cimport cython
from libc.stdint cimport int16_t, uint64_t
from vidsim.syntax.coefficients cimport LevelPredictor
from vidsim.syntax.vsim.symbols cimport Symbols, Tile
from vidsim.tools.macroblock cimport Macroblock, Site
from vidsim.tools.native cimport Native
from vidsim.tools.trellis cimport Choices

@cython.final
cdef class ResidualSyntax(Native):
    cdef Symbols symbols
    cdef LevelPredictor predictor
    cdef Site *site
    cdef int shapes[4]  # those in use
    cdef int shape_count, default_shape
    cdef bint shape_per_block, dc_stage

    cdef bint staged(self, Macroblock *mb, int block) noexcept nogil
    cdef void describe(
        self, Tile *tile, Macroblock *mb, int block, int start, int size
    ) noexcept nogil
    cdef void tile(self, Macroblock *mb, int block, int start, int size) noexcept nogil
    cdef int choose_levels(self, Macroblock *mb, Choices *choices) noexcept nogil
    cdef int pattern(self, Macroblock *mb, int own) noexcept nogil
    cdef int announce(self, Macroblock *mb) noexcept nogil
    cdef int shape(self, int model, int shape) noexcept nogil
    cdef void choose_shapes(self, Macroblock *mb, int pattern) noexcept nogil
    cdef void block(self, Macroblock *mb, int block) noexcept nogil
    cdef void staged_chroma(self, Macroblock *mb, int block) noexcept nogil
    cdef void blocks(self, Macroblock *mb, int pattern) noexcept nogil
    cdef void plain_blocks(self, Macroblock *mb) noexcept nogil
    cdef uint64_t plain_tile(
        self, Macroblock *mb, int block, int16_t *levels, uint64_t mask
    ) noexcept nogil
