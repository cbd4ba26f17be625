/* An estimate of D + λR for coding a residual; see RdCurve. */
#include "common.h"

/* One pass of H.264's forward 8x8 transform, or of two 4x4 ones. The even half has 5/4 and 1/2 for 1 and 1/2, so that
   all gains are within 6% of the same and need no correction. */
INLINE void rd_pass_c(int16_t *v, int tiled) {
    int16_t e[8];
    for (int i = 0; i < 4; i++) e[i] = tiled ? v[i] : v[i] + v[7 - i], e[7 - i] = tiled ? v[7 - i] : v[i] - v[7 - i];
    for (int at = 0; at < (tiled ? 8 : 4); at += 4) {
        int16_t a = e[at] + e[at + 3], b = e[at + 1] + e[at + 2], c = e[at] - e[at + 3], d = e[at + 1] - e[at + 2];
        v[at] = a + b, v[at + 1] = c + (c >> 2) + (d >> 1), v[at + 2] = a - b, v[at + 3] = (c >> 1) - d - (d >> 2);
    }
    if (tiled) return;
    int16_t a = e[6] + e[5] + e[7] + (e[7] >> 1), b = e[7] - e[4] - e[5] - (e[5] >> 1);
    int16_t c = e[7] + e[4] - e[6] - (e[6] >> 1), d = e[6] - e[5] + e[4] + (e[4] >> 1);
    v[4] = a + (d >> 2), v[5] = b + (c >> 2), v[6] = c - (b >> 2), v[7] = (a >> 2) - d;
}

INLINE int rd_block_c(const int16_t *residual, const RdCurve *curve, int tiled) {
    const int16_t knee = (int16_t)curve->knee, second_knee = (int16_t)curve->second_knee, slope = (int16_t)curve->slope;
    int16_t turned[64], sizes[64], v[8];
    VECTOR_LOOP for (int x = 0; x < 8; x++) {
        for (int i = 0; i < 8; i++) v[i] = (int16_t)(residual[8 * i + x] * (tiled ? 2 : 1));
        rd_pass_c(v, tiled);
        for (int i = 0; i < 8; i++) turned[8 * x + i] = v[i];
    }
    VECTOR_LOOP for (int x = 0; x < 8; x++) {
        for (int i = 0; i < 8; i++) v[i] = turned[8 * i + x];
        rd_pass_c(v, tiled);
        for (int i = 0; i < 8; i++) sizes[8 * i + x] = abs16(v[i]);
    }
    int squares = 0, rest = 0;
    for (int i = 0; i < 64; i++) {
        int16_t least = min16(sizes[i], knee);
        squares += least * (int16_t)(least - 2 * slope);
        rest += (int16_t)(sizes[i] + min16(sizes[i], second_knee)) * slope;
    }
    return squares + rest;
}

static int rd_8x8_c(const int16_t *residual, const RdCurve *curve) { return rd_block_c(residual, curve, 0); }
static int rd_tiled_c(const int16_t *residual, const RdCurve *curve) { return rd_block_c(residual, curve, 1); }

INLINE int rd_cost_c(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs,
                     const RdCurve *curve, int w, int h) {
    const int across = w < 8 ? w : 8, down = h < 8 ? h : 8, tiled = curve->tiled || across * down < 64;
    int sum = 0;
    for (int y = 0; y < h; y += 8)
        for (int x = 0; x < w; x += 8) {
            uint8_t first[64], mean[64];
            int16_t residual[64] = {0};
            pack(first, source + y * stride + x, stride, across, down);
            average(mean, a + y * rs + x, b + y * rs + x, rs, across, down);
            for (int i = 0; i < across * down; i++) residual[i / across * 8 + i % across] = first[i] - mean[i];
            sum += tiled ? rd_tiled_c(residual, curve) : rd_8x8_c(residual, curve);
        }
    return sum;
}
