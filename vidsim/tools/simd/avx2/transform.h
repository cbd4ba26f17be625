/* AVX2 twins of portable/transform.h. */
#include "common.h"

/* bias + the products of four pairs of scalars with four registers of pairs. */
AVX2_INLINE v256 dot8(const int16_t *scalars, const v256 *pairs, int bias) {
    v256 sum = _mm256_set1_epi32(bias);
    for (int i = 0; i < 4; i++)
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(_mm256_broadcastd_epi32(load4(scalars + 2 * i)), pairs[i]));
    return sum;
}

AVX2 void forward_avx2(int16_t *out, const uint8_t *source, const uint8_t *prediction, int stride, const Basis *b) {
    int16_t residual[64];
    v256 horizontal[4], rows[4];
    for (int i = 0; i < 4; i++) {
        v256 d = sub(widen(load_rows(source + 2 * i * stride, stride, 8)), widen(load_rows(prediction + 2 * i * stride, stride, 8)));
        _mm256_storeu_si256((v256 *)(residual + 16 * i), d);
        horizontal[i] = load32(b->horizontal[i]);
    }
    for (int i = 0; i < 4; i++)
        rows[i] = _mm256_blend_epi16(_mm256_srai_epi32(dot8(residual + 16 * i, horizontal, 256), 9),
                                     _mm256_slli_epi32(dot8(residual + 16 * i + 8, horizontal, 256), 7), 0xaa);
    for (int v = 0; v < 8; v += 2) {
        v256 two = _mm256_packs_epi32(_mm256_srai_epi32(dot8(b->vertical[v], rows, 32768), 16),
                                      _mm256_srai_epi32(dot8(b->vertical[v + 1], rows, 32768), 16));
        _mm256_storeu_si256((v256 *)(out + 8 * v), _mm256_permute4x64_epi64(two, 0xd8));
    }
}

AVX2 uint64_t significance_mask_avx2(const int16_t *coefficients, const int16_t *thresholds) {
    uint64_t mask = 0;
    for (int i = 0; i < 64; i += 32) {
        v256 low = _mm256_cmpgt_epi16(_mm256_abs_epi16(load32(coefficients + i)), load32(thresholds + i));
        v256 high = _mm256_cmpgt_epi16(_mm256_abs_epi16(load32(coefficients + i + 16)), load32(thresholds + i + 16));
        mask |= (uint64_t)(uint32_t)_mm256_movemask_epi8(_mm256_permute4x64_epi64(_mm256_packs_epi16(low, high), 0xd8)) << i;
    }
    return mask;
}
