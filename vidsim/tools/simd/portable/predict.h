/* Inter and intra prediction. */
#include "common.h"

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

static void gather_c(uint8_t *out, const uint8_t *table, const uint8_t *picks, int count) {
    for (int i = 0; i < count; i++) out[i] = table[picks[i]];
}
