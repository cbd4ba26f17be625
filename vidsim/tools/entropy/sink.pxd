from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t, uint8_t
from vidsim.core.native cimport Native, highest_bit

cpdef enum:
    BIT = 256  # costs are in these fractions of a bit

# An adaptive binary context. Whichever arithmetic coder owns it keeps `cost` up to date.
cdef struct Context:
    uint16_t state
    uint16_t age
    uint16_t cost[2]

cdef struct Sink:
    bint counting  # add up the cost and emit nothing; contexts do not adapt
    int64_t cost
    int64_t charged  # the cost when charge() was last called
    uint8_t *data
    int64_t size
    int64_t capacity
    bint failed  # out of memory
    uint64_t pending
    int pending_bits
    # While an arithmetic coder runs, these take the bins and the raw bits.
    void (*encode_bin)(Sink *, Context *, int) noexcept nogil
    void (*encode_raw)(Sink *, uint32_t, int) noexcept nogil
    uint64_t low
    uint32_t range
    int queued
    int max_age  # the range coder's contexts adapt ever more slowly up to this Context.age
    int bin_count  # CABAC's bins in this slice
    int64_t start

cdef class BitWriter(Native):
    cdef Sink sink

cdef void append_byte(Sink *sink, int byte) noexcept nogil
cdef void carry(Sink *sink) noexcept nogil
cdef void append_bits(Sink *sink, uint32_t value, int length) noexcept nogil
cdef void fill_byte(Sink *sink, int bit) noexcept nogil
cdef void put_exp_golomb(Sink *sink, uint32_t value, int order, int lead) noexcept nogil
cdef void put_ue(Sink *sink, uint32_t value) noexcept nogil
cdef void put_se(Sink *sink, int value) noexcept nogil

# Up to 32 bits, most significant first.
cdef inline void put_bits(Sink *sink, uint32_t value, int length) noexcept nogil:
    sink.cost += length * BIT
    if not sink.counting:
        sink.encode_raw(sink, value, length)

cdef inline void put_bin(Sink *sink, Context *context, int bit) noexcept nogil:
    if sink.counting:
        sink.cost += context.cost[bit]
    else:
        sink.encode_bin(sink, context, bit)

# Add what was written since the last call to one of a macroblock's bit classes.
cdef inline void charge(Sink *sink, float *account) noexcept nogil:
    if not sink.counting:
        account[0] += <float>(sink.cost - sink.charged) / BIT
        sink.charged = sink.cost

cdef inline int ue_bits(uint32_t value) noexcept nogil:
    return 2 * highest_bit(<uint64_t>value + 1) + 1

# The code number of a signed value (H.264 table 9-3).
cdef inline uint32_t signed_code(int value) noexcept nogil:
    return 2 * value - 1 if value > 0 else -2 * value
