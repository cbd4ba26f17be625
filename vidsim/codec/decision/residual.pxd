cimport cython
from libc.stdint cimport int16_t, uint64_t, uint8_t
from vidsim.syntax.macroblocks cimport MacroblockSyntax
from vidsim.core.macroblock cimport DC_BLOCK, MB_PIXELS, Macroblock
from vidsim.core.native cimport Native, pixel
from vidsim.tools.quantiser cimport Quantiser, QuantTable
from vidsim.tools.transform cimport Transform
from vidsim.tools.rdoq cimport LevelChoices

# One way to code a macroblock. Distortion is in the sink's units of cost, so that its
# cost is its distortion plus its bits.
cdef struct Candidate:
    Macroblock mb
    pixel prediction[MB_PIXELS]
    double error[6]  # [block]: the distortion of the prediction
    double saved[7]  # [block]: how much of it the levels remove
    double cost
    int rate  # the part of `cost` that is bits

# One block's transform coefficients, before quantisation.
cdef struct Transformed:
    int16_t coefficients[64]
    uint8_t *scan
    QuantTable *table
    uint64_t candidates  # in scan order
    float sse_weight  # the cost of a squared eighth of error

@cython.final
cdef class ResidualCoder(Native):
    cdef MacroblockSyntax syntax
    cdef Transform transform
    cdef Quantiser quantiser
    cdef pixel source[MB_PIXELS]
    cdef double sse_weight[2]  # [chroma]: the cost of a unit of squared error
    cdef bint trellis

    cdef void measure(self, Candidate *trial, int first, int end) noexcept nogil
    cdef void analyse(self, Transformed *transformed, Candidate *trial, int block) noexcept nogil
    cdef void list_choices(self, LevelChoices *choices, Transformed *transformed) noexcept nogil
    cdef int quantise(
        self, Candidate *trial, Transformed *transformed, int block, int start, int size
    ) noexcept nogil
    cdef int code_block(self, Candidate *trial, int block, int *dc) noexcept nogil
    cdef void code_any_shape(self, Candidate *trial, int block) noexcept nogil
    cdef void code_dc_transform(self, Candidate *trial, int block, int *dc) noexcept nogil
    cdef void code_chroma(self, Candidate *trial) noexcept nogil
    cdef void code_luma(self, Candidate *trial, int shape) noexcept nogil
    cdef void code_plain(self, Candidate *trial) noexcept nogil

cdef inline double distortion_of(Candidate *trial) noexcept nogil:
    cdef double total = -trial.saved[DC_BLOCK]
    cdef int block
    for block in range(6):
        total += trial.error[block] - trial.saved[block]
    return total

cdef int _estimated_benefit(LevelChoices *choices) noexcept nogil
cdef double _gain(QuantTable *table, int place, int level, float coefficient) noexcept nogil
