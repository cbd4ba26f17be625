from libc.stdint cimport int16_t, uint64_t, uint8_t
from vidsim.syntax.h263.family cimport H263Family
from vidsim.syntax.run_level cimport RunLevelCode, TABLED_LEVELS
from vidsim.tools.entropy.sink cimport Sink
from vidsim.core.macroblock cimport Macroblock, Part, Vector

cdef class Mpeg4LevelCode(RunLevelCode):
    cdef uint8_t largest_level[2][64]  # LMAX, by [last][run]
    cdef uint8_t run_count[2][TABLED_LEVELS]  # RMAX + 1, by [last][level]

    cdef void put_escape(self, Sink *sink, int last, int run, int level) noexcept nogil

cdef class Mpeg4Macroblocks(H263Family):
    cdef Vector pmv[2]  # of a B picture, by list
    cdef int ac_predicted, max_ac_predicted  # macroblocks of the picture with ac_pred_flag
    cdef bint has_b
    # By macroblock of an S picture, and the arrays that hold them; see warping.py.
    cdef Vector *mean_vectors
    cdef uint8_t *may_warp
    cdef object warping, warp_tables

    cdef void enter(self, int index) noexcept nogil
    cdef Macroblock *colocated(self) noexcept nogil
    cdef bint is_forced_skip(self) noexcept nogil
    cdef int forced_kind(self) noexcept nogil
    cdef bint infer_skip(self, Macroblock *mb) noexcept nogil
    cdef bint infer_direct(self, Macroblock *mb) noexcept nogil
    cdef Vector predict_vector(
        self, Macroblock *mb, Part part, int ref_list, int ref_idx
    ) noexcept nogil
    cdef int nearest_qp(self, Macroblock *mb, int wanted) noexcept nogil
    cdef void set_dc(self, Macroblock *mb, int block, double ideal) noexcept nogil
    cdef bint allows(self, Macroblock *mb) noexcept nogil
    cdef void predict_levels(self, Macroblock *mb, int16_t *levels, uint64_t *masks) noexcept nogil
    cdef void write(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef void put_modes(self, Sink *sink, Macroblock *mb, int cbp) noexcept nogil
    cdef void write_intra(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef void write_b(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef void advance(self, Macroblock *mb) noexcept nogil

cdef bint _mcsel(Macroblock *mb) noexcept nogil
cdef int _direct_component(int colocated, int mvd, int trb, int trd, int ref_list) noexcept nogil
