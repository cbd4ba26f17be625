/* AVX2 twin of portable/rd_cost.h. Each lane holds an 8x8 block. */
#include "common.h"

AVX2_INLINE v256 halved(v256 v) { return _mm256_srai_epi16(v, 1); }
AVX2_INLINE v256 quartered(v256 v) { return _mm256_srai_epi16(v, 2); }

AVX2_INLINE void rd_pass_avx2(v256 *v, int tiled) {
    v256 e[8];
    for (int i = 0; i < 4; i++)
        e[i] = tiled ? v[i] : add(v[i], v[7 - i]), e[7 - i] = tiled ? v[7 - i] : sub(v[i], v[7 - i]);
    for (int at = 0; at < (tiled ? 8 : 4); at += 4) {
        v256 a = add(e[at], e[at + 3]), b = add(e[at + 1], e[at + 2]);
        v256 c = sub(e[at], e[at + 3]), d = sub(e[at + 1], e[at + 2]);
        v[at] = add(a, b), v[at + 1] = add(add(c, quartered(c)), halved(d));
        v[at + 2] = sub(a, b), v[at + 3] = sub(sub(halved(c), d), quartered(d));
    }
    if (tiled) return;
    v256 a = add(add(e[6], e[5]), add(e[7], halved(e[7]))), b = sub(sub(e[7], e[4]), add(e[5], halved(e[5])));
    v256 c = sub(add(e[7], e[4]), add(e[6], halved(e[6]))), d = add(sub(e[6], e[5]), add(e[4], halved(e[4])));
    v[4] = add(a, quartered(d)), v[5] = add(b, quartered(c)), v[6] = sub(c, quartered(b)), v[7] = sub(quartered(a), d);
}

/* A row of two blocks that lie side by side or one above the other, or of one beside zeros. */
AVX2_INLINE v128 row_of_pair(const uint8_t *p, ptrdiff_t stride, int w, int h) {
    return w == 8 && h == 16 ? load8x2(p, p + 8 * stride) : load_row(p, w);
}

AVX2_INLINE int rd_blocks_avx2(const uint8_t *source, ptrdiff_t stride, const uint8_t *a, const uint8_t *b,
                               ptrdiff_t rs, const RdCurve *curve, int tiled, int w, int h) {
    const v256 knee = splat(curve->knee), second_knee = splat(curve->second_knee), slope = splat(curve->slope);
    v256 sum = splat(0), v[8];
    for (int pair = 0; pair < (w * h == 256 ? 2 : 1); pair++) {
        for (int i = 0; i < 8; i++, source += stride, a += rs, b += rs) {
            v[i] = splat(0);
            if (i >= h) continue;
            v128 mean = _mm_avg_epu8(row_of_pair(a, rs, w, h), row_of_pair(b, rs, w, h));
            v[i] = _mm256_slli_epi16(sub(widen(row_of_pair(source, stride, w, h)), widen(mean)), tiled);
        }
        rd_pass_avx2(v, tiled);
        transpose_lanes(v);
        rd_pass_avx2(v, tiled);
        for (int i = 0; i < 8; i++) {
            v256 size = _mm256_abs_epi16(v[i]), least = _mm256_min_epi16(size, knee);
            v256 squares = _mm256_madd_epi16(least, sub(least, add(slope, slope)));
            sum = add32(sum, add32(squares, _mm256_madd_epi16(add(size, _mm256_min_epi16(size, second_knee)), slope)));
        }
    }
    return total(sum);
}

AVX2_INLINE int rd_cost_avx2(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs,
                             const RdCurve *curve, int w, int h) {
    if (curve->tiled || w < 8 || h < 8) return rd_blocks_avx2(source, stride, a, b, rs, curve, 1, w, h);
    return rd_blocks_avx2(source, stride, a, b, rs, curve, 0, w, h);
}
