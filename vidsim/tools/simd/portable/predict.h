/* Inter and intra prediction. */
#include "common.h"

INLINE void blend_c(uint8_t *out, const uint8_t *a, const uint8_t *b, int stride, int weight, int w, int h) {
    uint8_t first[256], second[256], result[256];
    if (weight == 32) {
        average(result, a, b, stride, w, h);
        unpack(out, 16, result, w, h);
        return;
    }
    pack(first, a, stride, w, h), pack(second, b, stride, w, h);
    VECTOR_LOOP for (int i = 0; i < w * h; i++) {
        int16_t step = (int16_t)((second[i] - first[i]) * weight + 32);
        result[i] = to_pixel16(first[i] + (step >> 6));
    }
    unpack(out, 16, result, w, h);
}

/* For samples of either width. Each pair's sum fits 16 bits. */
#define SIX_TAPS(p, step, t) \
    ((t)[0] * (int16_t)((p)[-2 * (step)] + (p)[3 * (step)]) + (t)[1] * (int16_t)((p)[-(step)] + (p)[2 * (step)]) \
     + (t)[2] * (int16_t)((p)[0] + (p)[step]))

static void half_pels_c(uint8_t *origin, const HalfPelJob *job, int16_t *scratch) {
    const int16_t taps[3] = {(int16_t)job->taps[0], (int16_t)job->taps[1], (int16_t)job->taps[2]};
    const int16_t rounding = (int16_t)job->rounding;
    const ptrdiff_t width = job->width, stride = job->stride, plane = job->plane_size;
    int16_t *column = scratch + 8;
    for (int y = job->height; y; y--, origin += stride) {
        uint8_t *right = origin + plane, *below = right + plane, *centre = below + plane;
        for (ptrdiff_t x = -8; x < width + 8; x++) column[x] = (int16_t)SIX_TAPS(origin + x, stride, taps);
        for (ptrdiff_t x = 0; x < width; x++)
            right[x] = to_pixel16((int16_t)(SIX_TAPS(origin + x, 1, taps) + 16 - rounding) >> 5);
        for (ptrdiff_t x = 0; x < width; x++) below[x] = to_pixel16((int16_t)(column[x] + 16 - rounding) >> 5);
        for (ptrdiff_t x = 0; x < width; x++)
            centre[x] = to_pixel16((int16_t)((SIX_TAPS(column + x, 1, taps) + 512 - rounding) >> 10));
    }
}

INLINE void chroma_of_width_c(uint8_t *out, const uint8_t *cb, int stride, int w, int h, Corners c) {
    for (int y = 0; y < h; y++, out += 16, cb += stride) {
        uint8_t around[4][16], row[16]; /* Cb beside Cr */
        for (int i = 0; i < 4; i++) pack(around[i], cb + (i >> 1) * stride + (i & 1), stride / 2, 8, 2);
        VECTOR_LOOP for (int x = 0; x < 16; x++) {
            int top = c.top_left * around[0][x] + c.top_right * around[1][x];
            int bottom = c.bottom_left * around[2][x] + c.bottom_right * around[3][x];
            row[x] = (uint8_t)((uint16_t)(top + bottom + c.bias) >> 6);
        }
        memcpy(out, row, (size_t)w), memcpy(out + 8, row + 8, (size_t)w);
    }
}

static void chroma_c(uint8_t *out, const uint8_t *cb, int stride, int width, int height, const Corners *c) {
    WITH_CONSTANT_WIDTH(width, 8, chroma_of_width_c(out, cb, stride, w, height, *c));
}

static void gather_c(uint8_t *out, const uint8_t *table, const uint8_t *picks, int count) {
    for (const uint8_t *end = picks + count; picks < end; picks += 16, out += 16)
        for (int i = 0; i < 16; i++) out[i] = table[picks[i]];
}
