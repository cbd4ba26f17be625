from libc.stdint cimport int16_t, uint8_t
from vidsim.core.macroblock cimport Macroblock
from vidsim.core.native cimport Native, clip

cdef enum:  # QuantTable.mismatch
    UNLIMITED = 0
    SATURATE = 1  # to 12 bits, as the next two do too
    ODDIFY = 2  # MPEG-1
    PARITY = 3  # MPEG-2

cdef enum:  # shapes of the DC transform
    LUMA_DC = 4
    CHROMA_DC = 5

# One quantiser setting for one shape; see quant_tables.py. Arrays are in scan order unless noted,
# and coefficients are in the forward transform's eighths.
cdef struct QuantTable:
    int16_t cutoff[2][64]  # [with trellis][raster]: the largest coefficient that becomes zero
    int16_t limit[64]  # the largest level
    float step[64]
    float offset[64]
    float inverse[64]  # of `step`
    int multiplier[64]
    int addend[64]
    int gain[64]
    int shift
    int bias
    int mismatch
    float rounding
    int zero_energy  # a residual with no more energy than this has no levels

cdef class Quantiser(Native):
    cdef QuantTable *tables[4][6]  # [mode][shape], each indexed by the quantiser parameter
    cdef uint8_t chroma_qp[64]
    cdef list arrays

    cdef QuantTable *table(self, Macroblock *mb, int block, int shape) noexcept nogil

cdef inline int dequantise(QuantTable *table, int place, int level) noexcept nogil:
    cdef int value = (abs(level) * table.multiplier[place] + table.addend[place]) >> table.shift
    if table.mismatch == ODDIFY and value:
        value = (value - 1) | 1
    if level < 0:
        value = -value
    return value if table.mismatch == UNLIMITED else clip(value, -2048, 2047)

cdef inline int to_transform(QuantTable *table, int place, int value) noexcept nogil:
    return (value * table.gain[place] + table.bias) >> 8
