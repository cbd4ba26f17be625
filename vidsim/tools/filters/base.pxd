from libc.stdint cimport uint8_t
from vidsim.tools.macroblock cimport Macroblock
from vidsim.tools.native cimport Native, pixel
from vidsim.tools.picture cimport Canvas

cdef class LoopFilter(Native):
    cdef Canvas *canvas
    cdef uint8_t qp[2][64]  # [chroma][Macroblock.qp]: the parameter on this filter's own scale

    cdef void filter_picture(self) noexcept nogil

cdef void smooth_prediction(pixel *pixels) noexcept nogil
cdef bint motion_differs(
    Canvas *canvas, Macroblock *p, int at_p, Macroblock *q, int at_q
) noexcept nogil
cdef int coded_cells(Macroblock *mb) noexcept nogil
