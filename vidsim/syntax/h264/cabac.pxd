from vidsim.syntax.h264.cabac_engine cimport CONTEXTS
from vidsim.syntax.h264.macroblocks cimport H264Layer
from vidsim.tools.entropy.significance cimport BlockModel
from vidsim.tools.entropy.sink cimport Context, Sink
from vidsim.tools.macroblock cimport Macroblock, Part, Vector
from vidsim.tools.native cimport pixel
from vidsim.tools.trellis cimport Choices

cdef class CabacLayer(H264Layer):
    cdef Context contexts[CONTEXTS]
    cdef BlockModel models[6]  # [category]
    cdef int left_pattern, above_pattern

    cdef void enter(self, int index) noexcept nogil
    cdef void put_unary(self, Sink *sink, int value, int first, int second) noexcept nogil
    cdef void put_skip(self, Sink *sink, bint skipped) noexcept nogil
    cdef void put_type(self, Sink *sink, Macroblock *mb, int pattern) noexcept nogil
    cdef void put_b_type(self, Sink *sink, int number) noexcept nogil
    cdef void put_intra_type(self, Sink *sink, Macroblock *mb, int pattern) noexcept nogil
    cdef void put_samples(self, Sink *sink, pixel *pixels) noexcept nogil
    cdef void put_sub_type(self, Sink *sink, int number) noexcept nogil
    cdef void put_transform_size(self, Sink *sink, bint large) noexcept nogil
    cdef void put_intra_mode(self, Sink *sink, int remainder) noexcept nogil
    cdef void put_chroma_mode(self, Sink *sink, int mode) noexcept nogil
    cdef void put_reference(self, Sink *sink, Macroblock *mb, int side, int quadrant) noexcept nogil
    cdef void put_difference(
        self, Sink *sink, Macroblock *mb, Part part, int side, Vector change
    ) noexcept nogil
    cdef void put_pattern(self, Sink *sink, Macroblock *mb, int pattern) noexcept nogil
    cdef void put_qp_change(self, Sink *sink, int change) noexcept nogil
    cdef Context *flag_context(self, Macroblock *mb, int block, int start) noexcept nogil
    cdef void put_block(
        self, Sink *sink, Macroblock *mb, int block, int start, int size
    ) noexcept nogil
    cdef int choose_levels(self, Macroblock *mb, Choices *choices) noexcept nogil
