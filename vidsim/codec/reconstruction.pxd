cimport cython
from vidsim.syntax.macroblocks cimport MacroblockSyntax
from vidsim.tools.filters.base cimport LoopFilter
from vidsim.tools.interpolation cimport Interpolation
from vidsim.tools.intra cimport Border
from vidsim.core.macroblock cimport MB_STRIDE, Macroblock, Part, block_offset
from vidsim.core.native cimport Native, pixel
from vidsim.core.picture cimport FrameBuffer, Picture, Surface, Weight
from vidsim.tools.quantiser cimport Quantiser
from vidsim.tools.transform cimport Transform

@cython.final
cdef class Reconstruction(Native):
    cdef MacroblockSyntax syntax
    cdef Transform transform
    cdef Quantiser quantiser
    cdef readonly Interpolation interpolation
    cdef public Picture predictions  # if set, it receives every prediction, to be looked at
    cdef bint avs_modes
    cdef LoopFilter loop_filter

    cdef void leave_out(self, Macroblock *mb) noexcept nogil
    cdef void predict_luma(self, pixel *out, Macroblock *mb, Part part, int ref_list) noexcept nogil
    cdef void predict_chroma(self, pixel *out, Macroblock *mb, Part part, int ref_list) noexcept nogil
    cdef void predict_part(self, pixel *out, Macroblock *mb, Part part) noexcept nogil
    cdef void blend_chroma(self, pixel *out, pixel *second, int size, int weight) noexcept nogil
    cdef void predict(self, pixel *out, Macroblock *mb) noexcept nogil
    cdef void add_transform_block(
        self, pixel *pixels, Macroblock *mb, int block, int tb, int dc
    ) noexcept nogil
    cdef void inverse_dc_transform(self, Macroblock *mb, int block, int *dc) noexcept nogil
    cdef void add_block(self, pixel *pixels, Macroblock *mb, int block) noexcept nogil
    cdef void add_luma(self, pixel *pixels, Macroblock *mb) noexcept nogil
    cdef void add_chroma(self, pixel *pixels, Macroblock *mb) noexcept nogil
    cdef void border_of(self, Border *border, Macroblock *mb, int cell) noexcept nogil
    cdef void finish_intra_block(self, pixel *pixels, Macroblock *mb, int order) noexcept nogil
    cdef void intra_blocks(self, pixel *pixels, Macroblock *mb, pixel *kept) noexcept nogil
    cdef void finish(self, pixel *pixels, Macroblock *mb) noexcept nogil

cdef Surface field_surface(FrameBuffer *frame, int parity) noexcept nogil

# Where a block starts in a pixel buffer, and the distance between its rows.
cdef inline int block_start(Macroblock *mb, int block) noexcept nogil:
    if mb.field_transform and block < 4:
        return (block >> 1) * MB_STRIDE + (block & 1) * 8
    return block_offset(block)

cdef inline int block_stride(Macroblock *mb, int block) noexcept nogil:
    return 2 * MB_STRIDE if mb.field_transform and block < 4 else MB_STRIDE

cdef inline int cell_offset(int cell) noexcept nogil:
    return 4 * MB_STRIDE * (cell >> 2) + 4 * (cell & 3)

cdef void _weigh(pixel *pixels, int width, int height, Weight weight) noexcept nogil
cdef void _weave(pixel *pixels, int rows) noexcept nogil
cdef void _shift(pixel *pixels, int size, int offset) noexcept nogil
