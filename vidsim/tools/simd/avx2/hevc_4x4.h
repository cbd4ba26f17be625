/* What HEVC's forward and inverse transforms share in AVX2: rounding, and the whole of a 4x4 transform. */
#pragma once
#include "../hevc_tables.h"
#include "common.h"

/* Two weights as the 32 bits that a multiply-add takes. */
INLINE int weight_pair(int first, int second) { return (int)((unsigned)second << 16 | (first & 0xffff)); }

AVX2_INLINE v256 half_of(int shift) { return _mm256_set1_epi32(1 << shift >> 1); }

AVX2_INLINE v256 shift_and_pack(v256 a, v256 b, int shift) {
    return _mm256_packs_epi32(_mm256_srai_epi32(a, shift), _mm256_srai_epi32(b, shift));
}

/* The weights of inputs `k` and `k + 1` in output `i`. */
INLINE int pair_4x4(int is_dst, int inverse, int i, int k) {
    return inverse ? weight_pair(hevc_basis(4, is_dst, k, i), hevc_basis(4, is_dst, k + 1, i))
                   : weight_pair(hevc_basis(4, is_dst, i, k), hevc_basis(4, is_dst, i, k + 1));
}

AVX2_INLINE v256 weigh_4x4(v256 a, v256 b, const v256 *weights, int shift) {
    return add32(add32(_mm256_madd_epi16(a, weights[0]), half_of(shift)), _mm256_madd_epi16(b, weights[1]));
}

/* Down the columns and then along the rows of a block in raster order. */
AVX2_INLINE v256 transform_4x4(v256 block, int is_dst, int inverse, int first, int second) {
    v256 even[2], odd[2], across[2];
    for (int k = 0; k < 2; k++) {
        const int w0 = pair_4x4(is_dst, inverse, 0, 2 * k), w1 = pair_4x4(is_dst, inverse, 1, 2 * k);
        const int w2 = pair_4x4(is_dst, inverse, 2, 2 * k), w3 = pair_4x4(is_dst, inverse, 3, 2 * k);
        /* Each lane weighs its own two rows, and then the other lane's. */
        const int v0 = pair_4x4(is_dst, inverse, 2, 2 - 2 * k), v1 = pair_4x4(is_dst, inverse, 3, 2 - 2 * k);
        even[k] = _mm256_setr_epi32(w0, w0, w0, w0, v0, v0, v0, v0);
        odd[k] = _mm256_setr_epi32(w1, w1, w1, w1, v1, v1, v1, v1);
        across[k] = _mm256_setr_epi32(w0, w1, w2, w3, w0, w1, w2, w3);
    }
    const v256 own = _mm256_unpacklo_epi16(block, _mm256_unpackhi_epi64(block, block));
    const v256 other = _mm256_permute4x64_epi64(own, 0x4e);
    const v256 v = shift_and_pack(weigh_4x4(own, other, even, first), weigh_4x4(own, other, odd, first), first);
    return shift_and_pack(weigh_4x4(_mm256_shuffle_epi32(v, 0x00), _mm256_shuffle_epi32(v, 0x55), across, second),
                          weigh_4x4(_mm256_shuffle_epi32(v, 0xaa), _mm256_shuffle_epi32(v, 0xff), across, second),
                          second);
}
