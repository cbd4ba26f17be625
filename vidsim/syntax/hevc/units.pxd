cimport cython
from libc.stdint cimport uint8_t
from vidsim.core.coding_tree cimport Cell, CodingUnit, Square, TransformTrees, TreeFrame
from vidsim.core.native cimport Native
from vidsim.syntax.hevc.contexts cimport HEVC_CONTEXTS
from vidsim.tools.entropy.sink cimport Context, Sink

# The quantiser, as it passes from unit to unit (8.6.1).
cdef struct QpState:
    int current
    int previous  # of the unit before
    bint is_sent  # in this quantisation group

cdef struct AdaptiveState:
    Context contexts[HEVC_CONTEXTS]
    QpState qp

@cython.final
cdef class UnitWriter(Native):
    cdef TreeFrame *trees
    cdef AdaptiveState *state
    cdef Sink *sink
    cdef CodingUnit *unit
    cdef TransformTrees *transforms
    cdef bint owes_qp
    cdef bint varying_qp
    cdef bint sign_hiding
    cdef bint asymmetric
    cdef bint has_pcm
    cdef int merge_count
    cdef int log2_largest_transform
    cdef int transform_depth
    cdef bint emits  # its sink is the stream's

    cdef void put(self, int context, bint bit) noexcept nogil
    cdef void charge(self, int bit_class) noexcept nogil
    cdef Cell *neighbour(self, Square node, bint is_above) noexcept nogil
    cdef void split_flag(self, Square node, bint is_split) noexcept nogil
    cdef void coding_unit(self, CodingUnit *unit, TransformTrees *transforms) noexcept nogil
    cdef void unit_type(self) noexcept nogil
    cdef void part_mode(self) noexcept nogil
    cdef void pcm_samples(self) noexcept nogil
    cdef int neighbour_mode(self, CodingUnit *unit, int part, bint is_above) noexcept nogil
    cdef void probable_modes(self, uint8_t *out, CodingUnit *unit, int part) noexcept nogil
    cdef void intra_modes(self) noexcept nogil
    cdef void prediction_unit(self, CodingUnit *unit, int index) noexcept nogil
    cdef void transform_tree(self, Square square, int depth, int parent) noexcept nogil
    cdef void residual(self, int plane, Square square, int planes) noexcept nogil
