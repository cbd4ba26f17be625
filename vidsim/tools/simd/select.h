/* Fills the kernel table for the processor that the program runs on. */
#include "portable/compare.h"
#include "portable/deblock.h"
#include "portable/forward.h"
#include "portable/hevc_inter.h"
#include "portable/hevc_intra.h"
#include "portable/hevc_transform.h"
#include "portable/inverse.h"
#include "portable/mpeg4.h"
#include "portable/predict.h"
#include "portable/rd_cost.h"
#include "portable/sao.h"
#include "tiles.h"

#define DEFINE_COMPARE(name, w, h, LINKAGE, isa) \
    LINKAGE int name##_##w##x##h##_##isa(const uint8_t *a, int as, const uint8_t *b, int bs) { \
        return name##_##isa(a, as, b, bs, w, h); \
    }
#define DEFINE_AVERAGE(name, w, h, LINKAGE, isa) \
    LINKAGE int name##_##w##x##h##_##isa(const uint8_t *s, int ss, const uint8_t *a, const uint8_t *b, int rs) { \
        return name##_##isa(s, ss, a, b, rs, w, h); \
    }
#define DEFINE_SIZE(i, w, h, LINKAGE, isa) \
    DEFINE_COMPARE(sad, w, h, LINKAGE, isa) \
    DEFINE_COMPARE(satd, w, h, LINKAGE, isa) \
    DEFINE_COMPARE(sse, w, h, LINKAGE, isa) \
    DEFINE_AVERAGE(average_sad, w, h, LINKAGE, isa) \
    DEFINE_AVERAGE(average_satd, w, h, LINKAGE, isa) \
    LINKAGE int rd_cost_##w##x##h##_##isa(const uint8_t *s, int ss, const uint8_t *a, const uint8_t *b, int rs, \
                                          const RdCurve *curve) { \
        return rd_cost_##isa(s, ss, a, b, rs, curve, w, h); \
    } \
    LINKAGE void sad4_##w##x##h##_##isa(const uint8_t *s, int ss, uint8_t *refs[4], int rs, int out[4]) { \
        sad4_##isa(s, ss, refs, rs, out, w, h); \
    } \
    LINKAGE void blend_##w##x##h##_##isa(uint8_t *out, const uint8_t *a, const uint8_t *b, int stride, int weight) { \
        blend_##isa(out, a, b, stride, weight, w, h); \
    }
#define DEFINE_TRANSFORM(i, name, LINKAGE, isa) \
    LINKAGE void forward_##name##_##isa(int16_t *out, const uint8_t *source, const uint8_t *prediction) { \
        hevc_forward_##isa(out, source, prediction, 4 << (i & 3), i == 4); \
    } \
    LINKAGE void inverse_##name##_##isa(uint8_t *pixels, int stride, const int16_t *levels, int step) { \
        hevc_inverse_##isa(pixels, stride, levels, step, 4 << (i & 3), i == 4); \
    }
#define INSTALL_SIZE(i, w, h, k, isa) \
    k->sad[i] = sad_##w##x##h##_##isa, k->satd[i] = satd_##w##x##h##_##isa, k->sse[i] = sse_##w##x##h##_##isa; \
    k->average_sad[i] = average_sad_##w##x##h##_##isa, k->average_satd[i] = average_satd_##w##x##h##_##isa; \
    k->rd_cost[i] = rd_cost_##w##x##h##_##isa; \
    k->sad4[i] = sad4_##w##x##h##_##isa, k->blend[i] = blend_##w##x##h##_##isa;
#define INSTALL_TRANSFORM(i, name, k, isa) \
    k->hevc_forward[i] = forward_##name##_##isa, k->hevc_inverse[i] = inverse_##name##_##isa;
#define INSTALL(k, isa) \
    FOR_EACH_SIZE(INSTALL_SIZE, k, isa) FOR_EACH_TREE_SIZE(INSTALL_TILED, k, isa) \
    k->half_pels = half_pels_##isa, k->chroma = chroma_##isa, k->gather = gather_##isa; \
    k->mpeg4_across = mpeg4_across_##isa, k->mpeg4_down = mpeg4_down_##isa; \
    k->inverse_4x4 = inverse_4x4_##isa, k->inverse_8x8 = inverse_8x8_##isa, k->inverse_matrix = inverse_matrix_##isa; \
    k->forward = forward_##isa, k->significance_mask = significance_mask_##isa; \
    k->deblock_luma = deblock_luma_##isa, k->deblock_chroma = deblock_chroma_##isa; \
    FOR_EACH_TRANSFORM(INSTALL_TRANSFORM, k, isa) \
    k->hevc_luma = hevc_luma_##isa, k->hevc_luma_pixels = hevc_luma_pixels_##isa; \
    k->hevc_chroma = hevc_chroma_##isa, k->hevc_mean = hevc_mean_##isa, k->hevc_intra = hevc_intra_##isa; \
    k->groups_above = groups_above_##isa; \
    k->edge_statistics = edge_statistics_##isa, k->edge_offsets = edge_offsets_##isa

FOR_EACH_TRANSFORM(DEFINE_TRANSFORM, static, c)
FOR_EACH_SIZE(DEFINE_SIZE, static, c)
FOR_EACH_TREE_SIZE(DEFINE_TILED, static, c)

#if (defined(__x86_64__) || defined(_M_X64)) && !defined(VIDSIM_PORTABLE)
#include "avx2/compare.h"
#include "avx2/deblock.h"
#include "avx2/forward.h"
#include "avx2/hevc_forward.h"
#include "avx2/hevc_inter.h"
#include "avx2/hevc_intra.h"
#include "avx2/hevc_inverse.h"
#include "avx2/inverse.h"
#include "avx2/mpeg4.h"
#include "avx2/predict.h"
#include "avx2/rd_cost.h"
#include "avx2/sao.h"
FOR_EACH_TRANSFORM(DEFINE_TRANSFORM, AVX2, avx2)
FOR_EACH_SIZE(DEFINE_SIZE, AVX2, avx2)
FOR_EACH_TREE_SIZE(DEFINE_TILED, AVX2, avx2)

#ifdef _MSC_VER
#include <intrin.h>
static int has_avx2(void) {
    int basic[4], extended[4];
    __cpuid(basic, 1), __cpuidex(extended, 7, 0);
    return (basic[2] >> 27 & 1) && (_xgetbv(0) & 6) == 6 && (extended[1] >> 5 & 1);
}
#else
static int has_avx2(void) { return __builtin_cpu_supports("avx2"); }
#endif

static void prepare_simd(void) { prepare_forward_weights(), prepare_inverse_weights(), prepare_angular_picks(); }

static int install_simd(Kernels *k) {
    if (!has_avx2()) return 0;
    INSTALL(k, avx2);
    return 1;
}
#elif defined(__AARCH64EL__) && defined(__ARM_NEON) && !defined(VIDSIM_PORTABLE)
#include "neon/compare.h"
#include "neon/deblock.h"
#include "neon/forward.h"
#include "neon/hevc_inter.h"
#include "neon/hevc_intra.h"
#include "neon/hevc_transform.h"
#include "neon/inverse.h"
#include "neon/mpeg4.h"
#include "neon/predict.h"
#include "neon/rd_cost.h"
#include "neon/sao.h"
FOR_EACH_TRANSFORM(DEFINE_TRANSFORM, static, neon)
FOR_EACH_SIZE(DEFINE_SIZE, static, neon)
FOR_EACH_TREE_SIZE(DEFINE_TILED, static, neon)

static void prepare_simd(void) { prepare_angular_picks(); }

static int install_simd(Kernels *k) {
    INSTALL(k, neon);
    return 1;
}
#else
static void prepare_simd(void) {}
static int install_simd(Kernels *k) { return (void)k, 0; }
#endif

/* Fills the tables that follow from the standards' constants. They never change after that. */
static void prepare_tables(void) {
    static int ready;
    if (!ready) prepare_matrices(), prepare_simd();
    ready = 1;
}

/* Returns whether SIMD kernels are now in use. */
static int select_kernels(Kernels *k, int simd) {
    prepare_tables();
    INSTALL(k, c);
    return simd && install_simd(k);
}
