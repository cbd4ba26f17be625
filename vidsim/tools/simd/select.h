/* Fills the kernel table for the processor that the program runs on. */
#include "portable.h"

#define DEFINE_SIZE(i, w, h, LINKAGE, isa) \
    LINKAGE int sad##i##isa(const uint8_t *a, int as, const uint8_t *b, int bs) { return sad_##isa(a, as, b, bs, w, h); } \
    LINKAGE int satd##i##isa(const uint8_t *a, int as, const uint8_t *b, int bs) { return satd_##isa(a, as, b, bs, w, h); } \
    LINKAGE int sse##i##isa(const uint8_t *a, int as, const uint8_t *b, int bs) { return sse_##isa(a, as, b, bs, w, h); } \
    LINKAGE void blend##i##isa(uint8_t *out, const uint8_t *a, const uint8_t *b, int stride, int weight) { \
        blend_##isa(out, a, b, stride, weight, w, h); \
    }
#define INSTALL_SIZE(i, w, h, k, isa) \
    k->sad[i] = sad##i##isa, k->satd[i] = satd##i##isa, k->sse[i] = sse##i##isa, k->blend[i] = blend##i##isa;
#define INSTALL(k, isa) \
    FOR_EACH_SIZE(INSTALL_SIZE, k, isa) \
    k->half_pels = half_pels_##isa, k->chroma = chroma_##isa, k->forward = forward_##isa, k->significance_mask = significance_mask_##isa; \
    k->deblock_luma = deblock_luma_##isa, k->deblock_chroma = deblock_chroma_##isa, k->gather = gather_##isa

FOR_EACH_SIZE(DEFINE_SIZE, static, c)

#if (defined(__x86_64__) || defined(_M_X64)) && !defined(VIDSIM_PORTABLE)
#include "avx2.h"
#include "avx2_deblock.h"
FOR_EACH_SIZE(DEFINE_SIZE, AVX2, avx2)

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

static int install_simd(Kernels *k) {
    if (!has_avx2()) return 0;
    INSTALL(k, avx2);
    return 1;
}
#else
static int install_simd(Kernels *k) { return (void)k, 0; }
#endif

/* Returns whether SIMD kernels are now in use. */
static int select_kernels(Kernels *k, int simd) {
    INSTALL(k, c);
    return simd && install_simd(k);
}
