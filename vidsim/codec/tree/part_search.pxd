cimport cython
from vidsim.codec.tree.candidates cimport TreeRdo
from vidsim.core.coding_tree cimport CodingUnit, Motion, PredictionUnit, Rectangle
from vidsim.core.macroblock cimport MAX_REFERENCES, Vector
from vidsim.core.native cimport Native, pixel
from vidsim.syntax.coding_tree cimport TreeSyntax
from vidsim.tools.metric cimport Metric
from vidsim.tools.motion.search cimport Search
from vidsim.tools.motion.state cimport Bounds, SearchState

cdef enum:
    MAX_STARTS = 14
    MARGIN = 20  # pixels by which a searched block may leave the picture, within the filtered border

# The best vector that was found in one reference.
cdef struct Match:
    int ref_idx
    Vector vector
    int cost

@cython.final
cdef class PartSearch(Native):
    cdef TreeRdo rdo
    cdef TreeSyntax syntax
    cdef Search search
    cdef int range
    cdef int mv_step
    cdef int largest_vector
    cdef bint unrestricted
    cdef bint bidirectional
    cdef bint keeps_pixel  # see motion.refinement
    cdef int clean_width  # as in Refresh
    cdef Vector *seeds[2]  # as in PictureTask
    cdef CodingUnit *unit
    cdef int part
    cdef Rectangle area
    cdef Bounds legal  # of any vector
    cdef Bounds bounds  # of a searched one
    cdef Vector predictors[2][MAX_REFERENCES][2]
    cdef SearchState states[2][MAX_REFERENCES]
    cdef PredictionUnit best
    cdef int least
    cdef pixel target[4096]
    cdef pixel unweighted[4096]
    cdef pixel interpolated[4096]

    cdef void enter(self, CodingUnit *unit, int part) noexcept nogil
    cdef bint allows(self, Motion *motion) noexcept nogil
    cdef pixel *source_for(self, pixel *source, int ref_list, int ref_idx) noexcept nogil
    cdef pixel *own_source(self, int ref_list, int ref_idx) noexcept nogil
    cdef SearchState *set_up(self, int ref_list, int ref_idx) noexcept nogil
    cdef int nearer_predictor(self, Vector vector, int ref_list, int ref_idx) noexcept nogil
    cdef void choose_predictor(self, int ref_list, int ref_idx) noexcept nogil
    cdef Motion *motion_below(self, int end) noexcept nogil
    cdef int list_starts(self, Vector *starts, int ref_list, int ref_idx) noexcept nogil
    cdef bint needs_grid(self, int cost) noexcept nogil
    cdef int find_half_pel(self, int ref_list, int ref_idx) noexcept nogil
    cdef void refine(self, SearchState *state, Metric *metric) noexcept nogil
    cdef int offer(self, Motion motion, int distortion) noexcept nogil
    cdef int rank_references(self, int *costs, int ref_list, int *references) noexcept nogil
    cdef int list_count(self) noexcept nogil
    cdef void scout(self) noexcept nogil
    cdef Match search_list(self, int ref_list, int *references) noexcept nogil
    cdef int finish(self, int ref_list, int ref_idx) noexcept nogil
    cdef void predict(self, Motion *motion) noexcept nogil
    cdef int try_pair(self, Motion motion) noexcept nogil
    cdef bint refine_in_pair(self, Motion *motion, int ref_list) noexcept nogil
    cdef void search_pair(self, Motion motion, int first_list) noexcept nogil
    cdef int find(self, int *references, Motion *inherited) noexcept nogil

cdef Vector _within_table(Vector predictor) noexcept nogil
cdef void _leftover(pixel *out, pixel *source, pixel *other, int count) noexcept nogil
