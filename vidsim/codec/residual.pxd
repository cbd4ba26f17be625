cimport cython
from libc.stdint cimport int16_t, uint64_t, uint8_t
from vidsim.syntax.layer cimport Layer
from vidsim.tools.macroblock cimport DC_BLOCK, MB_PIXELS, Macroblock
from vidsim.tools.native cimport Native, pixel
from vidsim.tools.quantiser cimport Quantiser, Steps
from vidsim.tools.transform cimport Transform
from vidsim.tools.trellis cimport Choices

# One way to code a macroblock. Distortion is in the sink's units of cost, so that a trial's
# cost is its distortion plus its bits.
cdef struct Trial:
    Macroblock mb
    pixel prediction[MB_PIXELS]
    double error[6]  # [block]: the distortion of the prediction
    double saved[7]  # [block]: how much of it the levels take away
    double cost

# One block's coefficients on their way to levels.
cdef struct Spectrum:
    int16_t coefficients[64]
    uint8_t *scan
    Steps *steps
    uint64_t candidates  # in scan order
    float worth  # the cost of a squared eighth of error

@cython.final
cdef class ResidualCoder(Native):
    cdef Layer layer
    cdef Transform transform
    cdef Quantiser quantiser
    cdef pixel source[MB_PIXELS]
    cdef double worth[2]  # [chroma]: the cost of a unit of squared error
    cdef bint trellis

    cdef void measure(self, Trial *trial, int first, int end) noexcept nogil
    cdef void analyse(self, Spectrum *spectrum, Trial *trial, int block) noexcept nogil
    cdef void list_choices(self, Choices *choices, Spectrum *spectrum) noexcept nogil
    cdef int quantise(
        self, Trial *trial, Spectrum *spectrum, int block, int start, int size
    ) noexcept nogil
    cdef int code_block(self, Trial *trial, int block, int *dc) noexcept nogil
    cdef void code_any_shape(self, Trial *trial, int block) noexcept nogil
    cdef void code_second_stage(self, Trial *trial, int block, int *dc) noexcept nogil
    cdef void code_chroma(self, Trial *trial) noexcept nogil
    cdef void code_luma(self, Trial *trial, int shape) noexcept nogil
    cdef void code_plain(self, Trial *trial) noexcept nogil

cdef inline double distortion_of(Trial *trial) noexcept nogil:
    cdef double total = -trial.saved[DC_BLOCK]
    cdef int block
    for block in range(6):
        total += trial.error[block] - trial.saved[block]
    return total
