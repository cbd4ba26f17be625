/* The kernels in plain C. They define what the SIMD twins must compute. */
#include <stdlib.h>
#include "kernels.h"

static inline int clamp(int v, int low, int high) { return v < low ? low : v > high ? high : v; }
static inline uint8_t to_pixel(int v) { return (uint8_t)clamp(v, 0, 255); }

static inline int sad_c(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    int sum = 0;
    for (int y = 0; y < h; y++, a += as, b += bs)
        for (int x = 0; x < w; x++) sum += abs(a[x] - b[x]);
    return sum;
}

static inline int sse_c(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    int sum = 0;
    for (int y = 0; y < h; y++, a += as, b += bs)
        for (int x = 0; x < w; x++) sum += (a[x] - b[x]) * (a[x] - b[x]);
    return sum;
}

/* Half the absolute sum of the 4x4 Hadamard transforms of the difference. */
static inline int satd_c(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    int sum = 0;
    for (int y = 0; y < h; y += 4, a += 4 * as, b += 4 * bs) {
        int16_t t[4][16];
        for (int x = 0; x < w; x++) {
            int d0 = a[x] - b[x], d1 = a[as + x] - b[bs + x];
            int d2 = a[2 * as + x] - b[2 * bs + x], d3 = a[3 * as + x] - b[3 * bs + x];
            t[0][x] = (int16_t)(d0 + d1 + d2 + d3), t[1][x] = (int16_t)(d0 + d1 - d2 - d3);
            t[2][x] = (int16_t)(d0 - d1 + d2 - d3), t[3][x] = (int16_t)(d0 - d1 - d2 + d3);
        }
        for (int row = 0; row < 4; row++)
            for (const int16_t *v = t[row]; v < t[row] + w; v += 4) {
                int s0 = v[0] + v[1], s1 = v[2] + v[3], d0 = v[0] - v[1], d1 = v[2] - v[3];
                sum += abs(s0 + s1) + abs(s0 - s1) + abs(d0 + d1) + abs(d0 - d1);
            }
    }
    return sum >> 1;
}

static inline void blend_c(uint8_t *out, const uint8_t *a, const uint8_t *b, int stride, int weight, int w, int h) {
    for (int y = 0; y < h; y++, out += 16, a += stride, b += stride)
        for (int x = 0; x < w; x++) out[x] = to_pixel((a[x] * (64 - weight) + b[x] * weight + 32) >> 6);
}

#define SIX_TAPS(p, step, t) \
    ((t)[0] * ((p)[-2 * (step)] + (p)[3 * (step)]) + (t)[1] * ((p)[-(step)] + (p)[2 * (step)]) + (t)[2] * ((p)[0] + (p)[step]))

static void half_pels_c(uint8_t *origin, const HalfPelJob *job, int16_t *scratch) {
    const int taps[3] = {job->taps[0], job->taps[1], job->taps[2]};
    const int width = job->width, stride = job->stride, rounding = job->rounding;
    int16_t *column = scratch + 8;
    for (int y = 0; y < job->height; y++, origin += stride) {
        uint8_t *right = origin + job->plane_size, *below = right + job->plane_size, *centre = below + job->plane_size;
        for (int x = -2; x < width + 3; x++) column[x] = (int16_t)SIX_TAPS(origin + x, stride, taps);
        for (int x = 0; x < width; x++) right[x] = to_pixel((SIX_TAPS(origin + x, 1, taps) + 16 - rounding) >> 5);
        for (int x = 0; x < width; x++) below[x] = to_pixel((column[x] + 16 - rounding) >> 5);
        for (int x = 0; x < width; x++) centre[x] = to_pixel((SIX_TAPS(column + x, 1, taps) + 512 - rounding) >> 10);
    }
}

static void chroma_c(uint8_t *out, const uint8_t *cb, int stride, int width, int height, const Corners *c) {
    for (int plane = 0; plane < 2; plane++)
        for (int y = 0; y < height; y++) {
            const uint8_t *p = cb + plane * (stride / 2) + y * stride;
            for (int x = 0; x < width; x++)
                out[16 * y + 8 * plane + x] = (uint8_t)((c->top_left * p[x] + c->top_right * p[x + 1]
                    + c->bottom_left * p[stride + x] + c->bottom_right * p[stride + x + 1] + c->bias) >> 6);
        }
}

static void forward_c(int16_t *out, const uint8_t *source, const uint8_t *prediction, int stride, const Basis *b) {
    int16_t rows[8][8];
    for (int y = 0; y < 8; y++, source += stride, prediction += stride) {
        int sum[8] = {0};
        for (int x = 0; x < 8; x++)
            for (int u = 0; u < 8; u++) sum[u] += (source[x] - prediction[x]) * b->horizontal[x / 2][u][x % 2];
        for (int u = 0; u < 8; u++) rows[y][u] = (int16_t)((sum[u] + 256) >> 9);
    }
    for (int v = 0; v < 8; v++) {
        int sum[8] = {0};
        for (int y = 0; y < 8; y++)
            for (int u = 0; u < 8; u++) sum[u] += rows[y][u] * b->vertical[v][y];
        for (int u = 0; u < 8; u++) out[8 * v + u] = (int16_t)((sum[u] + 32768) >> 16);
    }
}

static uint64_t significance_mask_c(const int16_t *coefficients, const int16_t *thresholds) {
    uint64_t mask = 0;
    for (int i = 0; i < 64; i++) mask |= (uint64_t)(abs(coefficients[i]) > thresholds[i]) << i;
    return mask;
}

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

static void gather_c(uint8_t *out, const uint8_t *table, const uint8_t *picks, int count) {
    for (int i = 0; i < count; i++) out[i] = table[picks[i]];
}
