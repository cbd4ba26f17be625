from libc.stdint cimport int64_t, uint16_t, uint32_t, uint8_t
from vidsim.tools.entropy.sink cimport Sink

cdef enum:
    MQ_CONTEXT_VALUES = 94

# A context is one byte: twice its row of table C.2, plus its more probable symbol.
cdef struct MqState:
    uint16_t qe  # the probability estimate of the less probable symbol (LPS)
    uint8_t nmps  # the context's next value, after the more probable symbol (MPS)
    uint8_t nlps  # and after the LPS

# The registers of either side. The encoder appends to `sink`, and the decoder reads `data`.
cdef struct Mq:
    uint32_t a
    uint32_t c
    int ct
    Sink *sink
    uint8_t *data
    int64_t size
    int64_t bp  # the byte that was last written or read

cdef MqState MQ_TABLE[MQ_CONTEXT_VALUES]

cdef void _byte_out(Mq *mq) noexcept nogil
cdef uint32_t _byte_at(Mq *mq, int64_t at) noexcept nogil
cdef void _byte_in(Mq *mq) noexcept nogil
cdef void mq_start_encoding(Mq *mq, Sink *sink) noexcept nogil
cdef void mq_encode_renormalising(Mq *mq, uint8_t *context, int bit) noexcept nogil
cdef void mq_flush(Mq *mq) noexcept nogil
cdef int mq_needed_bytes(Mq *saved, int last_byte) noexcept nogil
cdef void mq_start_decoding(Mq *mq, uint8_t *data, int64_t size) noexcept nogil
cdef int mq_decode_renormalising(Mq *mq, uint8_t *context) noexcept nogil

cdef inline void mq_encode(Mq *mq, uint8_t *context, int bit) noexcept nogil:
    cdef MqState *state = &MQ_TABLE[context[0]]
    mq.a -= state.qe
    if bit == context[0] & 1 and mq.a & 0x8000:
        mq.c += state.qe
    else:
        mq_encode_renormalising(mq, context, bit)

cdef inline int mq_decode(Mq *mq, uint8_t *context) noexcept nogil:
    cdef uint32_t qe = MQ_TABLE[context[0]].qe
    mq.a -= qe
    if mq.c >> 16 >= qe and mq.a & 0x8000:
        mq.c -= qe << 16
        return context[0] & 1
    return mq_decode_renormalising(mq, context)
