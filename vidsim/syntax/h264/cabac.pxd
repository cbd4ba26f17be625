from vidsim.syntax.h264.macroblocks cimport H264Macroblocks
from vidsim.tools.entropy.significance cimport BlockModel
from vidsim.tools.entropy.sink cimport Context, Sink
from vidsim.core.macroblock cimport Macroblock, Part, Vector
from vidsim.core.native cimport pixel
from vidsim.syntax.coefficients cimport Adjacent
from vidsim.tools.rdoq cimport LevelChoices

cdef enum:
    CONTEXTS = 436

cdef class CabacMacroblocks(H264Macroblocks):
    cdef Context contexts[CONTEXTS]
    cdef BlockModel models[6]  # [category]
    cdef int left_cbp, above_cbp

    cdef void enter(self, int index) noexcept nogil
    cdef void put_unary(self, Sink *sink, int value, int first, int second) noexcept nogil
    cdef void put_skip(self, Sink *sink, bint skipped) noexcept nogil
    cdef void put_mb_type(self, Sink *sink, Macroblock *mb, int cbp) noexcept nogil
    cdef void put_b_type(self, Sink *sink, int mb_type) noexcept nogil
    cdef void put_intra_type(self, Sink *sink, Macroblock *mb, int cbp) noexcept nogil
    cdef void put_pcm_samples(self, Sink *sink, pixel *pixels) noexcept nogil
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
    cdef Context *cbf_context(self, Macroblock *mb, int block, int start) noexcept nogil
    cdef void put_block(
        self, Sink *sink, Macroblock *mb, int block, int start, int size
    ) noexcept nogil
    cdef int rdoq(self, Macroblock *mb, LevelChoices *choices) noexcept nogil

cdef void initialise_contexts(Context *contexts, bint inter_slice, int qp) noexcept nogil
cdef int _neighbour_cbp(Macroblock *mb) noexcept nogil
cdef int _has_8x8_transform(Macroblock *mb) noexcept nogil
cdef int _has_chroma_mode(Macroblock *mb) noexcept nogil
cdef int _ref_idx_above_zero(Macroblock *mb, int ref_list, int quadrant) noexcept nogil
cdef int _is_coded(Adjacent neighbour, int start, bint intra) noexcept nogil
