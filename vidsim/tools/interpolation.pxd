from libc.stdint cimport int16_t
from vidsim.tools.kernels cimport Corners, HalfPelJob, simd
from vidsim.core.macroblock cimport Vector
from vidsim.core.native cimport Native, pixel
from vidsim.core.picture cimport Surface

# A block in a reference: `x` and `y` are its corner in quarter pels, from the surface's origin.
cdef struct Window:
    Surface *surface
    int x
    int y
    int size
    int rounding

cdef class Interpolation(Native):
    cdef HalfPelJob job

    cdef void predict(self, pixel *out, Window *window) noexcept nogil

cdef class Separable(Interpolation):
    cdef int16_t taps[4][6]
    cdef bint diagonal_average

    cdef void predict(self, pixel *out, Window *window) noexcept nogil
    cdef void filter(self, pixel *out, Window *window) noexcept nogil

cdef class Mpeg4(Interpolation):
    cdef void predict(self, pixel *out, Window *window) noexcept nogil

cdef inline pixel *half_pel_at(Surface *surface, int x, int y) noexcept nogil:
    cdef int plane = (x & 1) | (y & 1) << 1
    return surface.origin + plane * surface.plane_size + (y >> 1) * surface.stride + (x >> 1)

# A block at a quarter-pel position: the mean of the two nearest half-pel blocks, which for a
# diagonal position are the two that are not on the integer or centre plane (H.264 8.4.2.2.1).
cdef inline pixel *nearest_half_pel(Surface *surface, int x, int y, int second) noexcept nogil:
    cdef int cross = x & y & ~((x ^ y) >> 1) & 1
    return half_pel_at(surface, (x + second) >> 1, (y + (cross ^ second)) >> 1)

cdef inline void average_half_pels(pixel *out, Surface *surface, int x, int y, int size) noexcept nogil:
    cdef pixel *first = nearest_half_pel(surface, x, y, 0)
    simd.blend[size](out, first, nearest_half_pel(surface, x, y, 1), surface.stride, 32)

# Chroma is bilinear in eighths. At half samples, a bias of 28 rounds down as H.263 does.
cdef inline Corners corners_of(Vector vector, int rounding) noexcept nogil:
    cdef Corners corners
    cdef int right = vector.x & 7, down = vector.y & 7
    corners.top_left, corners.top_right = (8 - right) * (8 - down), right * (8 - down)
    corners.bottom_left, corners.bottom_right = (8 - right) * down, right * down
    corners.bias = 32 - 4 * rounding
    return corners
