cimport cython
from libc.stdint cimport int32_t, int64_t
from vidsim.tools.entropy.sink cimport Context, Sink
from vidsim.tools.entropy.source cimport Source
from vidsim.core.native cimport Native

cdef enum:
    LEVEL_MEMORY = 600
    LEVEL_ACTIVITIES = 14
    GUIDES = 4
    UNARY_SIZES = 16  # larger magnitudes end in an exponential Golomb code

@cython.final
cdef class LevelCoder(Native):
    cdef object stream
    cdef Sink *sink  # NULL in the decoder
    cdef Source *source
    cdef Context zeros[LEVEL_ACTIVITIES][GUIDES]
    cdef Context magnitudes[LEVEL_ACTIVITIES][UNARY_SIZES]
    cdef Context signs[4][9]
    cdef Context splits

    cdef int64_t surplus(self) noexcept nogil
    cdef int code(self, Context *context, int bit) noexcept nogil
    cdef void code_level(self, int32_t *level, int stride, int guide, int quarter) noexcept nogil
    cdef int code_magnitude(self, int magnitude, int activity) noexcept nogil
