/* Differences between two blocks. */
#include "common.h"

INLINE int sad_c(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    uint8_t first[256], second[256];
    int sum = 0;
    pack(first, a, as, w, h), pack(second, b, bs, w, h);
    for (int i = 0; i < w * h; i++) sum += abs(first[i] - second[i]);
    return sum;
}

INLINE int sse_c(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    uint8_t first[256], second[256];
    int sum = 0;
    pack(first, a, as, w, h), pack(second, b, bs, w, h);
    for (int i = 0; i < w * h; i++) {
        int16_t d = (int16_t)(first[i] - second[i]);
        sum += d * d;
    }
    return sum;
}

/* Row `y` of each 4x4 block, side by side, as pairs of samples. */
INLINE void pack_pairs(uint16_t *pairs, const uint8_t *block, int stride, int y, int w, int h) {
    pack((uint8_t *)pairs, block + y * stride, 4 * stride, w, h / 4);
}

/* Half the absolute sum of the 4x4 Hadamard transforms of the difference. */
INLINE int satd_c(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    const int n = w * h / 8;
    uint16_t first[4][32], second[4][32];
    int16_t m[8 * 32];
    for (int y = 0; y < 4; y++) pack_pairs(first[y], a, as, y, w, h), pack_pairs(second[y], b, bs, y, w, h);
    VECTOR_LOOP for (int i = 0; i < n; i++) {
        int16_t v[2][4];
        for (int y = 0; y < 4; y++) {
            int16_t left = (first[y][i] & 255) - (second[y][i] & 255), right = (first[y][i] >> 8) - (second[y][i] >> 8);
            v[0][y] = left + right, v[1][y] = left - right;
        }
        for (int k = 0; k < 2; k++) {
            int16_t s0 = v[k][0] + v[k][1], s1 = v[k][2] + v[k][3], d0 = v[k][0] - v[k][1], d1 = v[k][2] - v[k][3];
            int16_t *o = m + 4 * k * n + i;
            o[0] = abs16(s0 + s1), o[n] = abs16(s0 - s1), o[2 * n] = abs16(d0 + d1), o[3 * n] = abs16(d0 - d1);
        }
    }
    int sum = 0;
    VECTOR_LOOP for (int i = 0; i < n / 2; i++) {
        int16_t part = 0;
        for (int k = 0; k < 8; k++) part += max16(m[k * n + 2 * i], m[k * n + 2 * i + 1]);
        sum += part;
    }
    return sum;
}

INLINE void sad4_c(const uint8_t *source, int stride, const uint8_t *const *refs, int rs, int *out, int w, int h) {
    for (int i = 0; i < 4; i++) out[i] = sad_c(source, stride, refs[i], rs, w, h);
}

INLINE void average_c(uint8_t *out, const uint8_t *a, const uint8_t *b, int stride, int w, int h) {
    uint8_t first[256], second[256];
    pack(first, a, stride, w, h), pack(second, b, stride, w, h);
    for (int i = 0; i < w * h; i++) out[i] = (uint8_t)((first[i] + second[i] + 1) >> 1);
}

INLINE int average_sad_c(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs, int w, int h) {
    uint8_t mean[256];
    average_c(mean, a, b, rs, w, h);
    return sad_c(source, stride, mean, w, w, h);
}

INLINE int average_satd_c(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs, int w, int h) {
    uint8_t mean[256];
    average_c(mean, a, b, rs, w, h);
    return satd_c(source, stride, mean, w, w, h);
}
