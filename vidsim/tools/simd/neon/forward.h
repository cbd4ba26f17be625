/* NEON twins of portable/forward.h. */
#include "common.h"

/* Adds four rows, each times one of `weights`. The lane of a multiplication must be a literal. */
INLINE int32x4_t add_four_rows(int32x4_t sum, const int16x8_t *rows, int high, int16x4_t weights) {
    int16x4_t r[4];
    for (int i = 0; i < 4; i++) r[i] = high ? vget_high_s16(rows[i]) : vget_low_s16(rows[i]);
    sum = vmlal_lane_s16(vmlal_lane_s16(sum, r[0], weights, 0), r[1], weights, 1);
    return vmlal_lane_s16(vmlal_lane_s16(sum, r[2], weights, 2), r[3], weights, 3);
}

/* Half a row of a matrix product. Bit 0 of `used` takes rows 0 to 3, and bit 1 the others. */
INLINE int32x4_t product_half(int16x8_t weights, const int16x8_t *rows, int high, int used) {
    int32x4_t sum = vdupq_n_s32(0);
    if (used & 1) sum = add_four_rows(sum, rows, high, vget_low_s16(weights));
    if (used & 2) sum = add_four_rows(sum, rows + 4, high, vget_high_s16(weights));
    return sum;
}

INLINE void forward_passes_neon(int16_t *out, const uint8_t *source, const uint8_t *prediction, int stride,
                                const Basis *b, int tiled) {
    const int first = tiled ? 1 : 3, second = tiled ? 2 : 3;
    int16x8_t horizontal[8], rows[8];
    for (int i = 0; i < 4; i++) {
        int16x8x2_t pair = vld2q_s16(b->horizontal[i][0]);
        horizontal[2 * i] = pair.val[0], horizontal[2 * i + 1] = pair.val[1];
    }
    for (int y = 0; y < 8; y++, source += stride, prediction += stride) {
        int16x8_t residual = wide_difference(vld1_u8(source), vld1_u8(prediction));
        int16x4_t low = vrshrn_n_s32(product_half(residual, horizontal, 0, first), 9);
        rows[y] = vrshrn_high_n_s32(low, product_half(residual, horizontal, 1, second), 9);
    }
    for (int v = 0; v < 8; v++) {
        const int used = v < 4 ? first : second;
        int16x8_t weights = vld1q_s16(b->vertical[v]);
        int16x4_t low = vrshrn_n_s32(product_half(weights, rows, 0, used), 16);
        vst1q_s16(out + 8 * v, vrshrn_high_n_s32(low, product_half(weights, rows, 1, used), 16));
    }
}

static void forward_neon(int16_t *out, const uint8_t *source, const uint8_t *prediction, int stride, const Basis *b) {
    if (b->tiled) forward_passes_neon(out, source, prediction, stride, b, 1);
    else forward_passes_neon(out, source, prediction, stride, b, 0);
}

INLINE uint8x8_t exceeds(const int16_t *coefficients, const int16_t *thresholds) {
    return vmovn_u16(vcgtq_s16(vabsq_s16(vld1q_s16(coefficients)), vld1q_s16(thresholds)));
}

/* Each flag keeps its own bit of a byte, and three rounds of sums of neighbours put eight together. */
static uint64_t significance_mask_neon(const int16_t *coefficients, const int16_t *thresholds) {
    const uint8x16_t bits = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
    uint8x16_t flags[4];
    for (int i = 0; i < 4; i++, coefficients += 16, thresholds += 16) {
        uint8x8_t low = exceeds(coefficients, thresholds), high = exceeds(coefficients + 8, thresholds + 8);
        flags[i] = vandq_u8(bits, vcombine_u8(low, high));
    }
    uint8x16_t fours = vpaddq_u8(vpaddq_u8(flags[0], flags[1]), vpaddq_u8(flags[2], flags[3]));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)), 0);
}
