from libc.stdint cimport int32_t, int64_t, uint32_t, uint8_t
from vidsim.tools.entropy.sink cimport Context, Sink
from vidsim.tools.entropy.source cimport Source
from vidsim.core.native cimport Native

cpdef enum:
    MAX_TREE_PLANES = 30

cdef enum:
    MAX_BANDS = 129  # three planes of 14 levels
    TREE_WINDOW = 400  # the bins over which a context averages
    PRIOR_BINS = 16  # that a primed context counts as having seen

# A coefficient's flags.
cdef enum:
    NEGATIVE = 1
    PARENT_SIGNIFICANT = 2
    D_SIGNIFICANT = 4  # the set D of its descendants; for EZW, it has been an isolated zero
    L_SIGNIFICANT = 8  # SPIHT: the set L of the descendants below its children
    TO_VISIT = 16  # EZW: this dominant pass has yet to visit it

cdef enum:
    ACTIVITIES = 10
    CONTEXT_SETS = 12

# Bands lie one after another in one array, each inside a border of zeros.
cdef struct Subband:
    int first  # where its top left coefficient lies
    int width, height, stride
    int orient  # LL, HL, LH or HH as 0 to 3; LL's coefficients are the roots
    int children[3]  # the bands of its children; 0 for none

cdef class TreeCoder(Native):
    cdef Subband bands[MAX_BANDS]
    cdef int band_count, size, plane
    cdef list arrays
    cdef uint8_t *band_of
    cdef uint8_t *flags
    cdef uint8_t *precision  # the lowest plane that is known
    cdef uint32_t *known  # the bits of each magnitude that have been coded
    cdef int32_t *levels  # the encoder's; zeros in the decoder
    cdef uint32_t *tree_planes  # the encoder's: the planes in which descendants become significant
    cdef int32_t *significant  # the subordinate list, or LSP
    cdef int significant_count
    cdef Sink *sink  # NULL in the decoder
    cdef Source *source
    cdef int64_t limit
    cdef bint arithmetic, stopped
    cdef Context significance[CONTEXT_SETS][ACTIVITIES]
    cdef Context signs[4][9]
    cdef Context refinements[3]
    cdef Context sets[CONTEXT_SETS][4][6]

    cdef void code_plane(self) noexcept nogil
    cdef void find_tree_planes(self) noexcept nogil
    cdef int index_of(self, Subband *band, int n) noexcept nogil
    cdef int children_of(self, int at, int *children) noexcept nogil
    cdef int generations_below(self, int at) noexcept nogil
    cdef int magnitude(self, int at) noexcept nogil
    cdef int sign_of(self, int at) noexcept nogil
    cdef int weight(self, int at) noexcept nogil
    cdef int activity(self, int at) noexcept nogil
    cdef int neighbour_class(self, int at, int flag) noexcept nogil
    cdef int code(self, Context *context, int bit) noexcept nogil
    cdef bint code_significance(self, int at, int ctx_set) noexcept nogil
    cdef void mark_children(self, int at, int flag) noexcept nogil
    cdef int refine(self, int at, int plane) noexcept nogil

cdef void _prime(Context *context, int percent) noexcept nogil

cdef class EzwCoder(TreeCoder):
    cdef int32_t *scratch
    cdef Sink *trace

    cdef void trace_symbol(self, int letter) noexcept nogil
    cdef void code_plane(self) noexcept nogil
    cdef void code_dominant(self, int at) noexcept nogil
    cdef bint is_isolated(self, int at, int ctx_set) noexcept nogil
    cdef void subordinate_pass(self) noexcept nogil

cdef class SpihtCoder(TreeCoder):
    cdef int32_t *lip  # the list of insignificant pixels
    cdef int32_t *lis  # the list of insignificant sets: D, or L once D is significant
    cdef int lip_count, lis_count

    cdef void add_to_lip(self, int at) noexcept nogil
    cdef void add_to_lis(self, int at) noexcept nogil
    cdef void code_plane(self) noexcept nogil
    cdef void sort_lip(self) noexcept nogil
    cdef void sort_lis(self) noexcept nogil
    cdef bint split_type_a(self, int at, int new) noexcept nogil
    cdef bint split_type_b(self, int at, int new) noexcept nogil
