/* AVX2 twins of portable/compare.h. Each compares `source` with the mean of `a` and `b`, which for the plain
   comparisons is `a` alone. */
#include "common.h"

AVX2_INLINE v128 load_mean(const uint8_t *a, const uint8_t *b, int stride, int mean, int w) {
    return mean ? _mm_avg_epu8(load_rows(a, stride, w), load_rows(b, stride, w)) : load_rows(a, stride, w);
}

/* A wide block, of 32, 48 or 64 columns, goes two rows at a time, which fill w / 16 registers. */
AVX2_INLINE v256 load_wide(const uint8_t *p, ptrdiff_t stride, int i, int w) {
    if (w == 48 && i == 2) return join(load16(p + 32), load16(p + stride + 32));
    return load32(p + (i & 1) * stride + i / 2 * 32);
}

AVX2_INLINE int wide_sad(const uint8_t *source, ptrdiff_t stride, const uint8_t *a, const uint8_t *b, ptrdiff_t rs,
                         int mean, int w, int h) {
    v256 sums[2] = {0};
    ROLLED for (int y = 0; y < h; y += 2, source += 2 * stride, a += 2 * rs, b += 2 * rs)
        for (int i = 0; i < w / 16; i++) {
            v256 v = mean ? _mm256_avg_epu8(load_wide(a, rs, i, w), load_wide(b, rs, i, w)) : load_wide(a, rs, i, w);
            sums[i & 1] = add32(sums[i & 1], _mm256_sad_epu8(load_wide(source, stride, i, w), v));
        }
    return total(add32(sums[0], sums[1]));
}

AVX2_INLINE int wide_sse(const uint8_t *a, ptrdiff_t as, const uint8_t *b, ptrdiff_t bs, int w, int h) {
    v256 sums[2] = {0};
    ROLLED for (int y = 0; y < h; y += 2, a += 2 * as, b += 2 * bs)
        for (int i = 0; i < w / 16; i++) {
            v256 p = load_wide(a, as, i, w), q = load_wide(b, bs, i, w);
            v256 d = sub(_mm256_max_epu8(p, q), _mm256_min_epu8(p, q));
            v256 even = _mm256_and_si256(d, splat(255)), odd = _mm256_srli_epi16(d, 8);
            sums[i & 1] = add32(sums[i & 1], add32(_mm256_madd_epi16(even, even), _mm256_madd_epi16(odd, odd)));
        }
    return total(add32(sums[0], sums[1]));
}

AVX2_INLINE int sad_of_mean(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs, int mean,
                            int w, int h) {
    if (w >= 32) return wide_sad(source, stride, a, b, rs, mean, w, h);
    v128 sum = _mm_setzero_si128();
    for (int y = 0; y < h; y += 16 / w, source += 16 / w * stride, a += 16 / w * rs, b += 16 / w * rs)
        sum = _mm_add_epi32(sum, _mm_sad_epu8(load_rows(source, stride, w), load_mean(a, b, rs, mean, w)));
    return _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_unpackhi_epi64(sum, sum)));
}

AVX2_INLINE int sad_avx2(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    return sad_of_mean(a, as, b, b, bs, 0, w, h);
}

AVX2_INLINE int average_sad_avx2(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs,
                                 int w, int h) {
    return sad_of_mean(source, stride, a, b, rs, 1, w, h);
}

AVX2_INLINE void sad4_avx2(const uint8_t *source, int stride, uint8_t **refs, int rs, int *out,
                           int w, int h) {
    v128 sums[4] = {0};
    ptrdiff_t at = 0;
    for (int y = 0; y < h; y += 16 / w, source += 16 / w * stride, at += 16 / w * rs) {
        v128 rows = load_rows(source, stride, w);
        for (int i = 0; i < 4; i++)
            sums[i] = _mm_add_epi32(sums[i], _mm_sad_epu8(rows, load_rows(refs[i] + at, rs, w)));
    }
    v128 low = _mm_or_si128(sums[0], _mm_slli_epi64(sums[1], 32));
    v128 high = _mm_or_si128(sums[2], _mm_slli_epi64(sums[3], 32));
    store(out, _mm_add_epi32(_mm_unpacklo_epi64(low, high), _mm_unpackhi_epi64(low, high)), 16);
}

AVX2_INLINE int sse_avx2(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    if (w >= 32) return wide_sse(a, as, b, bs, w, h);
    v256 sum = _mm256_setzero_si256();
    for (int y = 0; y < h; y += 16 / w, a += 16 / w * as, b += 16 / w * bs) {
        v256 d = sub(widen(load_rows(a, as, w)), widen(load_rows(b, bs, w)));
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(d, d));
    }
    return total(sum);
}

/* One row of each of up to four 4x4 blocks, in both lanes. A smaller block is repeated. */
AVX2_INLINE v256 row_of_blocks(const uint8_t *p, ptrdiff_t stride, int w, int h) {
    if (w == 16) return _mm256_broadcastsi128_si256(load16(p));
    if (w == 8) {
        v256 top = _mm256_broadcastq_epi64(load8(p));
        return h == 4 ? top : _mm256_blend_epi32(top, _mm256_broadcastq_epi64(load8(p + 4 * stride)), 0xcc);
    }
    return _mm256_blend_epi32(_mm256_broadcastd_epi32(load4(p)), _mm256_broadcastd_epi32(load4(p + 4 * stride)), 0xcc);
}

/* Sums of neighbours in one lane, differences in the other. */
AVX2_INLINE v256 first_butterfly(v256 row) {
    return _mm256_maddubs_epi16(row, join(_mm_set1_epi8(1), _mm_set1_epi16(-255)));
}

AVX2_INLINE v256 larger_of_pairs(v256 v) {
    v = _mm256_abs_epi16(v);
    return _mm256_max_epi16(v, _mm256_srli_epi32(v, 16));
}

/* A lone 4x4 block fits one register, with a row in each 32 bits. */
AVX2_INLINE int satd_of_4x4(v128 a, v128 b) {
    v256 v = sub(first_butterfly(join(a, a)), first_butterfly(join(b, b)));
    const v128 halves = _mm_setr_epi16(1, 1, 1, 1, -1, -1, -1, -1), rows = _mm_setr_epi16(1, 1, -1, -1, 1, 1, -1, -1);
    v = add(_mm256_shuffle_epi32(v, 0x4e), _mm256_sign_epi16(v, join(halves, halves)));
    v = add(_mm256_shuffle_epi32(v, 0xb1), _mm256_sign_epi16(v, join(rows, rows)));
    return total(_mm256_and_si256(larger_of_pairs(v), _mm256_set1_epi32(0xffff)));
}

AVX2_INLINE int satd_of_mean(const uint8_t *source, ptrdiff_t stride, const uint8_t *a, const uint8_t *b, ptrdiff_t rs,
                             int mean, int w, int h) {
    if (w * h == 16) return satd_of_4x4(load_rows(source, (int)stride, 4), load_mean(a, b, (int)rs, mean, 4));
    const int rows = w == 16 ? 4 : 8, repeated = w * h == 32;
    v256 sum = _mm256_setzero_si256(), d[4];
    for (int y = 0; y < h; y += rows, source += rows * stride, a += rows * rs, b += rows * rs) {
        for (int i = 0; i < 4; i++) {
            v256 row = row_of_blocks(a + i * rs, rs, w, h);
            if (mean) row = _mm256_avg_epu8(row, row_of_blocks(b + i * rs, rs, w, h));
            d[i] = sub(first_butterfly(row_of_blocks(source + i * stride, stride, w, h)), first_butterfly(row));
        }
        v256 s0 = add(d[0], d[1]), s1 = add(d[2], d[3]), d0 = sub(d[0], d[1]), d1 = sub(d[2], d[3]);
        sum = add(sum, add(add(larger_of_pairs(add(s0, s1)), larger_of_pairs(sub(s0, s1))),
                           add(larger_of_pairs(add(d0, d1)), larger_of_pairs(sub(d0, d1)))));
    }
    return total(_mm256_and_si256(sum, _mm256_set1_epi32(0xffff))) >> repeated;
}

AVX2_INLINE int satd_avx2(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    return satd_of_mean(a, as, b, b, bs, 0, w, h);
}

AVX2_INLINE int average_satd_avx2(const uint8_t *source, int stride, const uint8_t *a, const uint8_t *b, int rs,
                                  int w, int h) {
    return satd_of_mean(source, stride, a, b, rs, 1, w, h);
}
