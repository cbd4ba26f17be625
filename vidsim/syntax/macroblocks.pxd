from libc.stdint cimport uint8_t
from vidsim.tools.entropy.sink cimport Sink
from vidsim.core.macroblock cimport Macroblock, Part, Neighbours, Vector
from vidsim.tools.motion.state cimport Bounds
from vidsim.core.native cimport Native
from vidsim.core.picture cimport FrameBuffer
from vidsim.tools.rdoq cimport LevelChoices

cdef enum:
    UNLIMITED_BITS = 1 << 20  # more than any macroblock has

cdef class MacroblockSyntax(Native):
    cdef FrameBuffer *frame
    cdef Neighbours adjacent  # in any slice, for the encoder's searches
    cdef Neighbours neighbours  # in this slice
    cdef Neighbours intra_neighbours  # those of them whose pixels intra prediction may use
    cdef bint constrained_intra
    cdef int slice_first, slice_end  # in coding order
    cdef int picture_qp
    cdef Sink *sink
    cdef Sink counter
    cdef int qp  # the quantiser in force before this macroblock
    cdef uint8_t *mvd_bits[2]  # [list]: see SearchState
    cdef int vector_range[2][2]  # [list][vertical]: vectors lie in -range to range - 1, in quarter pels
    cdef int largest_vector  # motion.limit, in quarter pels
    cdef int rightmost  # of the current macroblock's vectors, so that it stays in a refreshed area
    cdef int overhang  # pixels that a block may lie outside the picture
    cdef int mv_step  # quarter pels in the smallest step of a vector
    cdef int partitions  # a bit for each block size that this picture may use
    cdef int all_partitions  # the same for any picture of the stream
    cdef int shapes  # a bit for each transform shape
    cdef int default_shape  # of a block whose shape is not sent
    cdef int ac_modes  # values that Macroblock.ac_prediction may take
    cdef int max_bits  # of the current macroblock, unless it is PCM
    cdef bint pcm_fallback  # PCM takes the place of a macroblock above max_bits
    cdef int lowest_pcm  # the lowest value of a PCM sample
    cdef uint8_t *wanted_qps  # by macroblock, for slice headers
    cdef bint has_intra, has_skip, has_direct, corrects_direct, varying_qp, shape_per_block, dc_transform
    cdef bint field_motion, field_transform, prediction_filter
    cdef readonly int max_level
    cdef readonly bint alternate_scan
    cdef readonly object adaptive_state  # an array of all that lasts between pictures; see checkpoint
    cdef object writer, picture, vector_tables

    cdef int index_at(self, int order) noexcept nogil
    cdef void enter(self, int index) noexcept nogil
    cdef int forced_kind(self) noexcept nogil
    cdef Vector predict_vector(
        self, Macroblock *mb, Part part, int ref_list, int ref_idx
    ) noexcept nogil
    cdef Vector chroma_vector(self, Macroblock *mb, int ref_list, int cell) noexcept nogil
    cdef bint infer_skip(self, Macroblock *mb) noexcept nogil
    cdef bint infer_direct(self, Macroblock *mb) noexcept nogil
    cdef void limit_vectors(
        self, Macroblock *mb, Part part, int ref_list, Bounds *bounds
    ) noexcept nogil
    cdef bint within_bounds(self, Macroblock *mb) noexcept nogil
    cdef bint allows(self, Macroblock *mb) noexcept nogil
    cdef int shapes_for(self, Macroblock *mb) noexcept nogil
    cdef int nearest_qp(self, Macroblock *mb, int wanted) noexcept nogil
    cdef void set_dc(self, Macroblock *mb, int block, double ideal) noexcept nogil
    cdef int rdoq(self, Macroblock *mb, LevelChoices *choices) noexcept nogil
    cdef void infer_unsent(self, Macroblock *mb) noexcept nogil
    cdef void write(self, Macroblock *mb, Sink *sink) noexcept nogil
    cdef void advance(self, Macroblock *mb) noexcept nogil
    cdef int count(self, Macroblock *mb) noexcept nogil
    cdef void emit(self, Macroblock *mb) noexcept nogil

cdef Macroblock *_if_intra(Macroblock *mb) noexcept nogil
