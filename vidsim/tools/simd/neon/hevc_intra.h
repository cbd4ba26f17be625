/* The NEON twin of portable/hevc_intra.h. Planar and DC are left to the compiler's vectoriser. */
#include "../angular_picks.h"
#include "../portable/hevc_intra.h"
#include "common.h"

/* `fractions` are the 32nds of `b`. */
INLINE uint8x16_t weigh_32nds(uint8x16_t a, uint8x16_t b, uint8x16_t fractions) {
    const uint8x16_t rest = vsubq_u8(vdupq_n_u8(32), fractions);
    uint16x8_t low = vmull_u8(vget_low_u8(a), vget_low_u8(rest));
    low = vmlal_u8(low, vget_low_u8(b), vget_low_u8(fractions));
    return vrshrn_high_n_u16(vrshrn_n_u16(low, 5), vmlal_high_u8(vmull_high_u8(a, rest), b, fractions), 5);
}

INLINE uint8x16_t angular_part(const uint8_t *corner, int mode, int part) {
    const AngularPicks *p = &angular_picks[mode - 2][part];
    const uint8x16_t border = vld1q_u8(corner + angular_start[mode - 2][part]);
    const uint8x16x2_t picks = vld2q_u8((const uint8_t *)p->picks), weights = vld2q_u8((const uint8_t *)p->weights);
    return weigh_32nds(vqtbl1q_u8(border, picks.val[0]), vqtbl1q_u8(border, picks.val[1]), weights.val[1]);
}

INLINE void angular_down(uint8_t *out, int stride, const uint8_t *ref, int size, int angle) {
    ROLLED for (int y = 0, position = angle; y < size; y++, out += stride, position += angle)
        for (int x = 0; x < size; x += 16) {
            const uint8_t *p = ref + (position >> 5) + 1 + x;
            vst1q_u8(out + x, weigh_32nds(vld1q_u8(p), vld1q_u8(p + 1), vdupq_n_u8(position & 31)));
        }
}

/* Needs no transposition: each row picks and weighs as the one above does, one sample further on. */
INLINE void angular_across(uint8_t *out, ptrdiff_t stride, const uint8_t *ref, int size, int angle) {
    const int16x8_t counting = widen(vcreate_u8(0x0807060504030201));
    for (int x = 0; x < size; x += 16) {
        const int start = (x + (angle < 0 ? 16 : 1)) * angle >> 5;
        const int16x8_t low = vmlaq_s16(splat(x * angle - 32 * start), counting, splat(angle));
        const int16x8_t high = add(low, splat(8 * angle));
        const uint8x16_t picks = vreinterpretq_u8_s8(vshrn_high_n_s16(vshrn_n_s16(low, 5), high, 5));
        const int8x16_t low_bytes = vmovn_high_s16(vmovn_s16(low), high);
        const uint8x16_t fractions = vandq_u8(vreinterpretq_u8_s8(low_bytes), vdupq_n_u8(31));
        ROLLED for (int y = 0; y < size; y++) {
            const uint8x16_t samples = vld1q_u8(ref + y + 1 + start);
            const uint8x16_t next = vqtbl1q_u8(samples, vaddq_u8(picks, vdupq_n_u8(1)));
            vst1q_u8(out + y * stride + x, weigh_32nds(vqtbl1q_u8(samples, picks), next, fractions));
        }
    }
}

INLINE void angular_wide(uint8_t *out, int stride, const uint8_t *corner, int size, int mode) {
    uint8_t line[32 + 64 + 16] = {0}, *ref = line + 32;
    reference_c(ref, corner, size, mode);
    if (mode >= 18) angular_down(out, stride, ref, size, angle_of(turn_of(mode)));
    else angular_across(out, stride, ref, size, angle_of(turn_of(mode)));
}

INLINE void intra_of_size(uint8_t *out, int stride, const uint8_t *corner, int size, int mode, int edges) {
    if (mode == 0) planar_c(out, stride, corner, size);
    else if (mode == 1) dc_c(out, stride, corner, size, edges);
    else if (size == 4) store_rows(out, stride, angular_part(corner, mode, 0), 4);
    else if (size == 8)
        for (int i = 0; i < 4; i++) store_rows(out + 2 * i * stride, stride, angular_part(corner, mode, 1 + i), 8);
    else angular_wide(out, stride, corner, size, mode);
    if (edges && (mode == 10 || mode == 26)) filter_edge(out, stride, corner, size, mode);
}

static void hevc_intra_neon(uint8_t *out, int stride, const uint8_t *corner, int size, int mode, int edges) {
    if (size == 4) intra_of_size(out, stride, corner, 4, mode, edges);
    else WITH_CONSTANT_WIDTH(size, 32, intra_of_size(out, stride, corner, w, mode, edges));
}
