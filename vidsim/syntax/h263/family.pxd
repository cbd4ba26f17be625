from libc.stdint cimport int16_t, uint64_t
from vidsim.syntax.classic cimport ClassicMacroblocks
from vidsim.syntax.coefficients cimport LevelPredictor
from vidsim.tools.entropy.sink cimport Sink
from vidsim.core.macroblock cimport Macroblock, Part, Vector

cdef class H263Family(ClassicMacroblocks):
    cdef LevelPredictor predictor
    cdef int width, height  # of the visible picture

    cdef Vector predict_vector(
        self, Macroblock *mb, Part part, int ref_list, int ref_idx
    ) noexcept nogil
    cdef Vector chroma_vector(self, Macroblock *mb, int ref_list, int cell) noexcept nogil
    cdef bint allows(self, Macroblock *mb) noexcept nogil
    cdef bint starts_in_view(self, Macroblock *mb, int ref_list) noexcept nogil
    cdef int nearest_qp(self, Macroblock *mb, int wanted) noexcept nogil
    cdef void put_mb_type(self, Sink *sink, Macroblock *mb, int cbp) noexcept nogil
    cdef void put_cbpy(self, Sink *sink, int cbp, bint inverted) noexcept nogil
    cdef void put_qp_delta(self, Sink *sink, int qp) noexcept nogil
    cdef void put_mvds(self, Sink *sink, Macroblock *mb) noexcept nogil
    cdef void predict_levels(self, Macroblock *mb, int16_t *levels, uint64_t *masks) noexcept nogil
    cdef bint predicted_levels_fit(self, Macroblock *mb, int largest) noexcept nogil

cdef int _chroma_component(int total) noexcept nogil
