/* NEON twin of portable/rd_cost.h. */
#include "common.h"

INLINE void rd_pass_neon(int16x8_t *v, int tiled) {
    int16x8_t e[8];
    for (int i = 0; i < 4; i++)
        e[i] = tiled ? v[i] : add(v[i], v[7 - i]), e[7 - i] = tiled ? v[7 - i] : sub(v[i], v[7 - i]);
    for (int at = 0; at < (tiled ? 8 : 4); at += 4) {
        int16x8_t a = add(e[at], e[at + 3]), b = add(e[at + 1], e[at + 2]);
        int16x8_t c = sub(e[at], e[at + 3]), d = sub(e[at + 1], e[at + 2]);
        v[at] = add(a, b), v[at + 1] = vsraq_n_s16(vsraq_n_s16(c, c, 2), d, 1);
        v[at + 2] = sub(a, b), v[at + 3] = sub(vshrq_n_s16(c, 1), vsraq_n_s16(d, d, 2));
    }
    if (tiled) return;
    int16x8_t a = add(add(e[6], e[5]), vsraq_n_s16(e[7], e[7], 1)), b = sub(sub(e[7], e[4]), vsraq_n_s16(e[5], e[5], 1));
    int16x8_t c = sub(add(e[7], e[4]), vsraq_n_s16(e[6], e[6], 1)), d = add(sub(e[6], e[5]), vsraq_n_s16(e[4], e[4], 1));
    v[4] = vsraq_n_s16(a, d, 2), v[5] = vsraq_n_s16(b, c, 2);
    v[6] = sub(c, vshrq_n_s16(b, 2)), v[7] = sub(vshrq_n_s16(a, 2), d);
}

INLINE int32x4_t add_products(int32x4_t sum, int16x8_t a, int16x8_t b) {
    return vmlal_high_s16(vmlal_s16(sum, vget_low_s16(a), vget_low_s16(b)), a, b);
}

INLINE int rd_block_neon(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs,
                         const RdCurve *curve, int tiled, int w, int h) {
    const int16x8_t knee = splat(curve->knee), second_knee = splat(curve->second_knee), slope = splat(curve->slope);
    int16x8_t v[8];
    for (int i = 0; i < 8; i++, source += stride, a += rs, b += rs) {
        v[i] = i < h ? wide_difference(load_half(source, w), vrhadd_u8(load_half(a, w), load_half(b, w))) : splat(0);
        if (tiled) v[i] = add(v[i], v[i]);
    }
    rd_pass_neon(v, tiled);
    transpose_8x8(v);
    rd_pass_neon(v, tiled);
    int32x4_t squares = vdupq_n_s32(0), rest = squares;
    for (int i = 0; i < 8; i++) {
        int16x8_t size = vabsq_s16(v[i]), least = vminq_s16(size, knee);
        squares = add_products(squares, least, sub(least, add(slope, slope)));
        rest = add_products(rest, add(size, vminq_s16(size, second_knee)), slope);
    }
    return vaddvq_s32(vaddq_s32(squares, rest));
}

INLINE int rd_cost_neon(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs,
                        const RdCurve *curve, int w, int h) {
    int sum = 0;
    for (int y = 0; y < h; y += 8)
        for (int x = 0; x < w; x += 8) {
            const uint8_t *block = source + y * stride + x, *first = a + y * rs + x, *second = b + y * rs + x;
            if (curve->tiled || w < 8 || h < 8) sum += rd_block_neon(block, stride, first, second, rs, curve, 1, w, h);
            else sum += rd_block_neon(block, stride, first, second, rs, curve, 0, w, h);
        }
    return sum;
}
