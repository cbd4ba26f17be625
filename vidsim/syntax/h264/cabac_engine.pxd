from vidsim.tools.entropy.sink cimport Context, Sink

cdef enum:
    CONTEXTS = 436

cdef void initialise_contexts(Context *contexts, bint inter_slice, int qp) noexcept nogil
cdef void start_cabac(Sink *sink) noexcept nogil
cdef void put_termination(Sink *sink, bint last) noexcept nogil
