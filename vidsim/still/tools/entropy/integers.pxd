from vidsim.tools.entropy.sink cimport Context, Sink
from vidsim.tools.entropy.source cimport Source
from vidsim.core.native cimport Native

cdef enum:
    BAND_CLASSES = 8
    ACTIVITIES = 32
    LONGEST = 18  # bits in a magnitude
    SYMBOL_CLASSES = 16

cdef struct MagnitudeModel:
    Context longer[LONGEST]  # the length in bits, in unary
    Context second[LONGEST]  # [length - 1]: the bit after the leading one

cdef class ArrayCoder(Native):
    cdef Sink *sink  # one of these two is set
    cdef Source *source
    cdef object owner
    cdef MagnitudeModel models[BAND_CLASSES][ACTIVITIES]
    cdef Context signs[BAND_CLASSES][9]
    cdef int rows, columns

    cdef bint exhausted(self) noexcept nogil
    cdef int code_bin(self, Context *context, int bit) noexcept nogil
    cdef int code_index(self, Context *tree, Context *shared, int index, int bits) noexcept nogil
    cdef int code_magnitude(self, MagnitudeModel *model, int magnitude) noexcept nogil
    cdef void code_band(self, int *band, int *lower, int *other, int kind) noexcept nogil
