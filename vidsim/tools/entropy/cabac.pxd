from libc.stdint cimport uint32_t
from vidsim.tools.entropy.sink cimport Context, Sink

cdef void initialise_context(Context *context, int slope, int offset, int qp) noexcept nogil
cdef void start_adapting(Sink *sink) noexcept nogil
cdef void start_cabac(Sink *sink) noexcept nogil
cdef void put_termination(Sink *sink, bint last) noexcept nogil
cdef void _set_state(Context *context, int state) noexcept nogil
cdef void _shift(Sink *sink, int shift) noexcept nogil
cdef void _renormalise(Sink *sink, int new_range) noexcept nogil
cdef void _encode_bin(Sink *sink, Context *context, int bit) noexcept nogil
cdef void _encode_bypass(Sink *sink, uint32_t value, int length) noexcept nogil
cdef void _adapt(Sink *sink, Context *context, int bit) noexcept nogil
cdef void _discard(Sink *sink, uint32_t value, int length) noexcept nogil
