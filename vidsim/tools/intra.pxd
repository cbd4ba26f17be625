from vidsim.tools.macroblock cimport Macroblock, Site
from vidsim.tools.native cimport pixel
from vidsim.tools.picture cimport Canvas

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
    bint avs

cdef void load_border(Border *border, Canvas *canvas, Site *site, int cell) noexcept nogil
cdef int usable_modes(Border *border) noexcept nogil
cdef void predict_block(Border *border, int mode, pixel *out) noexcept nogil
cdef int probable_mode(Site *site, Macroblock *mb, int cell) noexcept nogil
cdef void set_intra_mode(Macroblock *mb, int cell, int mode) noexcept nogil
cdef int usable_whole_modes(Site *site) noexcept nogil
cdef void predict_16x16(pixel *pixels, Canvas *canvas, Site *site, int mode) noexcept nogil
cdef void predict_chroma(pixel *pixels, Canvas *canvas, Site *site, int mode) noexcept nogil
