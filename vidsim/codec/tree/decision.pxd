cimport cython
from vidsim.codec.tree.candidates cimport Node, TreeCandidate, TreeRdo
from vidsim.codec.tree.inter_modes cimport TreeInterModes
from vidsim.codec.tree.intra_modes cimport TreeIntraModes
from vidsim.codec.tree.macroblock_maps cimport MacroblockMaps
from vidsim.core.coding_tree cimport Square, TreeFrame
from vidsim.core.native cimport Native
from vidsim.core.picture cimport FrameBuffer
from vidsim.syntax.coding_tree cimport TreeSyntax

@cython.final
cdef class TreeDecision(Native):
    cdef TreeRdo rdo
    cdef TreeSyntax syntax
    cdef TreeInterModes inter
    cdef TreeIntraModes intra
    cdef TreeFrame *trees
    cdef bint halves
    cdef bint asymmetric
    cdef readonly double lambda_factor  # lambda / step ** 2
    cdef FrameBuffer *source
    cdef MacroblockMaps maps
    cdef bint exact_qps  # as in PictureTask
    cdef object check

    cdef void fetch(self, Square ctu) noexcept nogil
    cdef void decide_ctu(self, Square ctu) noexcept nogil
    cdef float decide(self, Square square) noexcept nogil
    cdef bint is_smallest(self, Node *node) noexcept nogil
    cdef float threshold(self, Node *node, int bits) noexcept nogil
    cdef float try_split(self, Node *node) noexcept nogil
    cdef float decide_intra(self, Node *node) noexcept nogil
    cdef float decide_inter(self, Node *node) noexcept nogil
    cdef void try_whole(self, Node *node) noexcept nogil
    cdef bint is_calm(self, Node *node) noexcept nogil
    cdef void try_others(self, Node *node, float quarters) noexcept nogil
    cdef void try_partitions(self, Node *node, bint may_be_uneven) noexcept nogil
    cdef float split(self, Node *node, float limit) noexcept nogil
    cdef void commit(self, TreeCandidate *best) noexcept nogil
    cdef bint must_split(self, Square square) noexcept nogil
    cdef void focus(self, Square square) noexcept nogil
