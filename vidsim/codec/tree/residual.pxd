cimport cython
from libc.stdint cimport int16_t
from vidsim.codec.tree.candidates cimport TreeRdo
from vidsim.codec.tree.reconstruction cimport TreeReconstruction
from vidsim.core.coding_tree cimport Square
from vidsim.core.native cimport Native, pixel
from vidsim.syntax.coding_tree cimport TransformBlock, TreeSyntax

cdef struct TreeCost:
    float blocks  # their distortion and their levels' bits
    float flags  # the bits of the transform tree itself

@cython.final
cdef class TreeResidual(Native):
    cdef TreeRdo rdo
    cdef TreeSyntax syntax
    cdef TreeReconstruction reconstruction
    cdef bint by_rdoq
    cdef int16_t coefficients[1024]

    cdef pixel *trial_pixels(self, TransformBlock *block) noexcept nogil
    cdef void predict(self, TransformBlock *block) noexcept nogil
    cdef void reconstruct(self, TransformBlock *block) noexcept nogil
    cdef TreeCost code_block(self, TransformBlock *block, int plane, Square square) noexcept nogil
    cdef TreeCost code_luma(self, Square square, int splits) noexcept nogil
    cdef TreeCost code_quarters(self, Square square, int splits, float to_beat) noexcept nogil
    cdef bint try_split(self, TransformBlock *block, TreeCost *cost, int splits) noexcept nogil
    cdef float code_chroma(self, int plane, Square square) noexcept nogil
    cdef float finish(self) noexcept nogil

cdef int _energy(int16_t *coefficients, int count) noexcept nogil
