cimport cython
from vidsim.codec.compensation cimport Compensation
from vidsim.codec.decision.residual cimport Candidate, ResidualCoder
from vidsim.core.native cimport Native, pixel
from vidsim.core.picture cimport FrameBuffer
from vidsim.tools.metric cimport Metric

cdef enum:
    REACH_STRIDE = 32
    REACH_PIXELS = 24 * 32
    REACH_CENTRE = 4 * 32 + 4  # where the macroblock starts

@cython.final
cdef class ResidualEstimate(Native):
    cdef Compensation compensation
    cdef ResidualCoder coder
    cdef Metric metric
    cdef bint overlaps  # every macroblock has windows, which candidates are blended with
    # The luma that the macroblock's windows reach.
    cdef pixel source[REACH_PIXELS]
    cdef pixel prediction[REACH_PIXELS]

    cdef void enter(self, FrameBuffer *source, double sse_lambda) noexcept nogil
    cdef int of_blocks(self, int size, pixel *source, pixel *prediction, int stride) noexcept nogil
    cdef double cost(self, Candidate *candidate) noexcept nogil
