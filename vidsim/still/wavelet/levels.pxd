cimport cython
from libc.stdint cimport int32_t
from vidsim.still.tools.entropy.integers cimport BinCoder
from vidsim.tools.entropy.sink cimport Context

cdef enum:
    LEVEL_WINDOW = 600  # the bins over which a context averages
    LEVEL_ACTIVITIES = 14
    INTER_BANDS = 4
    UNARY_SIZES = 16  # larger magnitudes end in an exponential Golomb code

cdef int _magnitude(int level) noexcept nogil

@cython.final
cdef class LevelCoder(BinCoder):
    cdef Context zeros[LEVEL_ACTIVITIES][INTER_BANDS]
    cdef Context magnitudes[LEVEL_ACTIVITIES][UNARY_SIZES]
    cdef Context signs[4][9]
    cdef Context splits[2]  # whether a band is split; whether in space

    cdef void code_level(self, int32_t *level, int stride, int inter, int orient) noexcept nogil
    cdef int code_magnitude(self, int magnitude, int activity) noexcept nogil
