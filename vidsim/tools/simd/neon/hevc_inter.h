/* NEON twins of portable/hevc_inter.h, in strips of 8 columns. */
#include "../hevc_tables.h"
#include "common.h"

/* The last two fields are constants once the functions are inlined. */
typedef struct {
    const uint8_t *block;
    ptrdiff_t stride;
    uint8_t *out;
    int width, height, taps;
    int pixels; /* the output is pixels, and the samples before it carry no bias */
} Strip;

INLINE int16x8_t bias_of(Strip s) { return splat(s.pixels ? 0 : -SAMPLE_BIAS); }

INLINE void store_strip(Strip s, ptrdiff_t y, int16x8_t v) {
    if (s.pixels) {
        if (s.width > 4) store_half(s.out + y * CTU_STRIDE, vqrshrun_n_s16(v, 6), 8);
        else store_half(s.out + y * CTU_STRIDE, vqrshrun_n_s16(v, 6), 4);
    } else if (s.width > 4) vst1q_s16((int16_t *)s.out + y * CTU_STRIDE, v);
    else vst1_s16((int16_t *)s.out + y * CTU_STRIDE, vget_low_s16(v));
}

INLINE int16x8_t filter_across(Strip s, int y, const int16x8_t *taps) {
    const uint8x16_t row = vld1q_u8(s.block + y * s.stride - (s.taps / 2 - 1));
    const int16x8_t a = widen(vget_low_u8(row)), b = widen(vget_high_u8(row));
    const int16x8_t from[8] = {a, vextq_s16(a, b, 1), vextq_s16(a, b, 2), vextq_s16(a, b, 3),
                               vextq_s16(a, b, 4), vextq_s16(a, b, 5), vextq_s16(a, b, 6), vextq_s16(a, b, 7)};
    int16x8_t sum = bias_of(s);
    for (int i = 0; i < s.taps; i++) sum = vmlaq_s16(sum, from[i], taps[i]);
    return sum;
}

INLINE int16x8_t filter_pixels_down(Strip s, const int16x8_t *rows, const int16x8_t *taps) {
    int16x8_t sum = bias_of(s);
    for (int i = 0; i < s.taps; i++) sum = vmlaq_s16(sum, rows[i], taps[i]);
    return sum;
}

INLINE int16x8_t filter_samples_down(Strip s, const int16x8_t *rows, const int16x8_t *taps) {
    int32x4_t low = vdupq_n_s32(0), high = low;
    for (int i = 0; i < s.taps; i++) {
        low = vmlal_s16(low, vget_low_s16(rows[i]), vget_low_s16(taps[i]));
        high = vmlal_high_s16(high, rows[i], taps[i]);
    }
    return vqshrn_high_n_s32(vqshrn_n_s32(low, 6), high, 6);
}

INLINE int16x8_t strip_row(Strip s, int y) { return widen(vld1_u8(s.block + y * s.stride)); }

INLINE void filter_strip(Strip s, const FilterJob *job) {
    const int top = 1 - s.taps / 2, x_phase = job->x_phase, y_phase = job->y_phase;
    int16x8_t across[8], down[8], rows[64 + 7];
    for (int i = 0; i < s.taps; i++) {
        across[i] = splat(s.taps == 8 ? LUMA_TAPS[x_phase][i] : CHROMA_TAPS[x_phase][i]);
        down[i] = splat(s.taps == 8 ? LUMA_TAPS[y_phase][i] : CHROMA_TAPS[y_phase][i]);
    }
    if (x_phase && y_phase) {
        for (int y = 0; y < s.height + s.taps - 1; y++) rows[y] = filter_across(s, top + y, across);
        for (int y = 0; y < s.height; y++) store_strip(s, y, filter_samples_down(s, rows + y, down));
    } else if (y_phase) {
        for (int y = 0; y < s.height + s.taps - 1; y++) rows[y] = strip_row(s, top + y);
        for (int y = 0; y < s.height; y++) store_strip(s, y, filter_pixels_down(s, rows + y, down));
    } else if (x_phase)
        for (int y = 0; y < s.height; y++) store_strip(s, y, filter_across(s, y, across));
    else
        for (int y = 0; y < s.height; y++) store_strip(s, y, add(vshlq_n_s16(strip_row(s, y), 6), bias_of(s)));
}

INLINE void filter_plane(uint8_t *out, const uint8_t *block, int stride, const FilterJob *job, int taps, int pixels) {
    for (int x = 0; x < job->width; x += 8, out += pixels ? 8 : 16)
        filter_strip((Strip){block + x, stride, out, job->width - x, job->height, taps, pixels}, job);
}

static void hevc_luma_neon(int16_t *out, const uint8_t *block, int stride, const FilterJob *job) {
    filter_plane((uint8_t *)out, block, stride, job, 8, 0);
}

static void hevc_luma_pixels_neon(uint8_t *out, const uint8_t *block, int stride, const FilterJob *job) {
    filter_plane(out, block, stride, job, 8, 1);
}

static void hevc_chroma_neon(int16_t *out, const uint8_t *cb, int stride, const FilterJob *job) {
    ROLLED for (int plane = 0; plane < 2; plane++, out += CTU_STRIDE / 2, cb += stride / 2)
        filter_plane((uint8_t *)out, cb, stride, job, 4, 0);
}

/* The first `w` samples; the rest are zeros. */
INLINE int16x8_t load_samples(const int16_t *p, int w) {
    if (w == 8) return vld1q_s16(p);
    return vcombine_s16(vreinterpret_s16_u8(load_half((const uint8_t *)p, 2 * w)), vdup_n_s16(0));
}

/* Saturation is harmless: the bias is positive, and a sum that saturates is clipped in any case. */
INLINE void mean_strip(uint8_t *out, const int16_t *a, const int16_t *b, int height, int16x8_t bias, int w) {
    for (ptrdiff_t at = 0; at < height * CTU_STRIDE; at += CTU_STRIDE) {
        const int16x8_t sum = vqaddq_s16(vqaddq_s16(load_samples(a + at, w), load_samples(b + at, w)), bias);
        store_half(out + at, vqshrun_n_s16(sum, 7), w);
    }
}

static void hevc_mean_neon(uint8_t *out, const int16_t *a, const int16_t *b, int width, int height, int offsets) {
    const int16x8_t bias = splat(2 * SAMPLE_BIAS + 64 * (offsets + 1));
    int x = 0;
    for (; x + 8 <= width; x += 8) mean_strip(out + x, a + x, b + x, height, bias, 8);
    if (width & 4) mean_strip(out + x, a + x, b + x, height, bias, 4), x += 4;
    if (width & 2) mean_strip(out + x, a + x, b + x, height, bias, 2);
}
