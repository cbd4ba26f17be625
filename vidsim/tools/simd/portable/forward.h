/* The forward transform, and the search for coefficients worth quantising. */
#include "common.h"

/* One row of a matrix product: the sum of `count` rows, each times its weight, rounded. */
INLINE void weigh_rows(int16_t *out, const int16_t *weights, const int16_t *rows, int count, int shift) {
    VECTOR_LOOP for (int u = 0; u < 8; u++) {
        int sum = 1 << (shift - 1);
        for (int i = 0; i < count; i++) sum += weights[i] * rows[8 * i + u];
        out[u] = (int16_t)(sum >> shift);
    }
}

static void forward_c(int16_t *out, const uint8_t *source, const uint8_t *prediction, int stride, const Basis *b) {
    uint8_t first[64], second[64];
    int16_t residual[64], horizontal[64], rows[64], result[64];
    pack(first, source, stride, 8, 8), pack(second, prediction, stride, 8, 8);
    for (int i = 0; i < 64; i++) residual[i] = first[i] - second[i];
    for (int x = 0; x < 8; x += 2) {
        VECTOR_LOOP for (int u = 0; u < 8; u++)
            horizontal[8 * x + u] = b->horizontal[x / 2][u][0], horizontal[8 * x + 8 + u] = b->horizontal[x / 2][u][1];
    }
    for (int y = 0; y < 8; y++) weigh_rows(rows + 8 * y, residual + 8 * y, horizontal, 8, 9);
    for (int v = 0; v < 8; v++) {
        if (b->tiled) weigh_rows(result + 8 * v, b->vertical[v] + (v & 4), rows + 8 * (v & 4), 4, 16);
        else weigh_rows(result + 8 * v, b->vertical[v], rows, 8, 16);
    }
    memcpy(out, result, sizeof result);
}

static uint64_t significance_mask_c(const int16_t *coefficients, const int16_t *thresholds) {
    static const uint16_t bits[16] = {1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
    uint64_t mask = 0;
    for (int start = 0; start < 64; start += 16, coefficients += 16, thresholds += 16) {
        uint16_t part = 0;
        VECTOR_LOOP for (int i = 0; i < 16; i++) part |= bits[i] & -(abs16(coefficients[i]) > thresholds[i]);
        mask |= (uint64_t)part << start;
    }
    return mask;
}
