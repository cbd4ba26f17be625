/* Transforms. */
#include "common.h"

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
