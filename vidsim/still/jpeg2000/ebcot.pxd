cimport cython
from libc.stdint cimport uint16_t, uint32_t, uint8_t
from vidsim.still.tools.entropy.mq cimport Mq
from vidsim.tools.entropy.sink cimport Sink
from vidsim.core.native cimport Native

cpdef enum:
    MAX_PLANES = 30

cdef enum:
    MAX_PASSES = 88
    MAX_AREA = 4096
    MAX_BORDERED_AREA = 6156  # 1026 x 6

# What a sample's flags say: which neighbours are significant, which of those are negative, and
# the sample's own state.
cdef enum:
    WEST = 1
    EAST = 2
    NORTH = 4
    SOUTH = 8
    NORTH_WEST = 16
    NORTH_EAST = 32
    SOUTH_WEST = 64
    SOUTH_EAST = 128
    NEIGHBOURS = 255
    NEGATIVE_SHIFT = 8
    SIGNIFICANT = 4096
    REFINED = 8192
    VISITED = 16384  # coded in this plane's significance pass
    NEGATIVE = 32768

# Contexts 0 to 8 code significance.
cdef enum:
    SIGN_CONTEXTS = 9
    REFINEMENT_CONTEXTS = 14
    RUN_CONTEXT = 17
    UNIFORM_CONTEXT = 18
    BLOCK_CONTEXTS = 19

@cython.final
cdef class BlockCoder(Native):
    cdef Mq mq
    cdef Sink sink
    cdef bint decoding
    cdef int width, height, stride, plane, roi_shift
    cdef uint8_t *significance_contexts
    cdef uint8_t contexts[BLOCK_CONTEXTS]
    cdef double gain
    cdef uint16_t flags[MAX_BORDERED_AREA]
    cdef uint32_t magnitudes[MAX_BORDERED_AREA]  # the decoder's have one bit below the point
    cdef double exact[MAX_BORDERED_AREA]
    cdef Mq pass_ends[MAX_PASSES]  # the MQ coder's state after each pass
    cdef int last_bytes[MAX_PASSES]

    cdef int index_of(self, int x, int y) noexcept nogil
    cdef int code(self, int context, int bit) noexcept nogil
    cdef void code_pass(self, int planes, int index) noexcept nogil
    cdef void propagate_significance(self, int at, int rows) noexcept nogil
    cdef void refine_magnitudes(self, int at, int rows) noexcept nogil
    cdef void clean_up(self, int at, int rows) noexcept nogil
    cdef bint starts_run_mode(self, int at) noexcept nogil
    cdef int bit_of(self, int at) noexcept nogil
    cdef double error(self, int at, int plane) noexcept nogil
    cdef void code_significance(self, int at) noexcept nogil
    cdef void code_sign(self, int at) noexcept nogil
