/* H.264's deblocking filter. */
#include "common.h"

/* One side of an edge of strength 4 (H.264 8.7.2.4): p[0], p[step], ... lead away from it. */
static inline void smooth_side_c(uint8_t *p, int step, int q0, int q1, int wide) {
    int p0 = p[0], p1 = p[step];
    if (wide) {
        int p2 = p[2 * step], p3 = p[3 * step];
        p[0] = (uint8_t)((p2 + 2 * p1 + 2 * p0 + 2 * q0 + q1 + 4) >> 3);
        p[step] = (uint8_t)((p2 + p1 + p0 + q0 + 2) >> 2);
        p[2 * step] = (uint8_t)((2 * p3 + 3 * p2 + p1 + p0 + q0 + 4) >> 3);
    } else
        p[0] = (uint8_t)((2 * p1 + p0 + q1 + 2) >> 2);
}

/* One line of samples across an edge (H.264 8.7.2.2 to 8.7.2.4). */
static inline void deblock_line_c(uint8_t *q, int step, const Edge *e, int tc0, int luma) {
    int p1 = q[-2 * step], p0 = q[-step], q0 = q[0], q1 = q[step];
    if (tc0 < 0 || abs(p0 - q0) >= e->alpha || abs(p1 - p0) >= e->beta || abs(q1 - q0) >= e->beta) return;
    int flat_p = luma && abs(q[-3 * step] - p0) < e->beta, flat_q = luma && abs(q[2 * step] - q0) < e->beta;
    if (e->strong) {
        int small = abs(p0 - q0) < (e->alpha >> 2) + 2;
        smooth_side_c(q - step, -step, q0, q1, small && flat_p);
        smooth_side_c(q, step, p0, p1, small && flat_q);
        return;
    }
    int tc = tc0 + (luma ? flat_p + flat_q : 1), middle = (p0 + q0 + 1) >> 1;
    int delta = clamp(((q0 - p0) * 4 + p1 - q1 + 4) >> 3, -tc, tc);
    if (flat_p) q[-2 * step] = (uint8_t)(p1 + clamp((q[-3 * step] + middle - 2 * p1) >> 1, -tc0, tc0));
    if (flat_q) q[step] = (uint8_t)(q1 + clamp((q[2 * step] + middle - 2 * q1) >> 1, -tc0, tc0));
    q[-step] = to_pixel(p0 + delta);
    q[0] = to_pixel(q0 - delta);
}

static void deblock_luma_c(uint8_t *q0, int across, int stride, const Edge *edge) {
    int along = across == 1 ? stride : 1;
    for (int i = 0; i < 16; i++) deblock_line_c(q0 + i * along, across, edge, edge->tc0[i / 4], 1);
}

static void deblock_chroma_c(uint8_t *q0, int across, int stride, const Edge *edge) {
    int along = across == 1 ? stride : 1;
    for (int plane = 0; plane < 2; plane++, q0 += stride / 2)
        for (int i = 0; i < 8; i++) deblock_line_c(q0 + i * along, across, edge, edge->tc0[i / 2], 0);
}
