from vidsim.syntax.classic cimport ClassicMacroblocks
from vidsim.syntax.run_level cimport RunLevelCode
from vidsim.tools.entropy.sink cimport Sink
from vidsim.core.macroblock cimport Macroblock, Part, Vector

cdef class Mpeg2LevelCode(RunLevelCode):
    cdef void put_escape(self, Sink *sink, int last, int run, int level) noexcept nogil

cdef class MpegMacroblocks(ClassicMacroblocks):
    cdef bint mpeg2
    cdef int skip_run, direction
    cdef int usual_bits, exceptions_left  # a macroblock's limit, and how many more may pass it in the row
    cdef Vector pmv[2][2]  # vector predictors, by [list][first or second vector]
    cdef int dc_pred[3]
    cdef tuple intra_codes

    cdef void count_if_larger(self, Macroblock *mb) noexcept nogil
    cdef Vector predict_vector(
        self, Macroblock *mb, Part part, int ref_list, int ref_idx
    ) noexcept nogil
    cdef Vector chroma_vector(self, Macroblock *mb, int ref_list, int cell) noexcept nogil
    cdef bint infer_skip(self, Macroblock *mb) noexcept nogil
    cdef void set_dc(self, Macroblock *mb, int block, double ideal) noexcept nogil
    cdef int motion_sent(self, Macroblock *mb) noexcept nogil
    cdef void write(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef void put_modes(self, Sink *sink, Macroblock *mb, int cbp, int motion) noexcept nogil
    cdef void put_motion_vectors(self, Sink *sink, Macroblock *mb, int ref_list) noexcept nogil
    cdef void put_intra_blocks(self, Sink *sink, Macroblock *mb) noexcept nogil
    cdef void advance(self, Macroblock *mb) noexcept nogil
