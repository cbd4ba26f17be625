/* AVX2 twins of portable/forward.h. */
#include "common.h"

/* bias + the products of `count` pairs of scalars with as many registers of pairs. */
AVX2_INLINE v256 dot(const int16_t *scalars, const v256 *pairs, int count, int bias) {
    v256 sum = _mm256_set1_epi32(bias);
    for (int i = 0; i < count; i++)
        sum = add32(sum, _mm256_madd_epi16(_mm256_broadcastd_epi32(load4(scalars + 2 * i)), pairs[i]));
    return sum;
}

/* The shuffle that fills a lane with its `i`-th 32 bits. */
AVX2_INLINE v128 pick_word(int i) { return _mm_set1_epi32(0x03020100 + 0x04040404 * i); }

/* The horizontal pass over a row that is in both lanes. If tiled, each lane needs only its own half of the row. */
AVX2_INLINE v256 forward_row(v256 row, const v256 *basis, int tiled) {
    v256 sum = _mm256_set1_epi32(256);
    for (int i = 0; i < (tiled ? 2 : 4); i++) {
        v256 pair = join(pick_word(i), pick_word(tiled ? i + 2 : i));
        sum = add32(sum, _mm256_madd_epi16(_mm256_shuffle_epi8(row, pair), basis[i]));
    }
    return sum;
}

AVX2_INLINE v256 residual_row(const uint8_t *source, const uint8_t *prediction) {
    v256 a = _mm256_broadcastq_epi64(load8(source)), b = _mm256_broadcastq_epi64(load8(prediction));
    return _mm256_maddubs_epi16(_mm256_unpacklo_epi8(a, b), splat(-255)); /* the bytes 1 and -1 */
}

AVX2_INLINE void forward_passes_avx2(int16_t *out, const uint8_t *source, const uint8_t *prediction, ptrdiff_t stride,
                                     const Basis *b, int tiled) {
    v256 horizontal[4], rows[4];
    for (int i = 0; i < 4; i++)
        horizontal[i] = add(load32(b->horizontal[i]), tiled ? load32(b->horizontal[i ^ 2]) : splat(0));
    for (int i = 0; i < 4; i++, source += 2 * stride, prediction += 2 * stride) {
        v256 even = forward_row(residual_row(source, prediction), horizontal, tiled);
        v256 odd = forward_row(residual_row(source + stride, prediction + stride), horizontal, tiled);
        rows[i] = _mm256_blend_epi16(_mm256_srai_epi32(even, 9), _mm256_slli_epi32(odd, 7), 0xaa);
    }
    for (int v = 0; v < 8; v += 2) {
        const int first = tiled ? v & 4 : 0, count = tiled ? 2 : 4;
        v256 even = _mm256_srai_epi32(dot(b->vertical[v] + first, rows + first / 2, count, 32768), 16);
        v256 odd = _mm256_srai_epi32(dot(b->vertical[v + 1] + first, rows + first / 2, count, 32768), 16);
        store32(out + 8 * v, _mm256_permute4x64_epi64(_mm256_packs_epi32(even, odd), 0xd8));
    }
}

AVX2 void forward_avx2(int16_t *out, const uint8_t *source, const uint8_t *prediction, int stride, const Basis *b) {
    if (b->tiled) forward_passes_avx2(out, source, prediction, stride, b, 1);
    else forward_passes_avx2(out, source, prediction, stride, b, 0);
}

AVX2 uint64_t significance_mask_avx2(const int16_t *coefficients, const int16_t *thresholds) {
    uint64_t mask = 0;
    for (int i = 0; i < 64; i += 32) {
        v256 low = _mm256_cmpgt_epi16(_mm256_abs_epi16(load32(coefficients + i)), load32(thresholds + i));
        v256 high = _mm256_cmpgt_epi16(_mm256_abs_epi16(load32(coefficients + i + 16)), load32(thresholds + i + 16));
        v256 flags = _mm256_permute4x64_epi64(_mm256_packs_epi16(low, high), 0xd8);
        mask |= (uint64_t)(uint32_t)_mm256_movemask_epi8(flags) << i;
    }
    return mask;
}
