/* AVX2 twins of portable/inverse.h. */
#include "../butterflies.h"
#include "common.h"

AVX2_INLINE v256 descaled6(v256 v) { return _mm256_srai_epi32(add32(v, _mm256_set1_epi32(32)), 6); }

/* Adds a row of 32-bit residuals to each of two rows of `w` pixels. */
AVX2_INLINE void add_two_rows(uint8_t *first, uint8_t *second, v256 a, v256 b, int w) {
    v256 pixels = widen(_mm_unpacklo_epi64(load_row(first, w), load_row(second, w)));
    v128 sums = narrow(_mm256_adds_epi16(pixels, _mm256_permute4x64_epi64(_mm256_packs_epi32(a, b), 0xd8)));
    store(first, sums, w), store(second, _mm_unpackhi_epi64(sums, sums), w);
}

/* Transposes the 4x4 values in each lane. */
AVX2_INLINE void transpose_4x4(v256 *v) {
    v256 a = _mm256_unpacklo_epi32(v[0], v[1]), b = _mm256_unpackhi_epi32(v[0], v[1]);
    v256 c = _mm256_unpacklo_epi32(v[2], v[3]), d = _mm256_unpackhi_epi32(v[2], v[3]);
    v[0] = _mm256_unpacklo_epi64(a, c), v[1] = _mm256_unpackhi_epi64(a, c);
    v[2] = _mm256_unpacklo_epi64(b, d), v[3] = _mm256_unpackhi_epi64(b, d);
}

AVX2 void inverse_4x4_avx2(uint8_t *pixels, int stride, const int *values) {
    v256 v[4];
    for (int y = 0; y < 4; y++) v[y] = _mm256_broadcastsi128_si256(load16(values + 8 * y));
    for (int pass = 0; pass < 2; pass++) {
        transpose_4x4(v);
        H264_FOUR(v256, v, add32, sub32, _mm256_srai_epi32);
    }
    v256 top = descaled6(_mm256_blend_epi32(v[0], v[2], 0xf0));
    v256 bottom = descaled6(_mm256_blend_epi32(v[1], v[3], 0xf0));
    v256 sums = _mm256_adds_epi16(widen(load_rows(pixels, stride, 4)), _mm256_packs_epi32(top, bottom));
    store_rows(pixels, stride, narrow(sums), 4);
}

/* Transposes each quarter of a block, and transforms the columns. */
AVX2_INLINE void inverse_pass_avx2(v256 *v) {
    transpose_4x4(v), transpose_4x4(v + 4);
    H264_EIGHT(v256, v, add32, sub32, _mm256_srai_epi32);
}

AVX2 void inverse_8x8_avx2(uint8_t *pixels, int stride, const int *values) {
    v256 v[8];
    for (int i = 0; i < 8; i++) { /* the loads exchange the top right and bottom left quarters */
        const int *half_row = values + 8 * (i & 3) + (i & 4);
        v[i] = join(load16(half_row), load16(half_row + 32));
    }
    inverse_pass_avx2(v);
    for (int i = 0; i < 4; i++) {
        v256 top = _mm256_permute2x128_si256(v[i], v[i + 4], 0x20);
        v[i + 4] = _mm256_permute2x128_si256(v[i], v[i + 4], 0x31), v[i] = top;
    }
    inverse_pass_avx2(v);
    for (int y = 0; y < 8; y += 2, pixels += 2 * stride)
        add_two_rows(pixels, pixels + stride, descaled6(v[y]), descaled6(v[y + 1]), 8);
}

/* 64 bits times 32. The multiplier takes the low half as signed, so the high half makes up for its sign. */
AVX2_INLINE v256 times(v256 wide, v256 factor) {
    v256 high = _mm256_srli_epi64(_mm256_add_epi64(wide, _mm256_set1_epi64x(0x80000000)), 32);
    return _mm256_add_epi64(_mm256_mul_epi32(wide, factor), _mm256_slli_epi64(_mm256_mul_epi32(high, factor), 32));
}

/* A row of 32-bit residuals, from the sums of its even and its odd columns. */
AVX2_INLINE v256 descale_avx2(v256 even, v256 odd) {
    v256 v[2] = {even, odd};
    for (int i = 0; i < 2; i++) {
        v256 parity = _mm256_and_si256(_mm256_srli_epi64(v[i], 43), _mm256_set1_epi64x(1));
        v[i] = _mm256_add_epi64(_mm256_add_epi64(v[i], _mm256_set1_epi64x(((int64_t)1 << 42) - 1)), parity);
    }
    return _mm256_srai_epi32(_mm256_blend_epi32(_mm256_srli_epi64(v[0], 32), v[1], 0xaa), 11);
}

/* Adds frequency `v` to sums[y][x % 2] for the top half of the rows. */
AVX2_INLINE void add_frequency_avx2(v256 sums[4][2], const int *values, const InverseBasis *b, int v, int w) {
    v256 any = w == 8 ? load32(values) : _mm256_broadcastsi128_si256(load16(values)), row[2] = {splat(0), splat(0)};
    if (_mm256_testz_si256(any, any)) return;
    for (int u = 0; u < w; u++) {
        v256 value = _mm256_set1_epi32(values[u]), basis = load32(b->horizontal[u]);
        row[0] = _mm256_add_epi64(row[0], _mm256_mul_epi32(value, basis));
        row[1] = _mm256_add_epi64(row[1], _mm256_mul_epi32(value, _mm256_srli_epi64(basis, 32)));
    }
    for (int y = 0; y < 4; y++)
        for (int i = 0; i < 2; i++)
            sums[y][i] = _mm256_add_epi64(sums[y][i], times(row[i], _mm256_set1_epi32(b->vertical[v][y])));
}

AVX2_INLINE void inverse_of_width_avx2(uint8_t *pixels, int stride, const int *values, const InverseBasis *b, int w) {
    const int height = b->height;
    v256 even[4][2], odd[4][2];
    for (int y = 0; y < 4; y++) even[y][0] = even[y][1] = odd[y][0] = odd[y][1] = splat(0);
    for (int v = 0; v < height; v += 2) {
        add_frequency_avx2(even, values + 8 * v, b, v, w);
        add_frequency_avx2(odd, values + 8 * v + 8, b, v + 1, w);
    }
    for (int y = 0; y < height / 2; y++) {
        v256 top = descale_avx2(_mm256_add_epi64(even[y][0], odd[y][0]), _mm256_add_epi64(even[y][1], odd[y][1]));
        v256 bottom = descale_avx2(_mm256_sub_epi64(even[y][0], odd[y][0]), _mm256_sub_epi64(even[y][1], odd[y][1]));
        add_two_rows(pixels + y * stride, pixels + (height - 1 - y) * stride, top, bottom, w);
    }
}

AVX2 void inverse_matrix_avx2(uint8_t *pixels, int stride, const int *values, const InverseBasis *b) {
    if (b->width == 8) inverse_of_width_avx2(pixels, stride, values, b, 8);
    else inverse_of_width_avx2(pixels, stride, values, b, 4);
}
