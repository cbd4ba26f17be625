from vidsim.tools.entropy.sink cimport Context, Sink
from vidsim.tools.entropy.source cimport Source
from vidsim.core.native cimport Native

cdef enum:
    BAND_CLASSES = 8
    ACTIVITIES = 32
    MAX_BITS = 18  # bits in a magnitude
    SYMBOL_CLASSES = 16

cdef struct MagnitudeModel:
    Context longer[MAX_BITS]  # the length in bits, in unary
    Context second[MAX_BITS]  # [length - 1]: the bit after the leading one

cdef int _activity_class(int total) noexcept nogil
cdef int _sign_class(int value) noexcept nogil

cdef class BinCoder(Native):
    cdef Sink *sink  # one of these two is set
    cdef Source *source
    cdef object stream  # the BitWriter or BitReader that owns it

    cdef bint exhausted(self) noexcept nogil
    cdef int code_bin(self, Context *context, int bit) noexcept nogil

cdef class ArrayCoder(BinCoder):
    cdef MagnitudeModel models[BAND_CLASSES][ACTIVITIES]
    cdef Context signs[BAND_CLASSES][9]
    cdef int rows, columns

    cdef int code_index(self, Context *tree, Context *shared, int index, int bits) noexcept nogil
    cdef int code_magnitude(self, MagnitudeModel *model, int magnitude) noexcept nogil
    cdef void code_band(self, int *band, int *lower, int *other, int kind) noexcept nogil
