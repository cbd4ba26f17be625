from libc.stdint cimport uint8_t
from vidsim.core.coding_tree cimport CodingUnit, SaoPlane, TreeFrame
from vidsim.core.macroblock cimport Vector
from vidsim.tools.entropy.sink cimport Context, Sink

cdef void put_truncated(
    Sink *sink, Context *contexts, int adaptive, int value, int largest
) noexcept nogil
cdef void put_mvd(Sink *sink, Context *contexts, Vector mvd) noexcept nogil
cdef void put_qp_delta(Sink *sink, Context *contexts, int change) noexcept nogil
cdef int probable_index(uint8_t *probable, int mode) noexcept nogil
cdef void put_luma_mode(Sink *sink, uint8_t *probable, int mode) noexcept nogil
cdef void list_chroma_modes(uint8_t *out, int luma_mode) noexcept nogil
cdef void put_chroma_mode(Sink *sink, Context *contexts, CodingUnit *unit) noexcept nogil
cdef void _put_sao_plane(Sink *sink, Context *contexts, SaoPlane *sao, int plane) noexcept nogil
cdef void put_sao(
    Sink *sink, Context *contexts, TreeFrame *trees, int ctu, int planes
) noexcept nogil
