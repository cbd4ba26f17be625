cimport cython
from libc.stdint cimport uint8_t
from vidsim.codec.tree.candidates cimport Node, TreeCandidate, TreeRdo
from vidsim.codec.tree.inter_modes cimport TreeInterModes
from vidsim.codec.tree.intra_modes cimport TreeIntraModes
from vidsim.core.coding_tree cimport Rectangle, Square, TreeFrame
from vidsim.core.native cimport Native
from vidsim.core.picture cimport FrameBuffer
from vidsim.syntax.coding_tree cimport TreeSyntax

# Some values of macroblocks.
cdef struct Span:
    int least
    int most
    int total
    int count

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
    cdef float *ideal_steps  # these go by macroblock, as in PictureTask
    cdef uint8_t *wanted_qps
    cdef uint8_t *refreshed
    cdef bint exact_qps
    cdef object check

    cdef float weight_at(self, int column, int row) noexcept nogil
    cdef Rectangle macroblocks_of(self, Square square) noexcept nogil
    cdef float mean_weight(self, Square square) noexcept nogil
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
    cdef Span span(self, uint8_t *values, Square square) noexcept nogil
    cdef bint is_refreshed(self, Square square) noexcept nogil
    cdef bint has_several_qps(self, Square square) noexcept nogil
    cdef void focus(self, Square square) noexcept nogil
