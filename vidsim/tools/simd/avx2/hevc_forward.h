/* The AVX2 twin of HEVC's forward transforms. No pass transposes: the one down multiplies rows by single weights,
   and the one across multiplies rows of weights by single values. */
#include "hevc_4x4.h"

/* [log2(size) - 3][position / 2][frequency], for the first half of the positions. */
static ALIGNED int forward_weights[3][8][32];

static void prepare_forward_weights(void) {
    for (int size = 8, i = 0; size <= 32; size *= 2, i++)
        ROLLED for (int x = 0; x < size / 2; x += 2)
            ROLLED for (int k = 0; k < size; k++)
                forward_weights[i][x / 2][k] = weight_pair(hevc_basis(size, 0, k, x), hevc_basis(size, 0, k, x + 1));
}

AVX2_INLINE const int *weights_at(int size, int pair) { return forward_weights[log2_of_size(size) - 3][pair]; }

/* Half of a row of 32, or a whole shorter one, in fours: two neighbours and then their mirror images. A row of 8
   takes the first half of each lane. */
AVX2_INLINE v256 mirrored_row(const uint8_t *p, int size, int half) {
    const v256 of_8 = _mm256_setr_epi16(0, 1, 7, 6, 0, 0, 0, 0, 2, 3, 5, 4, 0, 0, 0, 0);
    const v256 of_16 = _mm256_setr_epi16(0, 1, 15, 14, 2, 3, 13, 12, 4, 5, 11, 10, 6, 7, 9, 8);
    const v256 row = size == 8 ? splat64(p)
                   : size == 16 || half ? splat128(p + 8 * half)
                   : _mm256_blend_epi32(splat64(p), splat64(p + 24), 0xcc);
    return _mm256_shuffle_epi8(row, _mm256_or_si256(size == 8 ? of_8 : of_16, splat(-32768)));
}

/* Frequencies first, first + step and so on, from the `count` rows that the butterflies leave for them. Each four
   of the result is folded for the pass across: two sums, and two differences. */
AVX2_INLINE void frequencies_down(v256 *out, const v256 *rows, int size, int count, int first, int step) {
    const int shift = first_shift(size);
    const v256 signs = both_lanes(_mm_setr_epi16(1, 1, -1, -1, 1, 1, -1, -1));
    v256 low[8], high[8];
    for (int i = 0; i < count / 2; i++) {
        low[i] = _mm256_unpacklo_epi16(rows[2 * i], rows[2 * i + 1]);
        high[i] = _mm256_unpackhi_epi16(rows[2 * i], rows[2 * i + 1]);
    }
    ROLLED for (int k = first; k < size; k += step) {
        v256 a = half_of(shift), b = a;
        for (int i = 0; i < count / 2; i++) {
            const v256 weights = splat32(weights_at(size, i) + k);
            a = add32(a, _mm256_madd_epi16(low[i], weights)), b = add32(b, _mm256_madd_epi16(high[i], weights));
        }
        const v256 v = shift_and_pack(a, size == 8 ? a : b, shift);
        out[k] = add(_mm256_shuffle_epi32(v, 0xb1), _mm256_sign_epi16(v, signs));
    }
}

/* Splits `count` rows: the differences give their odd frequencies, and the sums stay for the even ones. */
AVX2_INLINE void odd_frequencies_down(v256 *out, v256 *rows, int size, int count) {
    v256 odd[16];
    if (count > size) return;
    for (int i = 0; i < count / 2; i++)
        odd[i] = sub(rows[i], rows[count - 1 - i]), rows[i] = add(rows[i], rows[count - 1 - i]);
    frequencies_down(out, odd, size, count / 2, size / count, 2 * size / count);
}

/* Eight frequencies from `k` of row `y`. The even ones weigh the sums and the odd ones the differences. */
AVX2_INLINE v256 frequencies_across(const v256 *folded, int size, int y, int k) {
    v256 sum = half_of(second_shift(size));
    for (int i = 0; i < size / 4; i++) {
        const int16_t *four = (const int16_t *)(folded + i / 4 * size + y) + (size == 8 ? 8 : 4) * (i & 3);
        sum = add32(sum, _mm256_madd_epi16(splat64(four), load32(weights_at(size, i) + k)));
    }
    return sum;
}

AVX2_INLINE void hevc_forward_avx2(int16_t *out, const uint8_t *source, const uint8_t *prediction, int size,
                                   int is_dst) {
    if (size == 4) {
        const v256 residual = sub(widen(load_rows(source, CTU_STRIDE, 4)), widen(load_rows(prediction, CTU_STRIDE, 4)));
        store32(out, transform_4x4(residual, is_dst, 0, first_shift(4), second_shift(4)));
        return;
    }
    v256 folded[2 * 32], rows[32];
    ROLLED for (int half = 0; half <= (size == 32); half++) {
        v256 *to = folded + half * size;
        for (int y = 0; y < size; y++)
            rows[y] = sub(mirrored_row(source + y * CTU_STRIDE, size, half),
                          mirrored_row(prediction + y * CTU_STRIDE, size, half));
        odd_frequencies_down(to, rows, size, 32), odd_frequencies_down(to, rows, size, 16);
        odd_frequencies_down(to, rows, size, 8);
        frequencies_down(to, rows, size, 4, 0, size / 4);
    }
    ROLLED for (int y = 0; y < size; y += size == 8 ? 2 : 1)
        for (int k = 0; k < size; k += 16) {
            const v256 a = frequencies_across(folded, size, y, k);
            const v256 b = frequencies_across(folded, size, size == 8 ? y + 1 : y, size == 8 ? 0 : k + 8);
            store32(out + y * size + k, in_order(shift_and_pack(a, b, second_shift(size))));
        }
}
