from libc.stdint cimport uint32_t, uint8_t
from vidsim.syntax.macroblocks cimport MacroblockSyntax
from vidsim.syntax.run_level cimport RunLevelCode, VectorCode
from vidsim.tools.entropy.sink cimport Sink
from vidsim.core.macroblock cimport Macroblock, Vector
from vidsim.tools.rdoq cimport LevelChoices

cdef class ClassicMacroblocks(MacroblockSyntax):
    cdef RunLevelCode inter_code, intra_code
    cdef VectorCode vector_code
    cdef int f_code[2]  # [list]
    cdef int unit  # quarter pels in the unit that vectors are sent in
    cdef uint8_t *ages  # by macroblock: inter codings since the last intra one
    cdef bint ages_without_levels  # a macroblock sent with no levels counts as an inter coding

    cdef int forced_kind(self) noexcept nogil
    cdef void set_dc(self, Macroblock *mb, int block, double ideal) noexcept nogil
    cdef int rdoq(self, Macroblock *mb, LevelChoices *choices) noexcept nogil
    cdef int mean_qp(self, int first, int count) noexcept nogil
    cdef void put_mvd(self, Sink *sink, Vector vector, Vector mvp, int ref_list) noexcept nogil
    cdef void put_inter_blocks(self, Sink *sink, Macroblock *mb) noexcept nogil
    cdef void advance(self, Macroblock *mb) noexcept nogil

cdef uint32_t ADDRESS_INCREMENTS[34]
cdef uint32_t CBP_CODES[64]

cdef void put_intra_dc(Sink *sink, int level) noexcept nogil
cdef int put_dc_difference(Sink *sink, uint32_t *sizes, int difference) noexcept nogil
