from libc.stdint cimport uint8_t
from vidsim.core.macroblock cimport Macroblock, Neighbours, Vector
from vidsim.core.native cimport Native, pixel
from vidsim.core.picture cimport FrameBuffer

cdef class LoopFilter(Native):
    cdef FrameBuffer *frame
    cdef uint8_t qp[2][64]  # [chroma][Macroblock.qp]: the parameter on this filter's own scale
    cdef bint has_preview

    cdef void filter_picture(self) noexcept nogil
    cdef void preview(
        self, pixel *luma, int stride, Macroblock *mb, Neighbours *neighbours
    ) noexcept nogil

cdef void smooth_prediction(pixel *pixels) noexcept nogil
cdef bint motion_differs(
    FrameBuffer *frame, Macroblock *p, int at_p, Macroblock *q, int at_q
) noexcept nogil
cdef int coded_cells(Macroblock *mb) noexcept nogil
cdef FrameBuffer *_reference(
    FrameBuffer *frame, Macroblock *mb, int ref_list, int cell
) noexcept nogil
cdef bint _apart(Vector a, Vector b) noexcept nogil
