/* The comparisons for the sizes of coding trees, as sums over tiles that have kernels of their own. */
#pragma once
#include <limits.h>

#define FOR_TILES(w, h, tw, th) ROLLED for (int y = 0; y < h; y += th) ROLLED for (int x = 0; x < w; x += tw)

/* Whether SAD and SSE take a block of this width whole. */
#define WHOLE_c(w) 0
#define WHOLE_neon(w) 0
#define WHOLE_avx2(w) (w >= 32)

#define TILED_COMPARE(name, whole, i, w, h, tw, th, LINKAGE, isa) \
    LINKAGE int name##_##i##_##isa(const uint8_t *a, int as, const uint8_t *b, int bs) { \
        if (whole) return name##_##isa(a, as, b, bs, w, h); \
        int sum = 0; \
        FOR_TILES(w, h, tw, th) sum += name##_##tw##x##th##_##isa(a + y * as + x, as, b + y * bs + x, bs); \
        return sum; \
    }
#define TILED_AVERAGE(name, whole, i, w, h, tw, th, LINKAGE, isa) \
    LINKAGE int name##_##i##_##isa(const uint8_t *s, int ss, const uint8_t *a, const uint8_t *b, int rs) { \
        if (whole) return name##_##isa(s, ss, a, b, rs, w, h); \
        int sum = 0; \
        FOR_TILES(w, h, tw, th) \
            sum += name##_##tw##x##th##_##isa(s + y * ss + x, ss, a + y * rs + x, b + y * rs + x, rs); \
        return sum; \
    }
#define DEFINE_TILED(i, w, h, tw, th, LINKAGE, isa) \
    TILED_COMPARE(sad, WHOLE_##isa(w), i, w, h, tw, th, LINKAGE, isa) \
    TILED_COMPARE(satd, 0, i, w, h, tw, th, LINKAGE, isa) \
    TILED_COMPARE(sse, WHOLE_##isa(w), i, w, h, tw, th, LINKAGE, isa) \
    TILED_AVERAGE(average_sad, WHOLE_##isa(w), i, w, h, tw, th, LINKAGE, isa) \
    TILED_AVERAGE(average_satd, 0, i, w, h, tw, th, LINKAGE, isa) \
    LINKAGE int rd_cost_##i##_##isa(const uint8_t *s, int ss, const uint8_t *a, const uint8_t *b, int rs, \
                                    const RdCurve *curve) { \
        int64_t sum = 0; \
        FOR_TILES(w, h, tw, th) \
            sum += rd_cost_##tw##x##th##_##isa(s + y * ss + x, ss, a + y * rs + x, b + y * rs + x, rs, curve); \
        return sum < INT_MAX ? (int)sum : INT_MAX; \
    } \
    LINKAGE void sad4_##i##_##isa(const uint8_t *s, int ss, uint8_t *refs[4], int rs, int out[4]) { \
        for (int k = 0; k < 4; k++) out[k] = sad_##i##_##isa(s, ss, refs[k], rs); \
    }
#define INSTALL_TILED(i, w, h, tw, th, k, isa) \
    k->sad[i] = sad_##i##_##isa, k->satd[i] = satd_##i##_##isa, k->sse[i] = sse_##i##_##isa; \
    k->average_sad[i] = average_sad_##i##_##isa, k->average_satd[i] = average_satd_##i##_##isa; \
    k->rd_cost[i] = rd_cost_##i##_##isa, k->sad4[i] = sad4_##i##_##isa;
