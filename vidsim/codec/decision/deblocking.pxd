cimport cython
from vidsim.codec.decision.residual cimport Candidate
from vidsim.codec.reconstruction cimport Reconstruction
from vidsim.core.native cimport Native, pixel
from vidsim.core.picture cimport FrameBuffer
from vidsim.tools.filters.base cimport LoopFilter

cdef enum:
    MARGIN = 4  # samples of the neighbours that the filter reads
    PATCH_STRIDE = 32

@cython.final
cdef class DeblockingPreview(Native):
    cdef Reconstruction reconstruction
    cdef LoopFilter loop_filter
    cdef FrameBuffer *source

    cdef int error_change(self, Candidate *candidate) noexcept nogil
    cdef int error_of(self, pixel *luma) noexcept nogil
