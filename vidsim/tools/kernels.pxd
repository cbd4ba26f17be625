from libc.stdint cimport int16_t, int8_t, uint64_t, uint8_t
from vidsim.core.native cimport pixel

cdef extern from "kernels.h" nogil:
    ctypedef struct Basis:
        int16_t vertical[8][8]
        int16_t horizontal[4][8][2]
        bint tiled

    ctypedef struct InverseBasis:
        int width, height
        int vertical[8][8]
        int horizontal[8][8]

    ctypedef struct Edge:
        int alpha, beta, strong
        int8_t tc0[4]

    ctypedef struct HalfPelJob:
        int width, height, stride, plane_size, rounding
        int taps[3]

    ctypedef struct QuarterPelJob:
        int width, height, phase, rounding

    ctypedef struct Corners:
        int top_left, top_right, bottom_left, bottom_right, bias

    ctypedef struct RdCurve:
        int knee, second_knee, slope
        bint tiled

    enum:
        CTU_STRIDE, SAMPLE_BIAS

    ctypedef struct FilterJob:
        int width, height, x_phase, y_phase

    ctypedef struct EdgeArea:
        int width, height, stride, step

    ctypedef void (*Forward)(int16_t *, const pixel *, const pixel *) noexcept nogil
    ctypedef void (*Inverse)(pixel *, int, const int16_t *, int) noexcept nogil
    ctypedef int (*Compare)(const pixel *, int, const pixel *, int) noexcept nogil
    ctypedef void (*Compare4)(const pixel *, int, pixel **, int, int *) noexcept nogil
    ctypedef int (*CompareAverage)(const pixel *, int, const pixel *, const pixel *, int) noexcept nogil
    ctypedef int (*RdCost)(
        const pixel *, int, const pixel *, const pixel *, int, const RdCurve *
    ) noexcept nogil
    ctypedef void (*Blend)(pixel *, const pixel *, const pixel *, int, int) noexcept nogil

    ctypedef struct Kernels:
        Compare sad[26]
        Compare satd[26]
        Compare sse[26]
        Compare4 sad4[26]
        CompareAverage average_sad[26]
        CompareAverage average_satd[26]
        RdCost rd_cost[26]
        Blend blend[7]
        void (*half_pels)(pixel *, HalfPelJob *, int16_t *) noexcept nogil
        void (*chroma)(pixel *, pixel *, int, int, int, Corners *) noexcept nogil
        void (*mpeg4_across)(pixel *, pixel *, int, QuarterPelJob *) noexcept nogil
        void (*mpeg4_down)(pixel *, pixel *, int, QuarterPelJob *) noexcept nogil
        void (*forward)(int16_t *, pixel *, pixel *, int, Basis *) noexcept nogil
        uint64_t (*significance_mask)(int16_t *, int16_t *) noexcept nogil
        void (*inverse_4x4)(pixel *, int, int *) noexcept nogil
        void (*inverse_8x8)(pixel *, int, int *) noexcept nogil
        void (*inverse_matrix)(pixel *, int, int *, InverseBasis *) noexcept nogil
        void (*deblock_luma)(pixel *, int, int, Edge *) noexcept nogil
        void (*deblock_chroma)(pixel *, int, int, Edge *) noexcept nogil
        void (*gather)(pixel *, pixel *, uint8_t *, int) noexcept nogil
        void (*hevc_luma)(int16_t *, pixel *, int, FilterJob *) noexcept nogil
        void (*hevc_chroma)(int16_t *, pixel *, int, FilterJob *) noexcept nogil
        void (*hevc_luma_pixels)(pixel *, pixel *, int, FilterJob *) noexcept nogil
        void (*hevc_mean)(pixel *, int16_t *, int16_t *, int, int, int) noexcept nogil
        Forward hevc_forward[5]
        Inverse hevc_inverse[5]
        uint64_t (*groups_above)(int16_t *, int, int) noexcept nogil
        void (*hevc_intra)(pixel *, int, pixel *, int, int, int) noexcept nogil
        void (*edge_statistics)(int *, pixel *, pixel *, EdgeArea *) noexcept nogil
        void (*edge_offsets)(pixel *, pixel *, EdgeArea *, int8_t *) noexcept nogil

cdef Kernels simd
