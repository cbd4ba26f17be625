from libc.stdint cimport int64_t, uint8_t
from vidsim.core.native cimport Native
from vidsim.still.tools.entropy.mq cimport Mq
from vidsim.still.tools.entropy.templates cimport BorderedBitmap

cdef int _typical_value(BorderedBitmap bitmap, uint8_t *pixel, bint refining) noexcept nogil
cdef bint _is_typical(BorderedBitmap bitmap, uint8_t *row, bint refining) noexcept nogil

cdef class MqCoder(Native):
    cdef Mq mq
    cdef bint decoding
    cdef object stream  # the bytes or the BitWriter that `mq` points into
    cdef readonly dict contexts
    cdef int previous  # PREV: the bits so far of the integer at hand

    cdef uint8_t *contexts_of(self, name, int bits) except NULL
    cdef int code_bit(self, uint8_t *context, int bit) noexcept nogil
    cdef int integer_bit(self, uint8_t *contexts, int bit) noexcept nogil
