from libc.stdint cimport int64_t, uint8_t
from vidsim.syntax.median cimport MedianMacroblocks
from vidsim.syntax.vsim.residual cimport ResidualSyntax
from vidsim.syntax.vsim.symbols cimport Symbols
from vidsim.tools.entropy.sink cimport Sink
from vidsim.tools.entropy.source cimport Source
from vidsim.core.macroblock cimport Macroblock, Part
from vidsim.tools.rdoq cimport LevelChoices

cdef enum:
    COLOUR_STEP = 4  # between the values of a flat intra macroblock

# A macroblock type that the tools allow.
cdef struct MbType:
    uint8_t kind
    uint8_t partition
    uint8_t direction  # of a 16x16 partition
    uint8_t field_motion

cdef class VsimMacroblocks(MedianMacroblocks):
    cdef Symbols symbols
    cdef ResidualSyntax residual
    cdef MbType types[3][16]  # [picture type]
    cdef int type_count[3]
    cdef int sub_types[3][5]  # [picture type]: the sizes that a quadrant may take
    cdef int sub_type_count[3]
    cdef int block_modes, lowest_qp, highest_qp, skip_class
    cdef bint is_sliced
    cdef bint has_residual_pictures  # P and B macroblocks then have no levels
    cdef int colour[3]  # of the slice's latest flat intra macroblock, in steps
    cdef object reader

    cdef bint infer_skip(self, Macroblock *mb) noexcept nogil
    cdef int rdoq(self, Macroblock *mb, LevelChoices *choices) noexcept nogil
    cdef void infer_unsent(self, Macroblock *mb) noexcept nogil
    cdef void write(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef bint read(self, Macroblock *mb) noexcept nogil
    cdef void macroblock(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef bint skip_flag(self, Macroblock *mb) noexcept nogil
    cdef int macroblock_type(self, Macroblock *mb) noexcept nogil
    cdef int type_context(self, Macroblock *neighbour) noexcept nogil
    cdef void intra_modes(self, Macroblock *mb) noexcept nogil
    cdef int sub_mb_type(self, int size) noexcept nogil
    cdef void motion(self, Macroblock *mb, int direction, Sink *sink) noexcept nogil
    cdef void inferred_quadrant(self, Macroblock *mb, Part part) noexcept nogil
    cdef void ref_indices(self, Macroblock *mb, Part part, int direction) noexcept nogil
    cdef void mvd(self, Macroblock *mb, Part part, int ref_list) noexcept nogil
    cdef void flat_colour(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef void levels(self, Macroblock *mb, Sink *sink) noexcept nogil

cdef int64_t _cost_read(Source *source) noexcept nogil
cdef void _charge(Sink *sink, Source *source, float *account) noexcept nogil
