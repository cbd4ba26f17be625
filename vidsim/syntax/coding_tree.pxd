from libc.stdint cimport int16_t, uint8_t
from vidsim.core.coding_tree cimport CodingUnit, Motion, Square, TransformTrees, TreeFrame
from vidsim.core.macroblock cimport Vector
from vidsim.core.native cimport Native
from vidsim.tools.entropy.sink cimport BitWriter

cdef enum:
    MAX_MERGE_CANDIDATES = 5

# A transform block whose levels are to be chosen.
cdef struct TransformBlock:
    CodingUnit *unit
    Square square
    int plane
    int16_t *coefficients
    int16_t *levels
    float step  # between levels, on the scale of the coefficients
    float weight  # the cost of an error of one step
    bint is_coded  # whether a level is other than zero. If none is, `levels` holds anything.

cdef class TreeSyntax(Native):
    cdef TreeFrame *trees
    cdef uint8_t *mvd_bits  # as SearchState.mvd_bits
    cdef bint varying_qp
    cdef int qp  # what a unit at the current node has if it sends none
    cdef bint may_send_qp
    cdef int log2_qp_group
    cdef int log2_largest_transform
    cdef int transform_depth
    cdef int merge_count
    cdef bint has_pcm
    cdef BitWriter writer

    cdef void enter(self, Square node) noexcept nogil
    cdef void push(self) noexcept nogil
    cdef void pop(self) noexcept nogil
    cdef void keep(self) noexcept nogil
    cdef void enter_part(self, CodingUnit *unit, int part) noexcept nogil
    cdef void merge_candidates(self, Motion *out) noexcept nogil
    cdef void predict_vectors(self, Vector *out, int ref_list, int ref_idx) noexcept nogil
    cdef void probable_modes(self, uint8_t *out, CodingUnit *unit, int part) noexcept nogil
    cdef void chroma_modes(self, uint8_t *out, int luma_mode) noexcept nogil
    cdef double choose_levels(self, TransformBlock *block, bint by_rdoq) noexcept nogil
    cdef int count_split(self, Square node, bint is_split) noexcept nogil
    cdef int count_unit(self, CodingUnit *unit, TransformTrees *transforms) noexcept nogil
    cdef int count_part(self, CodingUnit *unit, int part) noexcept nogil
    cdef int count_luma_mode(self, uint8_t *probable, int mode) noexcept nogil
    cdef int count_chroma_mode(self, CodingUnit *unit) noexcept nogil
    cdef int count_transform_split(self, Square square, bint is_split) noexcept nogil
    cdef int count_coded(self, int plane, int depth, bint is_coded) noexcept nogil
    cdef int count_sao(self, int ctu) noexcept nogil
    cdef void adapt_split(self, Square node, bint is_split) noexcept nogil
    cdef void adapt_unit(self, CodingUnit *unit, TransformTrees *transforms) noexcept nogil
    cdef void adapt_sao(self, int ctu) noexcept nogil
    cdef void emit(self, int ctu) noexcept nogil
    cdef void restart(self) noexcept nogil
