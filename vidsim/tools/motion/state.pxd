from libc.stdint cimport uint8_t
from vidsim.tools.interpolation cimport half_pel_at, nearest_half_pel
from vidsim.tools.kernels cimport simd
from vidsim.tools.metric cimport Metric, measure_mean
from vidsim.core.macroblock cimport Vector, vector_of
from vidsim.core.native cimport pixel
from vidsim.core.picture cimport Surface

cpdef enum:
    MAX_VECTOR = 2047  # quarter pels, in either direction
    MAX_COST = 1073741823  # the cost of a vector that was not tried or is not legal

cdef struct Bounds:  # of legal vectors, inclusive
    int left
    int right
    int top
    int bottom

# One block's search in one reference.
cdef struct SearchState:
    pixel *source
    int source_stride
    Surface surface  # its origin is the block's own place in the reference
    int size
    Bounds bounds
    Vector predictor
    uint8_t *mvd_bits  # by one component's difference from the predictor, from the middle
    int sad_lambda  # sixteenths of a unit of distortion that a bit is worth
    Metric *metric  # NULL for SAD
    pixel *interpolated  # if not NULL, HEVC's filter makes each block here for the metric
    int range  # pixels that a search may cover around its start
    Vector best
    int cost  # of `best`: distortion plus weighted bits
    int tried

cdef void begin_search(SearchState *state, Surface *surface, int x, int y, int size) noexcept nogil
cdef Vector nearest_legal(Bounds *bounds, Vector vector, int step) noexcept nogil
cdef Vector scaled_vector(Vector vector, int numerator, int denominator) noexcept nogil
cdef void confine_to_pixel(Bounds *bounds, Vector vector) noexcept nogil
cdef void try_starts(SearchState *state, Vector *starts, int count) noexcept nogil
cdef void descend(SearchState *state, int step, int rounds) noexcept nogil
cdef void descend_diagonally(SearchState *state, int step, int rounds) noexcept nogil
cdef void try_predictor(SearchState *state, int mv_step) noexcept nogil
cdef bint try_grid(SearchState *state) noexcept nogil
cdef void _try_four(SearchState *state, Vector *points) noexcept nogil
cdef void use_metric(SearchState *state, Metric *metric) noexcept nogil

cdef int _measure_exactly(SearchState *state, int x, int y) noexcept nogil

cdef inline int vector_cost(SearchState *state, int x, int y) noexcept nogil:
    cdef uint8_t *bits = state.mvd_bits
    return (bits[x - state.predictor.x] + bits[y - state.predictor.y]) * state.sad_lambda >> 4

cdef inline bint in_bounds(Bounds *bounds, int x, int y) noexcept nogil:
    return bounds.left <= x <= bounds.right and bounds.top <= y <= bounds.bottom

# The cost of a vector in quarter pels; MAX_COST if it is illegal, or cannot win for its bits alone.
cdef inline int cost_of(SearchState *state, int x, int y) noexcept nogil:
    cdef pixel *first
    cdef pixel *second
    cdef int size = state.size, stride = state.surface.stride
    cdef int cost
    if not in_bounds(&state.bounds, x, y):
        return MAX_COST
    cost = vector_cost(state, x, y)
    if cost >= state.cost:
        return MAX_COST
    state.tried += 1
    if state.metric == NULL and not (x | y) & 1:
        first = half_pel_at(&state.surface, x >> 1, y >> 1)
        return cost + simd.sad[size](state.source, state.source_stride, first, stride)
    first = nearest_half_pel(&state.surface, x, y, 0)
    second = nearest_half_pel(&state.surface, x, y, 1)
    if state.metric == NULL:
        return cost + simd.average_sad[size](state.source, state.source_stride, first, second, stride)
    if state.interpolated != NULL and (x | y) & 3:
        return cost + _measure_exactly(state, x, y)
    return cost + measure_mean(
        state.metric, size, state.source, state.source_stride, first, second, stride
    )

# Keep a vector if it is the best so far, and return whether it is.
cdef inline bint offer(SearchState *state, int x, int y, int cost) noexcept nogil:
    cdef bint wins = cost < state.cost
    state.best = vector_of(x if wins else state.best.x, y if wins else state.best.y)
    state.cost = cost if wins else state.cost
    return wins

cdef inline bint try_vector(SearchState *state, int x, int y) noexcept nogil:
    return offer(state, x, y, cost_of(state, x, y))
