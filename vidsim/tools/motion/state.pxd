from libc.stdint cimport uint8_t
from vidsim.tools.interpolation cimport average_half_pels, half_pel_at
from vidsim.tools.kernels cimport Compare
from vidsim.core.macroblock cimport MB_STRIDE, Vector, vector_of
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
    Compare compare
    int range  # pixels that a search may cover around its start
    Vector best
    int cost  # of `best`: distortion plus weighted bits
    int tried

cdef void begin_search(SearchState *state, Surface *surface, int x, int y, int size) noexcept nogil
cdef Vector nearest_legal(Bounds *bounds, Vector vector, int step) noexcept nogil
cdef void confine_to_pixel(Bounds *bounds, Vector vector) noexcept nogil
cdef void try_starts(SearchState *state, Vector *starts, int count) noexcept nogil
cdef void descend(SearchState *state, int step, int rounds) noexcept nogil
cdef void try_corners(SearchState *state, int step) noexcept nogil
cdef void set_metric(SearchState *state, Compare compare) noexcept nogil
cdef void refine(SearchState *state, Compare compare, int mv_step, int rounds) noexcept nogil

cdef inline int vector_cost(SearchState *state, int x, int y) noexcept nogil:
    cdef uint8_t *bits = state.mvd_bits
    return (bits[x - state.predictor.x] + bits[y - state.predictor.y]) * state.sad_lambda >> 4

cdef inline bint in_bounds(Bounds *bounds, int x, int y) noexcept nogil:
    return bounds.left <= x <= bounds.right and bounds.top <= y <= bounds.bottom

# Try a vector in quarter pels. Return whether it is the best so far.
cdef inline bint try_vector(SearchState *state, int x, int y) noexcept nogil:
    cdef pixel block[256]
    cdef int cost
    if not in_bounds(&state.bounds, x, y):
        return False
    cost = vector_cost(state, x, y)
    if cost >= state.cost:
        return False
    state.tried += 1
    if (x | y) & 1:
        average_half_pels(block, &state.surface, x, y, state.size)
        cost += state.compare(state.source, state.source_stride, block, MB_STRIDE)
    else:
        cost += state.compare(
            state.source, state.source_stride,
            half_pel_at(&state.surface, x >> 1, y >> 1), state.surface.stride,
        )
    if cost >= state.cost:
        return False
    state.cost = cost
    state.best = vector_of(x, y)
    return True
