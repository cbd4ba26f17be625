cimport cython
from vidsim.codec.decision.deblocking cimport DeblockingPreview
from vidsim.codec.decision.drift cimport Drift
from vidsim.codec.decision.effort cimport Effort
from vidsim.codec.decision.estimate cimport ResidualEstimate
from vidsim.codec.reconstruction cimport Reconstruction
from vidsim.codec.decision.residual cimport ResidualCoder, Candidate
from vidsim.syntax.macroblocks cimport MacroblockSyntax
from vidsim.tools.metric cimport Metric
from vidsim.core.macroblock cimport Macroblock
from vidsim.core.native cimport Native, pixel

cdef enum:
    ALL_MODES = 0xffff

@cython.final
cdef class Rdo(Native):
    cdef MacroblockSyntax syntax
    cdef Reconstruction reconstruction
    cdef ResidualCoder coder
    cdef ResidualEstimate residual  # if not None, it stands in for `coder`
    cdef DeblockingPreview preview  # None if decisions do not count the loop filter
    cdef double deblocked  # what filtering adds to the best candidate's cost; INFINITY until known
    cdef Drift drift  # None if decisions expect no loss
    cdef Effort effort
    cdef Candidate slots[2]
    cdef Candidate *best
    cdef Candidate *trial  # the candidate that is being coded
    cdef bint keeps_pixel  # refinement stays within the whole pixel that the search found
    cdef bint is_cheap  # skipping costs so little that a wide search cannot pay
    cdef int modes  # that may be tried: a bit for each block size, and from bit 8 for each kind
    cdef int partitions  # those of them that the syntax has
    cdef int qp  # wanted for this macroblock
    cdef int sad_lambda  # as in SearchState: for estimates by `metric`
    cdef Metric metric

    cdef void set_lambda(self, double sse_lambda, double chroma_weight) noexcept nogil
    cdef int estimate(self, int size, int start, pixel *block, int stride) noexcept nogil
    cdef int bit_cost(self, int bits) noexcept nogil
    cdef Macroblock *start(self, int kind) noexcept nogil
    cdef Macroblock *start_from_best(self) noexcept nogil
    cdef double drift_cost(self, Macroblock *mb) noexcept nogil
    cdef bint evaluate(self) noexcept nogil
    cdef bint wins_once_filtered(self) noexcept nogil
    cdef bint evaluate_bare(self) noexcept nogil
    cdef void code_inter(self, int shape) noexcept nogil
    cdef bint try_inter(self, Macroblock *mb, int shape) noexcept nogil
    cdef void try_other_shapes(self, bint won) noexcept nogil

cdef inline bint may_try(int modes, int kind) noexcept nogil:
    return modes >> (8 + kind) & 1

cdef void copy_candidate(Candidate *target, Candidate *source) noexcept nogil
