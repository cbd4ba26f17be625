/* H.264's deblocking filter (8.7.2.2 to 8.7.2.4), on 16 lines across an edge at once. Conditions are masks of -1,
   because a branch would keep the compiler from using vectors. */
#include "common.h"

INLINE int16_t within_c(int16_t a, int16_t b, int16_t limit) { return -(abs16(a - b) < limit); }
INLINE int16_t limited_c(int16_t v, int16_t tc) { return min16(max16(v, -tc), tc); }
INLINE uint8_t choose(int16_t mask, int16_t yes, int16_t no) { return (uint8_t)((yes & mask) | (no & ~mask)); }

/* One side of an edge of strength 4: p[0], p[step], ... lead away from it. */
INLINE void smooth_side_c(uint8_t *p, int step, int16_t q0, int16_t q1, int16_t on, int16_t wide) {
    int16_t p0 = p[0], p1 = p[step], p2 = p[2 * step], p3 = p[3 * step];
    int16_t weak = choose(on, (int16_t)(2 * p1 + p0 + q1 + 2) >> 2, p0);
    p[0] = choose(wide, (int16_t)(p2 + 2 * p1 + 2 * p0 + 2 * q0 + q1 + 4) >> 3, weak);
    p[step] = choose(wide, (int16_t)(p2 + p1 + p0 + q0 + 2) >> 2, p1);
    p[2 * step] = choose(wide, (int16_t)(2 * p3 + 3 * p2 + p1 + p0 + q0 + 4) >> 3, p2);
}

/* `s` is p3 p2 p1 p0 q0 q1 q2 q3, 16 lines of each. `luma` is a mask. */
INLINE void deblock_lines_c(uint8_t s[8][16], const Edge *e, const int16_t *tc0, int strong, int16_t luma) {
    const int16_t alpha = (int16_t)e->alpha, beta = (int16_t)e->beta;
    VECTOR_LOOP for (int i = 0; i < 16; i++) {
        int16_t p2 = s[1][i], p1 = s[2][i], p0 = s[3][i], q0 = s[4][i], q1 = s[5][i], q2 = s[6][i];
        int16_t on = ~(tc0[i] >> 15) & within_c(p0, q0, alpha) & within_c(p1, p0, beta) & within_c(q1, q0, beta);
        int16_t flat_p = luma & on & within_c(p2, p0, beta), flat_q = luma & on & within_c(q2, q0, beta);
        if (strong) {
            int16_t close = within_c(p0, q0, (alpha >> 2) + 2);
            smooth_side_c((uint8_t *)s + 48 + i, -16, q0, q1, on, close & flat_p);
            smooth_side_c((uint8_t *)s + 64 + i, 16, p0, p1, on, close & flat_q);
            continue;
        }
        int16_t tc = tc0[i] - (luma ? flat_p + flat_q : -1), middle = (int16_t)(p0 + q0 + 1) >> 1;
        int16_t delta = on & limited_c((int16_t)((q0 - p0) * 4 + p1 - q1 + 4) >> 3, tc);
        s[2][i] = (uint8_t)(p1 + (flat_p & limited_c((int16_t)(p2 + middle - 2 * p1) >> 1, tc0[i])));
        s[5][i] = (uint8_t)(q1 + (flat_q & limited_c((int16_t)(q2 + middle - 2 * q1) >> 1, tc0[i])));
        s[3][i] = to_pixel16(p0 + delta);
        s[4][i] = to_pixel16(q0 - delta);
    }
}

/* Filters two runs of 8 lines, the second `gap` bytes after the first. */
INLINE void deblock_c(uint8_t *q0, int gap, int across, int stride, const Edge *edge, int16_t luma) {
    uint8_t s[8][16], lines[16 * 8], *start = q0 - 4 * across;
    int16_t tc0[16];
    for (int i = 0; i < 16; i++) tc0[i] = edge->tc0[luma ? i / 4 : i % 8 / 2];
    if (across == 1) {
        pack(lines, start, stride, 8, 8), pack(lines + 64, start + gap, stride, 8, 8);
        VECTOR_LOOP for (int i = 0; i < 16; i++)
            for (int k = 0; k < 8; k++) s[k][i] = lines[8 * i + k];
    } else
        for (int k = 0; k < 8; k++) pack(s[k], start + k * stride, gap, 8, 2);
    if (edge->strong) deblock_lines_c(s, edge, tc0, 1, luma);
    else deblock_lines_c(s, edge, tc0, 0, luma);
    if (across == 1) {
        VECTOR_LOOP for (int i = 0; i < 16; i++)
            for (int k = 0; k < 8; k++) lines[8 * i + k] = s[k][i];
        unpack(start, stride, lines, 8, 8), unpack(start + gap, stride, lines + 64, 8, 8);
    } else
        for (int k = 1; k < 7; k++) unpack(start + k * stride, gap, s[k], 8, 2);
}

static void deblock_luma_c(uint8_t *q0, int across, int stride, const Edge *edge) {
    deblock_c(q0, across == 1 ? 8 * stride : 8, across, stride, edge, -1);
}

static void deblock_chroma_c(uint8_t *q0, int across, int stride, const Edge *edge) {
    deblock_c(q0, stride / 2, across, stride, edge, 0);
}
