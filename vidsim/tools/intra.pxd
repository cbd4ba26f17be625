from vidsim.core.macroblock cimport Macroblock, Neighbours
from vidsim.core.native cimport pixel
from vidsim.core.picture cimport FrameBuffer

cpdef enum:  # intra modes; the last exists for 16x16 and chroma blocks, in place of the diagonals
    VERTICAL = 0
    HORIZONTAL = 1
    DC = 2
    PLANE = 3

# The samples around a 4x4 or 8x8 block, from the bottom left round to the top right: as they
# are from 0, the means of two from 25, low-pass filtered from 50, and the DC value at 75.
cdef struct Border:
    pixel table[80]
    int size
    bint left
    bint above
    bint above_left
    bint avs

cdef void load_border(Border *border, FrameBuffer *frame, Neighbours *neighbours, int cell) noexcept nogil
cdef int usable_modes(Border *border) noexcept nogil
cdef void predict_block(Border *border, int mode, pixel *out) noexcept nogil
cdef int most_probable_mode(Neighbours *neighbours, Macroblock *mb, int cell) noexcept nogil
cdef void set_intra_mode(Macroblock *mb, int cell, int mode) noexcept nogil
cdef int usable_whole_modes(Neighbours *neighbours) noexcept nogil
cdef void predict_16x16(pixel *pixels, FrameBuffer *frame, Neighbours *neighbours, int mode) noexcept nogil
cdef void predict_chroma(pixel *pixels, FrameBuffer *frame, Neighbours *neighbours, int mode) noexcept nogil
cdef bint _has_above_right(Neighbours *neighbours, int cell, int cells) noexcept nogil
cdef void _low_pass(pixel *out, pixel *line, int length) noexcept nogil
cdef void _fill_table(Border *border, pixel *line, int size) noexcept nogil
cdef void _load_border(
    Border *border, pixel *corner, int stride, int size, bint above_right
) noexcept nogil
cdef int _mode_at(Macroblock *mb, int cell) noexcept nogil
cdef void _plane(pixel *out, pixel *corner, int stride, int size) noexcept nogil
cdef int _mean(pixel *top, pixel *left, int stride, int size, int sides) noexcept nogil
cdef void _flat(pixel *out, pixel *corner, int stride, int size, int sides) noexcept nogil
cdef void _predict_whole(
    pixel *out, pixel *corner, int stride, int size, int mode, int sides
) noexcept nogil
