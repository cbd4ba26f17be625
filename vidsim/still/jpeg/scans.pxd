from vidsim.core.native cimport Native

cdef class Scan(Native):
    cdef int tables[3][2]  # [component of the scan]: its DC and AC table
    cdef int last_dc[3]  # stays 0 in a differential frame, whose DC is not predicted (J.1.3.1)
    cdef int components
    cdef int ss, se, al  # the spectral selection, and the successive approximation's low bit
    cdef bint refining, lossless, differential

    cdef void restart(self) noexcept nogil
