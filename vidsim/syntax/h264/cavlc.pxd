from libc.stdint cimport int16_t, uint64_t
from vidsim.syntax.h264.macroblocks cimport H264Macroblocks
from vidsim.tools.entropy.sink cimport Sink
from vidsim.core.macroblock cimport Macroblock, Part, Vector
from vidsim.syntax.coefficients cimport Adjacent
from vidsim.tools.rdoq cimport LevelChoices

# A block of levels and the tables that apply to it.
cdef struct Residual:
    Sink *sink
    int size
    int nc  # nC

cdef class CavlcMacroblocks(H264Macroblocks):
    cdef int mb_skip_run  # so far

    cdef void advance(self, Macroblock *mb) noexcept nogil
    cdef void put_skip(self, Sink *sink, bint skipped) noexcept nogil
    cdef void put_mb_type(self, Sink *sink, Macroblock *mb, int cbp) noexcept nogil
    cdef void put_sub_mb_type(self, Sink *sink, int sub_mb_type) noexcept nogil
    cdef void put_transform_8x8(self, Sink *sink, bint is_8x8) noexcept nogil
    cdef void put_intra_mode(self, Sink *sink, int rem_mode) noexcept nogil
    cdef void put_chroma_mode(self, Sink *sink, int mode) noexcept nogil
    cdef void put_ref_idx(self, Sink *sink, Macroblock *mb, int ref_list, int quadrant) noexcept nogil
    cdef void put_mvd(
        self, Sink *sink, Macroblock *mb, Part part, int ref_list, Vector mvd
    ) noexcept nogil
    cdef void put_cbp(self, Sink *sink, Macroblock *mb, int cbp) noexcept nogil
    cdef void put_mb_qp_delta(self, Sink *sink, int qp_delta) noexcept nogil
    cdef int nc(self, Macroblock *mb, int block, int start) noexcept nogil
    cdef void put_block(
        self, Sink *sink, Macroblock *mb, int block, int start, int size
    ) noexcept nogil
    cdef int rdoq(self, Macroblock *mb, LevelChoices *choices) noexcept nogil

cdef void _put_level(Sink *sink, int code, int suffix_length) noexcept nogil
cdef void _put_levels(Sink *sink, int *values, int total, int t1s) noexcept nogil
cdef void _put_residual(Residual *block, int16_t *levels, uint64_t mask) noexcept nogil
cdef void _put_interleaved(Residual *block, int16_t *levels, uint64_t mask, int tb) noexcept nogil
cdef uint64_t _every_fourth(uint64_t mask, int tb) noexcept nogil
cdef int _cost_of(void *context, int16_t *levels, uint64_t mask) noexcept nogil
cdef int _total_at(Adjacent neighbour, int tb) noexcept nogil
