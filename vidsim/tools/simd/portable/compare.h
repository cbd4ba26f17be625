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

/* The magnitudes of the Hadamard transform of four values, `step` apart. */
INLINE void hadamard_magnitudes(int16_t *out, int step, const int16_t *v) {
    int16_t s0 = v[0] + v[1], s1 = v[2] + v[3], d0 = v[0] - v[1], d1 = v[2] - v[3];
    out[0] = abs16(s0 + s1), out[step] = abs16(s0 - s1);
    out[2 * step] = abs16(d0 + d1), out[3 * step] = abs16(d0 - d1);
}

/* Half the absolute sum of the 4x4 Hadamard transforms of the difference.

   Neighbours are read as the two bytes of a word, so the first horizontal butterfly needs no shuffle; byte order
   changes only a sign. The second is never computed, because |a + b| + |a - b| = 2 max(|a|, |b|). */
INLINE int satd_c(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    const int pairs = w * h / 8;
    uint16_t first[4][32], second[4][32]; /* [y][pair]: row y of every 4x4 block */
    int16_t magnitudes[8 * 32];
    for (int y = 0; y < 4; y++) {
        pack((uint8_t *)first[y], a + y * as, 4 * as, w, h / 4);
        pack((uint8_t *)second[y], b + y * bs, 4 * bs, w, h / 4);
    }
    VECTOR_LOOP for (int i = 0; i < pairs; i++) {
        int16_t sums[4], differences[4];
        for (int y = 0; y < 4; y++) {
            int16_t low = (first[y][i] & 255) - (second[y][i] & 255), high = (first[y][i] >> 8) - (second[y][i] >> 8);
            sums[y] = low + high, differences[y] = low - high;
        }
        hadamard_magnitudes(magnitudes + i, pairs, sums);
        hadamard_magnitudes(magnitudes + 4 * pairs + i, pairs, differences);
    }
    int sum = 0;
    VECTOR_LOOP for (int i = 0; i < pairs / 2; i++) {
        int16_t block = 0;
        for (int k = 0; k < 8; k++) block += max16(magnitudes[k * pairs + 2 * i], magnitudes[k * pairs + 2 * i + 1]);
        sum += block;
    }
    return sum;
}

INLINE void sad4_c(const uint8_t *source, int stride, uint8_t **refs, int rs, int *out, int w, int h) {
    VECTOR_LOOP for (int i = 0; i < 4; i++) out[i] = sad_c(source, stride, refs[i], rs, w, h);
}

INLINE int average_sad_c(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs, int w, int h) {
    uint8_t mean[256];
    average(mean, a, b, rs, w, h);
    return sad_c(source, stride, mean, w, w, h);
}

INLINE int average_satd_c(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs, int w, int h) {
    uint8_t mean[256];
    average(mean, a, b, rs, w, h);
    return satd_c(source, stride, mean, w, w, h);
}
