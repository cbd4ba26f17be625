/* NEON twins of portable/sao.h, in strips of 16 columns. */
#include "common.h"

/* 2 plus the sum of the signs of each sample minus its two neighbours: 0 to 4. */
INLINE uint8x16_t edge_index(const uint8_t *p, ptrdiff_t step) {
    const uint8x16_t v = vld1q_u8(p), a = vld1q_u8(p + step), b = vld1q_u8(p - step);
    const uint8x16_t below = vaddq_u8(vcgtq_u8(a, v), vcgtq_u8(b, v)), above = vaddq_u8(vcgtq_u8(v, a), vcgtq_u8(v, b));
    return vaddq_u8(vsubq_u8(below, above), vdupq_n_u8(2));
}

static void edge_statistics_neon(int *out, const uint8_t *source, const uint8_t *decoded, const EdgeArea *area) {
    const uint8x16_t columns = vcombine_u8(vcreate_u8(0x0706050403020100), vcreate_u8(0x0f0e0d0c0b0a0908));
    for (int x = 0; x < area->width; x += 16) {
        const uint8x16_t outside = vcgeq_u8(columns, vdupq_n_u8((uint8_t)(area->width - x)));
        uint8x16_t counts[4];
        uint16x8_t of_source[4], of_decoded[4]; /* 64 rows of two samples fit a word */
        for (int i = 0; i < 4; i++) counts[i] = vdupq_n_u8(0), of_source[i] = of_decoded[i] = vdupq_n_u16(0);
        for (ptrdiff_t y = 0, at = x; y < area->height; y++, at += area->stride) {
            const uint8x16_t index = vorrq_u8(edge_index(decoded + at, area->step), outside);
            for (int i = 0; i < 4; i++) {
                const uint8x16_t mask = vceqq_u8(index, vdupq_n_u8((uint8_t)(i < 2 ? i : i + 1)));
                counts[i] = vsubq_u8(counts[i], mask);
                of_source[i] = vpadalq_u8(of_source[i], vandq_u8(vld1q_u8(source + at), mask));
                of_decoded[i] = vpadalq_u8(of_decoded[i], vandq_u8(vld1q_u8(decoded + at), mask));
            }
        }
        for (int i = 0; i < 4; i++) {
            out[i] += vaddlvq_u8(counts[i]);
            out[4 + i] += (int)vaddlvq_u16(of_source[i]) - (int)vaddlvq_u16(of_decoded[i]);
        }
    }
}

/* Strips of `w` columns. The last one overlaps its neighbour, so as to end with the area. */
INLINE void offset_strips(uint8_t *out, const uint8_t *decoded, EdgeArea area, int8x16_t by_index, int w) {
    for (int x = 0; x < area.width; x += w)
        for (ptrdiff_t y = 0, at = x + w < area.width ? x : area.width - w; y < area.height; y++, at += area.stride) {
            const int8x16_t offsets = vqtbl1q_s8(by_index, edge_index(decoded + at, area.step));
            const uint8x16_t v = vsqaddq_u8(vld1q_u8(decoded + at), offsets);
            if (w == 16) vst1q_u8(out + at, v);
            else if (w == 4) store_half(out + at, vget_low_u8(v), 4);
            else out[at] = vgetq_lane_u8(v, 0);
        }
}

static void edge_offsets_neon(uint8_t *out, const uint8_t *decoded, const EdgeArea *area, const int8_t *offsets) {
    const int8_t by_index[16] = {offsets[0], offsets[1], 0, offsets[2], offsets[3]};
    if (area->width >= 16) offset_strips(out, decoded, *area, vld1q_s8(by_index), 16);
    else if (area->width >= 4) offset_strips(out, decoded, *area, vld1q_s8(by_index), 4);
    else offset_strips(out, decoded, *area, vld1q_s8(by_index), 1);
}
