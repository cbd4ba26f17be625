from libc.stdint cimport int16_t
from vidsim.tools.kernels cimport HalfPelJob, simd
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
cdef inline void average_half_pels(pixel *out, Surface *surface, int x, int y, int size) noexcept nogil:
    cdef int cross = x & y & ~((x ^ y) >> 1) & 1
    cdef pixel *first = half_pel_at(surface, x >> 1, (y + cross) >> 1)
    cdef pixel *second = half_pel_at(surface, (x + 1) >> 1, (y + 1 - cross) >> 1)
    simd.blend[size](out, first, second, surface.stride, 32)
