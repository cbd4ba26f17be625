/* NEON twins of portable/mpeg4.h. */
#include "common.h"

/* Eight samples, each a phase of quarters from s[3] towards s[4]. */
INLINE uint8x8_t mpeg4_filter_neon(const uint8x8_t *s, QuarterPelJob job) {
    int16x8_t sum = sub(splat(16 - job.rounding), wide_sum(s[0], s[7]));
    sum = vmlaq_n_s16(vmlaq_n_s16(sum, wide_sum(s[1], s[6]), 3), wide_sum(s[2], s[5]), -6);
    uint8x8_t half = vqshrun_n_s16(vmlaq_n_s16(sum, wide_sum(s[3], s[4]), 20), 5);
    if (job.phase == 2) return half;
    uint8x8_t nearest = job.phase == 3 ? s[4] : s[3];
    return job.rounding ? vhadd_u8(half, nearest) : vrhadd_u8(half, nearest);
}

/* mirrored() of eight samples in a row. */
INLINE uint8x8_t mpeg4_picks(int first, int last) {
    int8x8_t x = vadd_s8(vcreate_s8(0x0706050403020100), vdup_n_s8((int8_t)first));
    x = vmax_s8(x, vmvn_s8(x));
    return vreinterpret_u8_s8(vmin_s8(x, vsub_s8(vdup_n_s8((int8_t)(2 * last + 1)), x)));
}

/* The right half of 16 columns is loaded from column 1, so that sample 16 is in the register. */
INLINE void mpeg4_across_of_width_neon(uint8_t *out, const uint8_t *block, int stride, int w, QuarterPelJob job) {
    for (int x = 0; x < w; x += 8) {
        uint8x8_t picks[8], s[8];
        for (int i = 0; i < 8; i++) picks[i] = vsub_u8(mpeg4_picks(x + i - 3, w), vdup_n_u8(x != 0));
        for (int y = 0; y < job.height; y++) {
            uint8x16_t line = vld1q_u8(block + y * stride + (x != 0));
            for (int i = 0; i < 8; i++) s[i] = vqtbl1_u8(line, picks[i]);
            store_half(out + 16 * y + x, mpeg4_filter_neon(s, job), w);
        }
    }
}

INLINE void mpeg4_down_of_width_neon(uint8_t *out, const uint8_t *block, int stride, int w, QuarterPelJob job) {
    for (int x = 0; x < w; x += 8) {
        uint8x8_t s[8]; /* rows y - 3 to y + 4 */
        for (int i = 1; i < 8; i++) s[i] = vld1_u8(block + mirrored(i - 4, job.height) * stride + x);
        for (int y = 0; y < job.height; y++) {
            for (int i = 0; i < 7; i++) s[i] = s[i + 1];
            s[7] = vld1_u8(block + mirrored(y + 4, job.height) * stride + x);
            store_half(out + 16 * y + x, mpeg4_filter_neon(s, job), w);
        }
    }
}

static void mpeg4_across_neon(uint8_t *out, const uint8_t *block, int stride, const QuarterPelJob *job) {
    WITH_CONSTANT_WIDTH(job->width, 16, mpeg4_across_of_width_neon(out, block, stride, w, *job));
}

static void mpeg4_down_neon(uint8_t *out, const uint8_t *block, int stride, const QuarterPelJob *job) {
    WITH_CONSTANT_WIDTH(job->width, 16, mpeg4_down_of_width_neon(out, block, stride, w, *job));
}
