cimport cython
from vidsim.core.macroblock cimport MAX_REFERENCES, Macroblock
from vidsim.core.native cimport Native, pixel
from vidsim.core.picture cimport FrameBuffer
from vidsim.syntax.macroblocks cimport MacroblockSyntax

@cython.final
cdef class Drift(Native):
    cdef MacroblockSyntax syntax
    cdef Native concealer
    cdef float loss
    cdef float *own  # the picture's map, by 4x4 cell in raster order
    cdef float *maps[2][MAX_REFERENCES]  # those of its references

    cdef float at(self, float *cells, int x, int y) noexcept nogil
    cdef float of_cell(self, Macroblock *mb, int cell) noexcept nogil
    cdef float inherited(self, Macroblock *mb) noexcept nogil
    cdef void update_macroblock(self, int index, pixel *concealed, Macroblock *motion) noexcept nogil
