cimport cython
from libc.stdint cimport int16_t, int64_t, uint64_t
from vidsim.core.macroblock cimport Macroblock, Neighbours
from vidsim.core.native cimport Native

# A block next to the one being coded.
cdef struct Adjacent:
    Macroblock *mb
    int block

cdef enum:  # where intra levels are predicted from
    NOWHERE = 0
    FROM_ABOVE = 1
    FROM_LEFT = 2

@cython.final
cdef class LevelPredictor(Native):
    cdef int dc_step[2][64]  # [chroma][qp], in sixteenths
    cdef int ac_step[64]

    cdef int dc_of(self, Macroblock *mb, int block) noexcept nogil
    cdef int direction(self, Neighbours *neighbours, Macroblock *mb, int block) noexcept nogil
    cdef int predict(self, Neighbours *neighbours, Macroblock *mb, int block, int16_t *out) noexcept nogil
    cdef void predict_edge(
        self, Adjacent source, int direction, int qp, int16_t *out
    ) noexcept nogil

cdef uint64_t subtract_prediction(
    Macroblock *mb, int block, int direction, int16_t *levels
) noexcept nogil
cdef void add_prediction(
    Macroblock *mb, int block, int direction, int16_t *predicted
) noexcept nogil

cdef inline Adjacent left_of(Neighbours *neighbours, Macroblock *mb, int block) noexcept nogil:
    cdef Adjacent found
    found.mb = mb if block == 1 or block == 3 else neighbours.left
    found.block = block ^ 1 if block < 4 else block
    return found

cdef inline Adjacent above_of(Neighbours *neighbours, Macroblock *mb, int block) noexcept nogil:
    cdef Adjacent found
    found.mb = mb if block == 2 or block == 3 else neighbours.above
    found.block = block ^ 2 if block < 4 else block
    return found

cdef int _divide_rounded(int64_t value, int divisor) noexcept nogil
