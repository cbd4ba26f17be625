from vidsim.syntax.classic cimport ClassicMacroblocks
from vidsim.tools.entropy.sink cimport Sink
from vidsim.core.macroblock cimport Macroblock, Part, Vector
from vidsim.tools.motion.state cimport Bounds

cdef class H261Macroblocks(ClassicMacroblocks):
    cdef int columns
    cdef int skip_run  # macroblocks since the last one sent in this group of blocks

    cdef int index_at(self, int order) noexcept nogil
    cdef void limit_vectors(
        self, Macroblock *mb, Part part, int ref_list, Bounds *bounds
    ) noexcept nogil
    cdef Vector predict_vector(
        self, Macroblock *mb, Part part, int ref_list, int ref_idx
    ) noexcept nogil
    cdef Vector chroma_vector(self, Macroblock *mb, int ref_list, int cell) noexcept nogil
    cdef void write(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef void advance(self, Macroblock *mb) noexcept nogil
