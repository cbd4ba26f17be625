cimport cython
from libc.stdint cimport uint16_t
from vidsim.codec.reconstruction cimport Reconstruction
from vidsim.core.macroblock cimport Macroblock
from vidsim.core.native cimport Native, pixel
from vidsim.syntax.macroblocks cimport MacroblockSyntax

# The windows that cover a cell: its own block's, then those of the nearest blocks beside it, above
# or below it, and across the corner. Each points at the cell's place in a macroblock's pixel buffer.
cdef struct Cover:
    pixel *luma[4]
    pixel *chroma[4]

@cython.final
cdef class Compensation(Native):
    cdef Reconstruction reconstruction
    cdef MacroblockSyntax syntax
    cdef readonly bint is_overlapped, has_residual_picture
    cdef pixel **lent  # [8x8 block], with a border of one block: its window, or NULL if it has none
    cdef pixel *windows  # [macroblock][quadrant][MB_PIXELS]
    cdef int stride  # of `lent`
    cdef object arrays

    cdef void predict_block(self, pixel *out, Macroblock *mb) noexcept nogil
    cdef void predict_window(self, pixel *out, Macroblock *mb, int quadrant) noexcept nogil
    cdef void place(self, Macroblock *mb) noexcept nogil
    cdef bint find_cover(self, Cover *cover, int x, int y) noexcept nogil
    cdef void overlap_luma(self, pixel *out, int stride, int margin) noexcept nogil
    cdef void predict(self, pixel *out, Macroblock *mb) noexcept nogil
    cdef void finish(self, pixel *pixels, Macroblock *mb) noexcept nogil

cdef void _blend_luma(pixel *out, int stride, Cover *cover, int corner) noexcept nogil
cdef void _blend_chroma(pixel *out, Cover *cover, int corner) noexcept nogil
