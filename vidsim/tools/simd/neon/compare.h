/* NEON twins of portable/compare.h. Each compares `source` with the mean of `a` and `b`, which for the plain
   comparisons is `a` alone. */
#include "common.h"

INLINE int sad_of_mean(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs, int mean,
                       int w, int h) {
    uint16x8_t sums[2] = {vdupq_n_u16(0), vdupq_n_u16(0)}; /* two, so that one need not wait for the other */
    for (int i = 0; i < w * h / 16; i++, source += 16 / w * stride, a += 16 / w * rs, b += 16 / w * rs) {
        uint8x16_t rows = mean ? vrhaddq_u8(load_rows(a, rs, w), load_rows(b, rs, w)) : load_rows(a, rs, w);
        sums[i & 1] = vpadalq_u8(sums[i & 1], vabdq_u8(load_rows(source, stride, w), rows));
    }
    return vaddvq_u16(vaddq_u16(sums[0], sums[1]));
}

INLINE int sad_neon(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    return sad_of_mean(a, as, b, b, bs, 0, w, h);
}

INLINE int average_sad_neon(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs,
                            int w, int h) {
    return sad_of_mean(source, stride, a, b, rs, 1, w, h);
}

INLINE void sad4_neon(const uint8_t *source, int stride, uint8_t **refs, int rs, int *out, int w, int h) {
    uint16x8_t sums[4];
    for (int i = 0; i < 4; i++) sums[i] = vdupq_n_u16(0);
    for (ptrdiff_t y = 0; y < h; y += 16 / w) {
        uint8x16_t rows = load_rows(source + y * stride, stride, w);
        for (int i = 0; i < 4; i++) sums[i] = vpadalq_u8(sums[i], vabdq_u8(rows, load_rows(refs[i] + y * rs, rs, w)));
    }
    uint16x8_t halves = vpaddq_u16(vpaddq_u16(sums[0], sums[1]), vpaddq_u16(sums[2], sums[3]));
    vst1q_s32(out, vreinterpretq_s32_u32(vpaddlq_u16(halves)));
}

INLINE int sse_neon(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    uint32x4_t low = vdupq_n_u32(0), high = low;
    for (int y = 0; y < h; y += 16 / w, a += 16 / w * as, b += 16 / w * bs) {
        uint8x16_t d = vabdq_u8(load_rows(a, as, w), load_rows(b, bs, w));
        low = vpadalq_u16(low, vmull_u8(vget_low_u8(d), vget_low_u8(d)));
        high = vpadalq_u16(high, vmull_high_u8(d, d));
    }
    return (int)vaddvq_u32(vaddq_u32(low, high));
}

/* One row of each of two 4x4 blocks. A lone block is beside zeros. */
INLINE uint8x8_t row_of_blocks(const uint8_t *p, int stride, int w, int h) {
    return w == 4 && h == 8 ? load4x2(p, p + 4 * stride) : load_half(p, w);
}

INLINE void butterfly(int16x8_t *a, int16x8_t *b) {
    int16x8_t sum = add(*a, *b);
    *b = sub(*a, *b), *a = sum;
}

/* Parts of the SATD of two 4x4 blocks, from four rows of differences. */
INLINE int16x8_t satd_of_rows(int16x8_t *d) {
    butterfly(d, d + 1), butterfly(d + 2, d + 3);
    butterfly(d, d + 2), butterfly(d + 1, d + 3);
    transpose16(d, d + 1), transpose16(d + 2, d + 3);
    butterfly(d, d + 1), butterfly(d + 2, d + 3);
    transpose32(d, d + 2), transpose32(d + 1, d + 3);
    return add(vmaxq_s16(vabsq_s16(d[0]), vabsq_s16(d[2])), vmaxq_s16(vabsq_s16(d[1]), vabsq_s16(d[3])));
}

INLINE int satd_of_mean(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs, int mean,
                        int w, int h) {
    const int rows = w == 4 ? 8 : 4;
    int16x8_t sum = splat(0), d[4];
    for (int y = 0; y < h; y += rows, source += rows * stride, a += rows * rs, b += rows * rs)
        for (int x = 0; x < w; x += 8) {
            for (int i = 0; i < 4; i++) {
                uint8x8_t row = row_of_blocks(a + i * rs + x, rs, w, h);
                if (mean) row = vrhadd_u8(row, row_of_blocks(b + i * rs + x, rs, w, h));
                d[i] = wide_difference(row_of_blocks(source + i * stride + x, stride, w, h), row);
            }
            sum = add(sum, satd_of_rows(d));
        }
    return (int)vaddlvq_u16(vreinterpretq_u16_s16(sum));
}

INLINE int satd_neon(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    return satd_of_mean(a, as, b, b, bs, 0, w, h);
}

INLINE int average_satd_neon(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs,
                             int w, int h) {
    return satd_of_mean(source, stride, a, b, rs, 1, w, h);
}
