/* The table of pixel kernels. Each has a portable form, and AVX2 and NEON twins with the same results. */
#ifndef VIDSIM_KERNELS_H
#define VIDSIM_KERNELS_H
#include <stddef.h>
#include <stdint.h>

#ifdef _MSC_VER
#define INLINE static __forceinline
#else
#define INLINE static inline __attribute__((always_inline))
#endif

/* A separable 8x8 transform with orthonormal rows scaled by 2^14. */
typedef struct {
    int16_t vertical[8][8];      /* [frequency][y] */
    int16_t horizontal[4][8][2]; /* [x / 2][frequency][x % 2] */
    int tiled;                   /* four 4x4 transforms, so half of each matrix is zeros */
} Basis;

/* One inverse transform of 4 or 8 points each way, with orthonormal rows scaled by 2^19.5. */
typedef struct {
    int width, height;
    int vertical[8][8], horizontal[8][8]; /* [frequency][position] */
} InverseBasis;

/* One edge for H.264's deblocking filter, in four segments. */
typedef struct {
    int alpha, beta;
    int strong;    /* boundary strength 4 */
    int8_t tc0[4]; /* negative where a segment is left alone */
} Edge;

/* An area to interpolate: its width is a multiple of 16. */
typedef struct {
    int width, height, stride;
    int plane_size; /* the three half-pel planes follow the integer one at this distance */
    int taps[3];    /* of the symmetric 6-tap filter, outermost first; they add up to 16 */
    int rounding;   /* 1 rounds halves down */
} HalfPelJob;

/* One pass of MPEG-4's filter. It reads one more sample than it writes in each line, and mirrors the rest. */
typedef struct {
    int width, height;
    int phase;    /* 1 to 3 quarters */
    int rounding; /* 1 rounds halves down */
} QuarterPelJob;

/* The bilinear weights of a chroma vector, which add up to 64, and the rounding term. */
typedef struct { int top_left, top_right, bottom_left, bottom_right, bias; } Corners;

/* The cost of a transform coefficient, whose size is in eighths: its square up to `knee`, where coding it starts to
   pay. From there it grows by twice `slope` up to `second_knee`, and then by `slope`. */
typedef struct {
    int knee, second_knee, slope; /* slope <= knee <= second_knee <= 8191 */
    int tiled;                    /* 4x4 transforms, which blocks below 8x8 get in any case */
} RdCurve;

typedef int (*Compare)(const uint8_t *a, int a_stride, const uint8_t *b, int b_stride);
/* The SADs of four candidates. */
typedef void (*Compare4)(const uint8_t *source, int stride, uint8_t *refs[4], int ref_stride, int out[4]);
/* Compares `source` with (a + b + 1) >> 1. */
typedef int (*CompareAverage)(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int ref_stride);
/* The same, as the sum of the curve over the transform of the difference. */
typedef int (*RdCost)(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int ref_stride,
                      const RdCurve *curve);
/* (a * (64 - weight) + b * weight + 32) >> 6, into a buffer of stride 16; |weight| <= 128. */
typedef void (*Blend)(uint8_t *out, const uint8_t *a, const uint8_t *b, int stride, int weight);

/* Arrays of seven go by block size: 16x16, 16x8, 8x16, 8x8, 8x4, 4x8, 4x4. */
typedef struct {
    Compare sad[7], satd[7], sse[7];
    Compare4 sad4[7];
    CompareAverage average_sad[7], average_satd[7];
    RdCost rd_cost[7];
    Blend blend[7];
    /* `scratch` has room for width + 32 values. */
    void (*half_pels)(uint8_t *origin, const HalfPelJob *job, int16_t *scratch);
    /* Cb from `cb` and Cr from half a stride on, side by side in a buffer of stride 16. */
    void (*chroma)(uint8_t *out, const uint8_t *cb, int stride, int width, int height, const Corners *c);
    /* Into a buffer of stride 16. */
    void (*mpeg4_across)(uint8_t *out, const uint8_t *block, int stride, const QuarterPelJob *job);
    void (*mpeg4_down)(uint8_t *out, const uint8_t *block, int stride, const QuarterPelJob *job);
    /* Eight times the orthonormal coefficients of source - prediction, in raster order. */
    void (*forward)(int16_t *out, const uint8_t *source, const uint8_t *prediction, int stride, const Basis *b);
    /* Bit i is set where |coefficients[i]| > thresholds[i]. */
    uint64_t (*significance_mask)(const int16_t *coefficients, const int16_t *thresholds);
    /* Add the residual of `values`, whose stride is 8, to `pixels`. The first two are H.264's transforms. */
    void (*inverse_4x4)(uint8_t *pixels, int stride, const int *values);
    void (*inverse_8x8)(uint8_t *pixels, int stride, const int *values);
    /* For values in sixteenths, with a single rounding. */
    void (*inverse_matrix)(uint8_t *pixels, int stride, const int *values, const InverseBasis *b);
    /* 16 samples of an edge; `across` steps over it and is either 1 or the stride. */
    void (*deblock_luma)(uint8_t *q0, int across, int stride, const Edge *edge);
    /* 8 samples of Cb, and of Cr half a stride on. */
    void (*deblock_chroma)(uint8_t *q0, int across, int stride, const Edge *edge);
    /* out[i] = table[picks[i]] for `count` picks, a multiple of 16, from a table of 80. */
    void (*gather)(uint8_t *out, const uint8_t *table, const uint8_t *picks, int count);
} Kernels;

/* Fixed sizes let the compiler unroll a kernel that is written once for all of them.
   Not variadic: MSVC's default preprocessor would pass __VA_ARGS__ to DO as one argument. */
#define FOR_EACH_SIZE(DO, arg, isa) \
    DO(0, 16, 16, arg, isa) DO(1, 16, 8, arg, isa) DO(2, 8, 16, arg, isa) DO(3, 8, 8, arg, isa) \
    DO(4, 8, 4, arg, isa) DO(5, 4, 8, arg, isa) DO(6, 4, 4, arg, isa)

/* Runs a statement with `w` a constant equal to `width`, which is `widest`, or a half or a quarter of it. */
#define WITH_CONSTANT_WIDTH(width, widest, statement) do { \
    if ((width) == (widest)) { const int w = (widest); statement; } \
    else if ((width) == (widest) / 2) { const int w = (widest) / 2; statement; } \
    else { const int w = (widest) / 4; statement; } \
} while (0)

/* Where MPEG-4's filter finds sample `i` of a line that has only samples 0 to `last`. */
INLINE int mirrored(int i, int last) { return i < 0 ? -1 - i : i > last ? 2 * last + 1 - i : i; }
#endif
