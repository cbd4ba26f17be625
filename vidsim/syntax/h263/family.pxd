from libc.stdint cimport int16_t, uint64_t
from vidsim.syntax.classic cimport ClassicLayer
from vidsim.syntax.coefficients cimport LevelPredictor
from vidsim.tools.entropy.sink cimport Sink
from vidsim.tools.macroblock cimport Macroblock, Part, Vector

cdef class H263FamilyLayer(ClassicLayer):
    cdef LevelPredictor predictor
    cdef int width, height  # of the visible picture

    cdef Vector predict_vector(
        self, Macroblock *mb, Part part, int side, int reference
    ) noexcept nogil
    cdef Vector chroma_vector(self, Macroblock *mb, int side, int cell) noexcept nogil
    cdef bint allows(self, Macroblock *mb) noexcept nogil
    cdef bint starts_in_view(self, Macroblock *mb, int side) noexcept nogil
    cdef int nearest_qp(self, Macroblock *mb, int wanted) noexcept nogil
    cdef void put_type(self, Sink *sink, Macroblock *mb, int pattern) noexcept nogil
    cdef void put_luma_pattern(self, Sink *sink, int pattern, bint inverted) noexcept nogil
    cdef void put_qp_change(self, Sink *sink, int qp) noexcept nogil
    cdef void put_vectors(self, Sink *sink, Macroblock *mb) noexcept nogil
    cdef void differences(self, Macroblock *mb, int16_t *levels, uint64_t *masks) noexcept nogil
    cdef bint differences_fit(self, Macroblock *mb, int largest) noexcept nogil
