cimport cython
from vidsim.codec.tree.candidates cimport Ranking, TreeRdo
from vidsim.codec.tree.part_search cimport PartSearch
from vidsim.codec.tree.residual cimport TreeResidual
from vidsim.core.coding_tree cimport CodingUnit, Motion
from vidsim.core.native cimport Native
from vidsim.syntax.coding_tree cimport MAX_MERGE_CANDIDATES, TreeSyntax
from vidsim.tools.hevc.inter cimport InterPrediction

@cython.final
cdef class TreeInterModes(Native):
    cdef TreeRdo rdo
    cdef TreeSyntax syntax
    cdef TreeResidual residual
    cdef PartSearch search
    cdef InterPrediction prediction
    cdef bint has_skip
    cdef Motion merges[MAX_MERGE_CANDIDATES]  # [merge_idx]
    cdef Ranking ranking  # of those that are allowed and distinct

    cdef void set_merge(self, CodingUnit *unit, int part, int merge_idx) noexcept nogil
    cdef bint is_new_merge(self, int merge_idx) noexcept nogil
    cdef void rank_merges(self, CodingUnit *unit, int part) noexcept nogil
    cdef Motion *best_merge(self) noexcept nogil
    cdef bint is_promising(self, int estimate) noexcept nogil
    cdef void estimate_merges(self) noexcept nogil
    cdef void scout(self) noexcept nogil
    cdef void try_merges(self) noexcept nogil
    cdef int search_whole(self) noexcept nogil
    cdef bint was_merged(self, Motion *motion) noexcept nogil
    cdef void try_searched(self, int estimate) noexcept nogil
    cdef void try_whole(self) noexcept nogil
    cdef void references_of_part(self, int *references) noexcept nogil
    cdef int try_parts(self, int part_mode) noexcept nogil
    cdef void code_trial(self, bint has_luma) noexcept nogil
    cdef float code_residual(self, int splits) noexcept nogil
    cdef void split_transforms(self) noexcept nogil
