from libc.stdint cimport int64_t, uint16_t, uint32_t, uint8_t
from vidsim.tools.entropy.sink cimport Sink

cdef enum:
    QM_CONTEXT_VALUES = 226

cdef struct QmState:
    uint16_t qe  # the probability estimate of the less probable symbol (LPS)
    uint8_t after_lps  # the context's next value, if the interval is renormalised
    uint8_t after_mps

# The registers of either side. The encoder appends to `sink`; the decoder has none, and reads `data`.
cdef struct Qm:
    uint32_t a
    uint32_t c
    int ct
    Sink *sink
    uint8_t *data
    int64_t size
    int64_t bp  # the next byte to read

cdef QmState QM_TABLE[QM_CONTEXT_VALUES]

cdef void qm_start_encoding(Qm *qm, Sink *sink) noexcept nogil
cdef void qm_start_decoding(Qm *qm, uint8_t *data, int64_t size) noexcept nogil
cdef int qm_code(Qm *qm, uint8_t *context, int bit) noexcept nogil
cdef int qm_code_fixed(Qm *qm, int bit) noexcept nogil
cdef void qm_flush(Qm *qm) noexcept nogil
cdef void _renormalise(Qm *qm) noexcept nogil
cdef void _byte_out(Qm *qm) noexcept nogil
cdef uint32_t _byte_in(Qm *qm) noexcept nogil
