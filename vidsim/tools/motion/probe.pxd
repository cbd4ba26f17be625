from libc.stdint cimport uint8_t
from vidsim.tools.interpolation cimport average_half_pels, half_pel_at
from vidsim.tools.kernels cimport Compare
from vidsim.tools.macroblock cimport MB_STRIDE, Vector, vector_of
from vidsim.tools.native cimport pixel
from vidsim.tools.picture cimport Surface

cpdef enum:
    MAX_VECTOR = 2047  # quarter pels, in either direction
    UNREACHED = 1073741823  # the cost of a vector that was not tried or is not legal

cdef struct Bounds:  # of legal vectors, inclusive
    int left
    int right
    int top
    int bottom

# One block's search in one reference.
cdef struct Probe:
    pixel *source
    int source_stride
    Surface surface  # its origin is the block's own place in the reference
    int size
    Bounds bounds
    Vector predictor
    uint8_t *vector_bits  # by one component's difference from the predictor, from the middle
    int weight  # sixteenths of a unit of distortion that a bit is worth
    Compare compare
    int range  # pixels that a search may cover around its start
    Vector best
    int cost  # of `best`: distortion plus weighted bits
    int tried

cdef void aim(Probe *probe, Surface *surface, int x, int y, int size) noexcept nogil
cdef Vector nearest_legal(Bounds *bounds, Vector vector, int step) noexcept nogil
cdef void try_starts(Probe *probe, Vector *starts, int count) noexcept nogil
cdef void descend(Probe *probe, int step, int rounds) noexcept nogil
cdef void try_corners(Probe *probe, int step) noexcept nogil
cdef void measure_by(Probe *probe, Compare compare) noexcept nogil
cdef void refine(Probe *probe, Compare compare, int finest, int rounds) noexcept nogil

cdef inline int vector_cost(Probe *probe, int x, int y) noexcept nogil:
    cdef uint8_t *bits = probe.vector_bits
    return (bits[x - probe.predictor.x] + bits[y - probe.predictor.y]) * probe.weight >> 4

cdef inline bint in_bounds(Bounds *bounds, int x, int y) noexcept nogil:
    return bounds.left <= x <= bounds.right and bounds.top <= y <= bounds.bottom

# Try a vector in quarter pels. Return whether it is the best so far.
cdef inline bint try_vector(Probe *probe, int x, int y) noexcept nogil:
    cdef pixel block[256]
    cdef int cost
    if not in_bounds(&probe.bounds, x, y):
        return False
    cost = vector_cost(probe, x, y)
    if cost >= probe.cost:
        return False
    probe.tried += 1
    if (x | y) & 1:
        average_half_pels(block, &probe.surface, x, y, probe.size)
        cost += probe.compare(probe.source, probe.source_stride, block, MB_STRIDE)
    else:
        cost += probe.compare(
            probe.source, probe.source_stride,
            half_pel_at(&probe.surface, x >> 1, y >> 1), probe.surface.stride,
        )
    if cost >= probe.cost:
        return False
    probe.cost = cost
    probe.best = vector_of(x, y)
    return True
