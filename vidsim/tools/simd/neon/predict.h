/* NEON twins of portable/predict.h. */
#include "common.h"

INLINE uint8x8_t weighted_mean(uint8x8_t a, uint8x8_t b, int weight) {
    return vqmovun_s16(vrsraq_n_s16(widen(a), vmulq_s16(wide_difference(b, a), splat(weight)), 6));
}

INLINE void blend_neon(uint8_t *out, const uint8_t *a, const uint8_t *b, int stride, int weight, int w, int h) {
    for (int y = 0; y < h; y += 16 / w, a += 16 / w * stride, b += 16 / w * stride) {
        uint8x16_t first = load_rows(a, stride, w), second = load_rows(b, stride, w);
        uint8x16_t rows = weight == 32 ? vrhaddq_u8(first, second)
                                       : vcombine_u8(weighted_mean(vget_low_u8(first), vget_low_u8(second), weight),
                                                     weighted_mean(vget_high_u8(first), vget_high_u8(second), weight));
        store_rows(out + 16 * y, 16, rows, w);
    }
}

INLINE int16x8_t six_taps(const uint8_t *p, int step, const int16x8_t *taps) {
    int16x8_t sum = splat(0);
    for (int i = 0; i < 3; i++)
        sum = vmlaq_s16(sum, taps[i], wide_sum(vld1_u8(p + (i - 2) * step), vld1_u8(p + (3 - i) * step)));
    return sum;
}

/* The second pass over unrounded columns needs 32 bits. */
INLINE uint8x8_t centre_taps(const int16_t *column, const int16x8_t *taps, int rounding) {
    int32x4_t low = vdupq_n_s32(512 - rounding), high = low;
    for (int i = 0; i < 3; i++) {
        int16x8_t pair = add(vld1q_s16(column + i - 2), vld1q_s16(column + 3 - i));
        low = vmlal_s16(low, vget_low_s16(pair), vget_low_s16(taps[i]));
        high = vmlal_high_s16(high, pair, taps[i]);
    }
    return vqmovun_s16(vcombine_s16(vshrn_n_s32(low, 10), vshrn_n_s32(high, 10)));
}

static void half_pels_neon(uint8_t *origin, const HalfPelJob *job, int16_t *scratch) {
    const int16x8_t taps[3] = {splat(job->taps[0]), splat(job->taps[1]), splat(job->taps[2])};
    const int width = job->width, stride = job->stride, plane = job->plane_size, rounding = job->rounding;
    const int16x8_t bias = splat(16 - rounding);
    int16_t *column = scratch + 8;
    for (int y = job->height; y; y--, origin += stride) {
        for (int x = -8; x < width + 8; x += 8) vst1q_s16(column + x, six_taps(origin + x, stride, taps));
        for (int x = 0; x < width; x += 8) {
            vst1_u8(origin + x + plane, vqshrun_n_s16(add(six_taps(origin + x, 1, taps), bias), 5));
            vst1_u8(origin + x + 2 * plane, vqshrun_n_s16(add(vld1q_s16(column + x), bias), 5));
            vst1_u8(origin + x + 3 * plane, centre_taps(column + x, taps, rounding));
        }
    }
}

INLINE uint16x8_t add_weighted_pairs(uint16x8_t sum, const uint8_t *row, int left, int right) {
    return vmlal_u8(vmlal_u8(sum, vld1_u8(row), vdup_n_u8((uint8_t)left)), vld1_u8(row + 1), vdup_n_u8((uint8_t)right));
}

INLINE void chroma_of_width_neon(uint8_t *out, const uint8_t *cb, int stride, int w, int h, Corners c) {
    for (int y = 0; y < h; y++, out += 16, cb += stride)
        for (int plane = 0; plane < 2; plane++) {
            const uint8_t *row = cb + plane * (stride / 2);
            uint16x8_t sum = add_weighted_pairs(vdupq_n_u16((uint16_t)c.bias), row, c.top_left, c.top_right);
            sum = add_weighted_pairs(sum, row + stride, c.bottom_left, c.bottom_right);
            store_half(out + 8 * plane, vshrn_n_u16(sum, 6), w);
        }
}

static void chroma_neon(uint8_t *out, const uint8_t *cb, int stride, int width, int height, const Corners *c) {
    WITH_CONSTANT_WIDTH(width, 8, chroma_of_width_neon(out, cb, stride, w, height, *c));
}

/* One look-up reaches 64 entries. A second keeps its result wherever the index is out of range. */
static void gather_neon(uint8_t *out, const uint8_t *table, const uint8_t *picks, int count) {
    const uint8x16x4_t first = vld1q_u8_x4(table);
    const uint8x16_t last = vld1q_u8(table + 64);
    for (int i = 0; i < count; i += 16) {
        uint8x16_t index = vld1q_u8(picks + i);
        vst1q_u8(out + i, vqtbx1q_u8(vqtbl4q_u8(first, index), last, vsubq_u8(index, vdupq_n_u8(64))));
    }
}
