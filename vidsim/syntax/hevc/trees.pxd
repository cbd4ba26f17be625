from libc.stdint cimport uint8_t
from vidsim.core.coding_tree cimport CodingUnit, Motion, Square, TransformTrees
from vidsim.core.macroblock cimport Vector
from vidsim.syntax.coding_tree cimport TransformBlock, TreeSyntax
from vidsim.syntax.hevc.motion cimport MotionPrediction
from vidsim.syntax.hevc.rdoq cimport LevelChooser
from vidsim.syntax.hevc.units cimport AdaptiveState, UnitWriter
from vidsim.tools.entropy.sink cimport Sink

cdef class HevcTrees(TreeSyntax):
    cdef UnitWriter units
    cdef MotionPrediction motion
    cdef LevelChooser levels
    cdef AdaptiveState states[6]  # a stack, whose top is units.state
    cdef Sink counter
    cdef Sink adapter
    cdef int slice_qp
    cdef readonly int sao_planes  # a bit for each that has offsets in this slice
    cdef object mvd_table, has_temporal

    cdef void restart(self) noexcept nogil
    cdef Sink *use(self, Sink *sink) noexcept nogil
    cdef void show_qp(self) noexcept nogil
    cdef void enter(self, Square node) noexcept nogil
    cdef void leave(self, CodingUnit *unit) noexcept nogil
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
    cdef void quadtree(self, Square node) noexcept nogil
