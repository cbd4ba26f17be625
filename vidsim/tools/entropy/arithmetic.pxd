from libc.stdint cimport uint32_t
from vidsim.tools.entropy.sink cimport Context, Sink
from vidsim.tools.entropy.source cimport Source

cpdef enum:
    CERTAIN = 65536  # probabilities are fractions of this
    MAX_MEMORY = 1023

cdef int fixed_log2(uint32_t value) noexcept nogil
cdef void set_probability(Context *context, int one) noexcept nogil
cdef void reset_contexts(Context *contexts, int count) noexcept nogil
cdef void encode_decision(Sink *sink, int one, int bit) noexcept nogil
cdef void start_encoding(Sink *sink, int max_age) noexcept nogil
cdef void stop_encoding(Sink *sink) noexcept nogil
cdef void start_decoding(Source *source, int max_age) noexcept nogil
cdef int decode_decision(Source *source, int one) noexcept nogil
cdef int get_bin(Source *source, Context *context) noexcept nogil
cdef void _adapt(Context *context, int bit, int max_age) noexcept nogil
cdef void _shift_out(Sink *sink) noexcept nogil
cdef void _encode_bin(Sink *sink, Context *context, int bit) noexcept nogil
cdef void _encode_raw(Sink *sink, uint32_t value, int length) noexcept nogil
