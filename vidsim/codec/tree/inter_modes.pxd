cimport cython
from vidsim.codec.tree.candidates cimport TreeRdo
from vidsim.codec.tree.part_search cimport PartSearch
from vidsim.codec.tree.residual cimport TreeResidual
from vidsim.core.coding_tree cimport CodingUnit, Motion
from vidsim.core.native cimport Native
from vidsim.syntax.coding_tree cimport MAX_MERGE_CANDIDATES, TreeSyntax
from vidsim.tools.hevc.inter cimport InterPrediction

# The merge candidates that are allowed and distinct, by estimated cost.
cdef struct Merges:
    int count
    Motion motion[MAX_MERGE_CANDIDATES]  # [merge_idx]
    int order[MAX_MERGE_CANDIDATES]
    int costs[MAX_MERGE_CANDIDATES]

@cython.final
cdef class TreeInterModes(Native):
    cdef TreeRdo rdo
    cdef TreeSyntax syntax
    cdef TreeResidual residual
    cdef PartSearch search
    cdef InterPrediction prediction
    cdef bint has_skip
    cdef Merges merges

    cdef void set_merge(self, CodingUnit *unit, int part, int merge_idx) noexcept nogil
    cdef bint is_new_merge(self, int merge_idx) noexcept nogil
    cdef void rank_merges(self, CodingUnit *unit, int part) noexcept nogil
    cdef Motion *best_merge(self) noexcept nogil
    cdef bint is_promising(self, int estimate) noexcept nogil
    cdef void estimate_merges(self) noexcept nogil
    cdef void scout(self) noexcept nogil
    cdef void try_merges(self) noexcept nogil
    cdef int search_whole(self) noexcept nogil
    cdef void try_searched(self, int estimate) noexcept nogil
    cdef void try_whole(self) noexcept nogil
    cdef void references_of_part(self, int *references) noexcept nogil
    cdef int try_parts(self, int part_mode) noexcept nogil
    cdef void code_trial(self, bint has_luma) noexcept nogil
    cdef float code_residual(self, int splits) noexcept nogil
    cdef void split_transforms(self) noexcept nogil
