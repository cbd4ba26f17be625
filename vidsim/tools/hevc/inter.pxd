cimport cython
from libc.stdint cimport int16_t
from vidsim.core.coding_tree cimport Motion, Rectangle
from vidsim.core.native cimport Native, pixel
from vidsim.core.picture cimport FrameBuffer, Weight

cdef enum:
    PATCH_STRIDE = 160

@cython.final
cdef class InterPrediction(Native):
    cdef FrameBuffer *frame
    cdef int16_t samples[2][4096]  # [list]
    cdef pixel patch[72 * PATCH_STRIDE]

    cdef pixel *reference_block(
        self, FrameBuffer *reference, bint chroma, Rectangle block
    ) noexcept nogil
    cdef int16_t *interpolate(
        self, Motion *motion, int ref_list, bint chroma, Rectangle area
    ) noexcept nogil
    cdef void predict(
        self, pixel *pixels, Motion *motion, bint chroma, Rectangle area
    ) noexcept nogil

cdef void _weigh(pixel *out, int16_t *samples, int width, int height, Weight weight) noexcept nogil
