/* The table of pixel kernels. Each has a portable form, and AVX2 and NEON twins with the same results. */
#ifndef VIDSIM_KERNELS_H
#define VIDSIM_KERNELS_H
#include <stddef.h>
#include <stdint.h>

#ifdef _MSC_VER
#define INLINE static __forceinline
#define NOT_INLINE __declspec(noinline)
#define ALIGNED __declspec(align(64))
#else
#define INLINE static inline __attribute__((always_inline))
#define NOT_INLINE __attribute__((noinline))
#define ALIGNED __attribute__((aligned(64)))
#endif

/* Keeps a loop from being unrolled, where that would cost compile time and gain nothing. */
#ifdef __GNUC__
#define ROLLED _Pragma("GCC unroll 1")
#else
#define ROLLED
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

/* HEVC's kernels keep blocks of pixels and of 14-bit samples at this stride, with Cr half a stride after Cb. */
#define CTU_STRIDE 64
#define SAMPLE_BIAS 8192 /* subtracted from a 14-bit sample, which then fits 16 bits with its overshoot */

/* A block to interpolate. Its width and height are ones that a prediction unit has in the plane. */
typedef struct {
    int width, height;
    int x_phase, y_phase; /* in quarters for luma, in eighths for chroma */
} FilterJob;

/* An area for SAO's edge offsets, of any size up to 64x64. */
typedef struct {
    int width, height, stride;
    int step; /* to one of a sample's two neighbours; the other is opposite */
} EdgeArea;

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

/* Arrays of 7 go by FOR_EACH_SIZE, and those of 26 by FOR_EACH_TREE_SIZE too. Those of 5 go by transform: the DCTs
   of 4, 8, 16 and 32 points, then the DST. */
typedef struct {
    Compare sad[26], satd[26], sse[26];
    Compare4 sad4[26];
    CompareAverage average_sad[26], average_satd[26];
    RdCost rd_cost[26];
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
    /* 14-bit samples. At any phase they may read all that a fractional one needs, and 11 bytes more at the end of
       each row. Luma writes the block alone; chroma may round its width up to a multiple of 4. */
    void (*hevc_luma)(int16_t *out, const uint8_t *block, int stride, const FilterJob *job);
    void (*hevc_chroma)(int16_t *out, const uint8_t *cb, int stride, const FilterJob *job);
    /* As hevc_luma, rounded to pixels. */
    void (*hevc_luma_pixels)(uint8_t *out, const uint8_t *block, int stride, const FilterJob *job);
    /* The mean of two predictions, which may be the same, plus half of `offsets` (-256 to 254). The width and
       the height are even, and nothing outside them is touched. */
    void (*hevc_mean)(uint8_t *out, const int16_t *a, const int16_t *b, int width, int height, int offsets);
    /* Orthonormal coefficients of source - prediction, times 128 / size, in raster order. */
    void (*hevc_forward[5])(int16_t *out, const uint8_t *source, const uint8_t *prediction);
    /* Scales the levels, in raster order, by a step in 64ths, of 18432 at most, and adds their residual to `pixels`. */
    void (*hevc_inverse[5])(uint8_t *pixels, int stride, const int16_t *levels, int step);
    /* A bit for each 4x4 group, at 8 * row + column, that holds a magnitude above the threshold, which is not
       negative. No value is -32768. */
    uint64_t (*groups_above)(const int16_t *values, int size, int threshold);
    /* The row above follows `corner` and the left column precedes it, each with 2 * size samples and 32 to spare.
       `edges` asks for the boundary filters of DC, horizontal and vertical. */
    void (*hevc_intra)(uint8_t *out, int stride, const uint8_t *corner, int size, int mode, int edges);
    /* Adds to `out` the count of samples in each of SAO's four edge categories, then their sums of source - decoded.
       This and the next may read up to 32 samples past the end of a row, or of its neighbours. */
    void (*edge_statistics)(int *out, const uint8_t *source, const uint8_t *decoded, const EdgeArea *area);
    /* Adds its category's offset, one of four, to each sample. Writes the area alone, and not in place. */
    void (*edge_offsets)(uint8_t *out, const uint8_t *decoded, const EdgeArea *area, const int8_t *offsets);
} Kernels;

/* Fixed sizes let the compiler unroll a kernel that is written once for all of them.
   Not variadic: MSVC's default preprocessor would pass __VA_ARGS__ to DO as one argument. */
#define FOR_EACH_SIZE(DO, arg, isa) \
    DO(0, 16, 16, arg, isa) DO(1, 16, 8, arg, isa) DO(2, 8, 16, arg, isa) DO(3, 8, 8, arg, isa) \
    DO(4, 8, 4, arg, isa) DO(5, 4, 8, arg, isa) DO(6, 4, 4, arg, isa)

/* The other sizes, each with the size that tiles it. 7 is a macroblock's inferred quadrant. */
#define FOR_EACH_TREE_SIZE(DO, arg, isa) \
    DO(7, 8, 8, 8, 8, arg, isa) DO(8, 64, 64, 16, 16, arg, isa) DO(9, 64, 32, 16, 16, arg, isa) \
    DO(10, 32, 64, 16, 16, arg, isa) DO(11, 64, 16, 16, 16, arg, isa) DO(12, 16, 64, 16, 16, arg, isa) \
    DO(13, 64, 48, 16, 16, arg, isa) DO(14, 48, 64, 16, 16, arg, isa) DO(15, 32, 32, 16, 16, arg, isa) \
    DO(16, 32, 16, 16, 16, arg, isa) DO(17, 16, 32, 16, 16, arg, isa) DO(18, 32, 8, 16, 8, arg, isa) \
    DO(19, 8, 32, 8, 16, arg, isa) DO(20, 32, 24, 16, 8, arg, isa) DO(21, 24, 32, 8, 16, arg, isa) \
    DO(22, 16, 4, 8, 4, arg, isa) DO(23, 4, 16, 4, 8, arg, isa) DO(24, 16, 12, 8, 4, arg, isa) \
    DO(25, 12, 16, 4, 8, arg, isa)

/* Runs a statement with `w` a constant equal to `width`, which is `widest`, or a half or a quarter of it. */
#define WITH_CONSTANT_WIDTH(width, widest, statement) do { \
    if ((width) == (widest)) { const int w = (widest); statement; } \
    else if ((width) == (widest) / 2) { const int w = (widest) / 2; statement; } \
    else { const int w = (widest) / 4; statement; } \
} while (0)

/* Where MPEG-4's filter finds sample `i` of a line that has only samples 0 to `last`. */
INLINE int mirrored(int i, int last) { return i < 0 ? -1 - i : i > last ? 2 * last + 1 - i : i; }
#endif
