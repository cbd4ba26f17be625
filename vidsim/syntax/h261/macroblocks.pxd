from vidsim.syntax.classic cimport ClassicLayer
from vidsim.tools.entropy.sink cimport Sink
from vidsim.tools.macroblock cimport Macroblock, Part, Vector
from vidsim.tools.motion.probe cimport Bounds

cdef class H261Layer(ClassicLayer):
    cdef int skipped  # macroblocks since the last one sent in this group of blocks

    cdef int index_at(self, int order) noexcept nogil
    cdef void enter(self, int index) noexcept nogil
    cdef void limit_vectors(
        self, Macroblock *mb, Part part, int side, Bounds *bounds
    ) noexcept nogil
    cdef Vector predict_vector(
        self, Macroblock *mb, Part part, int side, int reference
    ) noexcept nogil
    cdef Vector chroma_vector(self, Macroblock *mb, int side, int cell) noexcept nogil
    cdef void write(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef void advance(self, Macroblock *mb) noexcept nogil
