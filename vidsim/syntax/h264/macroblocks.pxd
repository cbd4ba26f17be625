from libc.stdint cimport uint64_t
from vidsim.syntax.median cimport MedianMacroblocks
from vidsim.tools.entropy.sink cimport Sink
from vidsim.core.macroblock cimport DC_BLOCK, INTRA_16X16, Macroblock, Part, SHAPE_8X8, Vector
from vidsim.core.native cimport pixel

cdef enum:  # ctxBlockCat (table 9-42)
    LUMA_DC_BLOCK = 0
    LUMA_AC_BLOCK = 1
    LUMA_4X4_BLOCK = 2
    CHROMA_DC_BLOCK = 3
    CHROMA_AC_BLOCK = 4
    LUMA_8X8_BLOCK = 5

cdef enum:
    PCM_TYPE = 25  # mb_type in an I slice
    B_8X8_TYPE = 22

cdef class H264Macroblocks(MedianMacroblocks):
    cdef bint has_8x8, is_baseline

    cdef int shapes_for(self, Macroblock *mb) noexcept nogil
    cdef bint allows(self, Macroblock *mb) noexcept nogil
    cdef void write(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef void put_intra_pred(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef void put_inter_pred(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef void write_mvd(
        self, Macroblock *mb, Sink *sink, Part part, int ref_list
    ) noexcept nogil
    cdef void residual(self, Macroblock *mb, Sink *sink, int cbp) noexcept nogil
    cdef void put_pcm_samples(self, Sink *sink, pixel *pixels) noexcept nogil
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
    cdef void put_block(
        self, Sink *sink, Macroblock *mb, int block, int start, int size
    ) noexcept nogil

cdef int intra_type(Macroblock *mb, int cbp) noexcept nogil
cdef int b_type(Macroblock *mb) noexcept nogil

# Where a block's levels lie in a record, as LevelChoices has it, gives its ctxBlockCat.
cdef inline int category_of(Macroblock *mb, int block, int start) noexcept nogil:
    if block == DC_BLOCK:
        return CHROMA_DC_BLOCK if start else LUMA_DC_BLOCK
    if block >= 4:
        return CHROMA_AC_BLOCK
    if mb.shape[block] == SHAPE_8X8:
        return LUMA_8X8_BLOCK
    return LUMA_AC_BLOCK if start & 1 else LUMA_4X4_BLOCK

# coded_block_pattern: a bit for each luma quadrant, then 16 times 0, 1 (DC) or 2 (AC) for chroma.
cdef inline int h264_cbp(Macroblock *mb) noexcept nogil:
    cdef uint64_t *coded = mb.coded
    cdef int luma = (coded[0] != 0) | (coded[1] != 0) << 1 | (coded[2] != 0) << 2 | (coded[3] != 0) << 3
    if luma and mb.kind == INTRA_16X16:
        luma = 15
    return luma | (32 if coded[4] | coded[5] else 16 if coded[DC_BLOCK] >> 16 else 0)

cdef int _sub_mb_rect_size(Macroblock *mb, int quadrant) noexcept nogil
cdef bint _has_sub_8x8(Macroblock *mb) noexcept nogil
