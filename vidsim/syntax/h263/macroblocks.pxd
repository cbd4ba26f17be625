from libc.stdint cimport int16_t, uint64_t, uint8_t
from vidsim.syntax.coefficients cimport Adjacent
from vidsim.syntax.h263.family cimport H263Family
from vidsim.syntax.run_level cimport RunLevelCode, TABLED_LEVELS
from vidsim.tools.entropy.sink cimport Sink
from vidsim.core.macroblock cimport Macroblock, Vector

cdef class H263LevelCode(RunLevelCode):
    cdef void put_escape(self, Sink *sink, int last, int run, int level) noexcept nogil

cdef class H263Macroblocks(H263Family):
    cdef RunLevelCode annex_i_code
    cdef bint unrestricted_vectors  # annex D
    cdef bint advanced_intra  # annex I
    cdef bint alternative_inter_vlc  # annex S
    cdef bint modified_quantiser  # annex T
    cdef uint8_t inter_run[2][64][TABLED_LEVELS]  # what each intra code's run is in the inter table

    cdef int nearest_qp(self, Macroblock *mb, int wanted) noexcept nogil
    cdef void put_qp_delta(self, Sink *sink, int qp) noexcept nogil
    cdef void put_mvd(self, Sink *sink, Vector vector, Vector mvp, int ref_list) noexcept nogil
    cdef int dc_of(self, Adjacent neighbour) noexcept nogil
    cdef void set_dc(self, Macroblock *mb, int block, double ideal) noexcept nogil
    cdef Adjacent source_of(self, Macroblock *mb, int block) noexcept nogil
    cdef bint allows(self, Macroblock *mb) noexcept nogil
    cdef void predict_levels(self, Macroblock *mb, int16_t *levels, uint64_t *masks) noexcept nogil
    cdef void write(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef void put_modes(self, Sink *sink, Macroblock *mb, int cbp) noexcept nogil
    cdef void write_advanced_intra(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef void put_block(self, Sink *sink, Macroblock *mb, int block) noexcept nogil
    cdef bint prefers_intra_table(self, int16_t *levels, uint64_t mask) noexcept nogil

cdef void _put_reversible(Sink *sink, int mvd) noexcept nogil
