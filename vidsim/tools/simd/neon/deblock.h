/* NEON twins of portable/deblock.h. Eight lines across an edge are eight registers, p3 p2 p1 p0 q0 q1 q2 q3.
   Comparisons give masks of -1. */
#include "common.h"

INLINE int16x8_t within(int16x8_t a, int16x8_t b, int limit) {
    return vreinterpretq_s16_u16(vcltq_s16(vabdq_s16(a, b), splat(limit)));
}
INLINE int16x8_t both(int16x8_t a, int16x8_t b) { return vandq_s16(a, b); }
INLINE int16x8_t either(int16x8_t mask, int16x8_t yes, int16x8_t no) {
    return vbslq_s16(vreinterpretq_u16_s16(mask), yes, no);
}
INLINE int16x8_t limited(int16x8_t v, int16x8_t tc) { return vminq_s16(vmaxq_s16(v, vnegq_s16(tc)), tc); }

INLINE void smooth_side_neon(int16x8_t *p, int step, int16x8_t q0, int16x8_t q1, int16x8_t on, int16x8_t wide) {
    int16x8_t p0 = p[0], p1 = p[step], p2 = p[2 * step], p3 = p[3 * step], three = add(add(p1, p0), q0);
    int16x8_t weak = either(on, vrshrq_n_s16(add(add(p1, p1), add(p0, q1)), 2), p0);
    p[0] = either(wide, vrshrq_n_s16(add(add(three, three), add(p2, q1)), 3), weak);
    p[step] = either(wide, vrshrq_n_s16(add(three, p2), 2), p1);
    p[2 * step] = either(wide, vrshrq_n_s16(add(vshlq_n_s16(add(p3, p2), 1), add(three, p2)), 3), p2);
}

INLINE void deblock_lines_neon(int16x8_t *s, const Edge *e, int16x8_t tc0, int luma) {
    int16x8_t p2 = s[1], p1 = s[2], p0 = s[3], q0 = s[4], q1 = s[5], q2 = s[6];
    int16x8_t on = both(both(within(p0, q0, e->alpha), vreinterpretq_s16_u16(vcgezq_s16(tc0))),
                        both(within(p1, p0, e->beta), within(q1, q0, e->beta)));
    int16x8_t flat_p = luma ? both(on, within(p2, p0, e->beta)) : splat(0);
    int16x8_t flat_q = luma ? both(on, within(q2, q0, e->beta)) : splat(0);
    if (e->strong) {
        int16x8_t close = within(p0, q0, (e->alpha >> 2) + 2);
        smooth_side_neon(s + 3, -1, q0, q1, on, both(close, flat_p));
        smooth_side_neon(s + 4, 1, p0, p1, on, both(close, flat_q));
        return;
    }
    int16x8_t tc = sub(tc0, luma ? add(flat_p, flat_q) : splat(-1)), middle = vrhaddq_s16(p0, q0);
    int16x8_t delta = both(on, limited(vrshrq_n_s16(add(vshlq_n_s16(sub(q0, p0), 2), sub(p1, q1)), 3), tc));
    s[2] = add(p1, both(flat_p, limited(sub(vhaddq_s16(p2, middle), p1), tc0)));
    s[5] = add(q1, both(flat_q, limited(sub(vhaddq_s16(q2, middle), q1), tc0)));
    s[3] = add(p0, delta);
    s[4] = sub(q0, delta);
}

/* Filters 8 lines. Each byte of `segments` says which tc0 a line has. */
INLINE void deblock_neon(uint8_t *q0, int vertical, int stride, const Edge *edge, uint64_t segments, int luma) {
    uint8_t *line = q0 - (vertical ? 4 : 4 * stride);
    const int reach = vertical ? 4 : luma ? 3 : 1;
    uint8x8_t tc0 = vtbl1_u8(load_half((const uint8_t *)edge->tc0, 4), vcreate_u8(segments));
    int16x8_t s[8];
    for (int i = 0; i < 8; i++) s[i] = widen(vld1_u8(line + i * stride));
    if (vertical) transpose_8x8(s);
    deblock_lines_neon(s, edge, vmovl_s8(vreinterpret_s8_u8(tc0)), luma);
    if (vertical) transpose_8x8(s);
    for (int i = 4 - reach; i < 4 + reach; i++) vst1_u8(line + i * stride, vqmovun_s16(s[i]));
}

static void deblock_luma_neon(uint8_t *q0, int across, int stride, const Edge *edge) {
    for (int half = 0; half < 2; half++) {
        const uint64_t segments = half ? 0x0303030302020202 : 0x0101010100000000;
        if (across == 1) deblock_neon(q0 + 8 * half * stride, 1, stride, edge, segments, 1);
        else deblock_neon(q0 + 8 * half, 0, stride, edge, segments, 1);
    }
}

static void deblock_chroma_neon(uint8_t *q0, int across, int stride, const Edge *edge) {
    const uint64_t segments = 0x0303020201010000;
    for (int plane = 0; plane < 2; plane++, q0 += stride / 2) {
        if (across == 1) deblock_neon(q0, 1, stride, edge, segments, 0);
        else deblock_neon(q0, 0, stride, edge, segments, 0);
    }
}
