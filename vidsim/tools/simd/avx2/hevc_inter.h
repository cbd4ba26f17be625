/* AVX2 twins of portable/hevc_inter.h. A block is cut into strips of 16, 8 or 4 columns. */
#include "../hevc_tables.h"
#include "common.h"

/* What the two lanes of 8 samples hold: halves of a row, two rows, or a row of Cb and one of Cr. */
enum { HALVES, ROWS, PLANES };

/* All but the first three fields are constants once the functions are inlined. */
typedef struct {
    const uint8_t *block;
    ptrdiff_t stride;
    uint8_t *out;
    int lanes, width, taps;
    int pixels; /* the output is pixels, and the samples before it carry no bias */
} Strip;

AVX2_INLINE int rows_per_register(Strip s) { return s.lanes == ROWS ? 2 : 1; }
AVX2_INLINE ptrdiff_t second_lane(Strip s) { return s.lanes == HALVES ? 8 : s.stride >> (s.lanes == PLANES); }
AVX2_INLINE v256 biased(Strip s, v256 v) { return s.pixels ? v : sub(v, splat(SAMPLE_BIAS)); }

/* 8 pixels at the start of each lane. */
AVX2_INLINE v256 strip_row(Strip s, int y) {
    const uint8_t *p = s.block + y * s.stride;
    if (s.lanes == HALVES) return _mm256_permute4x64_epi64(_mm256_castsi128_si256(load16(p)), 0x50);
    return _mm256_blend_epi32(splat64(p), splat64(p + second_lane(s)), 0xf0);
}

/* Two registers, which follow each other from row `y`. */
AVX2_INLINE void store_strip(Strip s, ptrdiff_t y, v256 a, v256 b) {
    if (s.pixels) {
        uint8_t *p = s.out + y * CTU_STRIDE;
        v256 v = _mm256_packus_epi16(_mm256_mulhrs_epi16(a, splat(512)), _mm256_mulhrs_epi16(b, splat(512)));
        store_lanes(p, p + CTU_STRIDE, s.lanes == HALVES ? in_order(v) : v, s.width);
        if (s.lanes == ROWS) store_lanes(p + 2 * CTU_STRIDE, p + 3 * CTU_STRIDE, _mm256_unpackhi_epi64(v, v), s.width);
        return;
    }
    int16_t *p = (int16_t *)s.out + y * CTU_STRIDE, *q = p + rows_per_register(s) * CTU_STRIDE;
    const int apart = s.lanes == ROWS ? CTU_STRIDE : CTU_STRIDE / 2;
    if (s.lanes == HALVES) store32(p, a), store32(q, b);
    else store_lanes(p, p + apart, a, 2 * s.width), store_lanes(q, q + apart, b, 2 * s.width);
}

AVX2_INLINE void pair_taps(v256 *pairs, const int8_t *taps, int count) {
    int16_t pair;
    for (int i = 0; i < count / 2; i++) memcpy(&pair, taps + 2 * i, 2), pairs[i] = splat(pair);
}

/* A shuffle that pairs each of 8 bytes, from `first` on, with the next. */
AVX2_INLINE v256 neighbours(int first) {
    return add(both_lanes(_mm_setr_epi8(0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8)), splat(0x101 * first));
}

AVX2_INLINE v256 filter_across(Strip s, int y, ptrdiff_t apart, const v256 *taps) {
    const uint8_t *p = s.block + y * s.stride - (s.taps / 2 - 1);
    const v256 row = join(load16(p), load16(p + apart));
    v256 sum = _mm256_maddubs_epi16(_mm256_shuffle_epi8(row, neighbours(0)), taps[0]);
    for (int i = 1; i < s.taps / 2; i++)
        sum = add(sum, _mm256_maddubs_epi16(_mm256_shuffle_epi8(row, neighbours(2 * i)), taps[i]));
    return biased(s, sum);
}

AVX2_INLINE void strip_copy(Strip s, int height) {
    const int rows = rows_per_register(s);
    for (int y = 0; y < height; y += 2 * rows) {
        v256 v[2];
        for (int i = 0; i < 2 && !s.pixels; i++)
            v[i] = _mm256_slli_epi16(_mm256_unpacklo_epi8(strip_row(s, y + i * rows), splat(0)), 6);
        if (!s.pixels) store_strip(s, y, biased(s, v[0]), biased(s, v[1]));
        for (int i = y; i < y + 2 * rows && s.pixels; i++)
            memcpy(s.out + i * CTU_STRIDE, s.block + i * s.stride, (size_t)s.width);
    }
}

AVX2_INLINE void strip_across(Strip s, int height, const int8_t *across) {
    const int rows = rows_per_register(s);
    v256 taps[4];
    pair_taps(taps, across, s.taps);
    for (int y = 0; y < height; y += 2 * rows)
        store_strip(s, y, filter_across(s, y, second_lane(s), taps), filter_across(s, y + rows, second_lane(s), taps));
}

AVX2_INLINE v256 row_pair(Strip s, int y) { return _mm256_unpacklo_epi8(strip_row(s, y), strip_row(s, y + 1)); }

AVX2_INLINE void strip_down(Strip s, int height, const int8_t *down) {
    const int rows = rows_per_register(s), kept = (s.taps - 2) / rows, top = 1 - s.taps / 2;
    v256 taps[4], pairs[8], sums[2];
    pair_taps(taps, down, s.taps);
    for (int i = 0; i < kept; i++) pairs[i] = row_pair(s, top + i * rows);
    for (int y = 0; y < height; y += 2 * rows) {
        for (int k = 0; k < 2; k++) {
            pairs[kept + k] = row_pair(s, top + y + (kept + k) * rows);
            sums[k] = _mm256_maddubs_epi16(pairs[k], taps[0]);
            for (int i = 1; i < s.taps / 2; i++)
                sums[k] = add(sums[k], _mm256_maddubs_epi16(pairs[k + 2 * i / rows], taps[i]));
        }
        store_strip(s, y, biased(s, sums[0]), biased(s, sums[1]));
        for (int i = 0; i < kept; i++) pairs[i] = pairs[i + 2];
    }
}

/* Filters the register that starts at row `y`, and interleaves each of its rows with the one above. */
AVX2_INLINE v256 next_pairs(Strip s, v256 *pairs, v256 last, int y, const v256 *taps) {
    const v256 next = filter_across(s, y, second_lane(s), taps);
    const v256 above = s.lanes == ROWS ? _mm256_permute2x128_si256(last, next, 0x21) : last;
    pairs[0] = _mm256_unpacklo_epi16(above, next);
    if (s.width > 4) pairs[1] = _mm256_unpackhi_epi16(above, next);
    return next;
}

AVX2_INLINE v256 filter_pairs(Strip s, const v256 *pairs, const v256 *taps) {
    v256 sum = _mm256_madd_epi16(pairs[0], taps[0]);
    for (int i = 1; i < s.taps / 2; i++)
        sum = add32(sum, _mm256_madd_epi16(pairs[4 * i / rows_per_register(s)], taps[i]));
    return _mm256_srai_epi32(sum, 6);
}

AVX2_INLINE void strip_both(Strip s, int height, const int8_t *across, const int8_t *down) {
    const int rows = rows_per_register(s), top = 1 - s.taps / 2;
    v256 taps[4], pairs[2 * (64 + 6)], *p = pairs, sums[2];
    pair_taps(taps, across, s.taps);
    v256 last = filter_across(s, top, s.lanes == ROWS ? 0 : second_lane(s), taps);
    for (int y = top + 1; y < height + s.taps / 2; y += rows, p += 2) last = next_pairs(s, p, last, y, taps);
    const v256 wide_taps = _mm256_broadcastsi128_si256(_mm_cvtepi8_epi16(load_row((const uint8_t *)down, s.taps)));
    for (int i = 0; i < s.taps / 2; i++) taps[i] = _mm256_permutevar8x32_epi32(wide_taps, _mm256_set1_epi32(i));
    p = pairs;
    for (int y = 0; y < height; y += 2 * rows) {
        for (int k = 0; k < 2; k++, p += 2)
            sums[k] = _mm256_packs_epi32(filter_pairs(s, p, taps), filter_pairs(s, p + (s.width > 4), taps));
        store_strip(s, y, sums[0], sums[1]);
    }
}

AVX2_INLINE void filter_strip(Strip s, int x, int lanes, int width, const FilterJob *job) {
    const int8_t *across = s.taps == 8 ? LUMA_TAPS[job->x_phase] : CHROMA_TAPS[job->x_phase];
    const int8_t *down = s.taps == 8 ? LUMA_TAPS[job->y_phase] : CHROMA_TAPS[job->y_phase];
    s.block += x, s.out += s.pixels ? x : 2 * x, s.lanes = lanes, s.width = width;
    if (job->x_phase && job->y_phase) strip_both(s, job->height, across, down);
    else if (job->x_phase) strip_across(s, job->height, across);
    else if (job->y_phase) strip_down(s, job->height, down);
    else strip_copy(s, job->height);
}

AVX2_INLINE void filter_luma(uint8_t *out, const uint8_t *block, int stride, const FilterJob *job, int pixels) {
    const Strip s = {block, stride, out, 0, 0, 8, pixels};
    const int width = job->width;
    for (int x = 0; x + 16 <= width; x += 16) filter_strip(s, x, HALVES, 16, job);
    if (width & 8) filter_strip(s, width & ~15, ROWS, 8, job);
    if (width & 4) filter_strip(s, width & ~7, ROWS, 4, job);
}

AVX2 void hevc_luma_avx2(int16_t *out, const uint8_t *block, int stride, const FilterJob *job) {
    filter_luma((uint8_t *)out, block, stride, job, 0);
}

AVX2 void hevc_luma_pixels_avx2(uint8_t *out, const uint8_t *block, int stride, const FilterJob *job) {
    filter_luma(out, block, stride, job, 1);
}

AVX2 void hevc_chroma_avx2(int16_t *out, const uint8_t *cb, int stride, const FilterJob *job) {
    const Strip s = {cb, stride, (uint8_t *)out, 0, 0, 4, 0};
    const int width = (job->width + 3) & ~3;
    for (int x = 0; x + 8 <= width; x += 8) filter_strip(s, x, PLANES, 8, job);
    if (width & 4) filter_strip(s, width & ~7, PLANES, 4, job);
}

/* Saturation is harmless: the bias is positive, and a sum that saturates is clipped in any case. */
AVX2_INLINE v256 mean_of(v256 a, v256 b, v256 bias) {
    return _mm256_srai_epi16(_mm256_adds_epi16(_mm256_adds_epi16(a, b), bias), 7);
}

AVX2_INLINE v256 two_sample_rows(const int16_t *p, int w) {
    return join(load_row((const uint8_t *)p, 2 * w), load_row((const uint8_t *)(p + CTU_STRIDE), 2 * w));
}

/* The `w` columns that this bit of `width` stands for, if it is set. */
AVX2_INLINE void mean_strip(uint8_t *out, const int16_t *a, const int16_t *b, int width, int height, v256 bias, int w) {
    if (!(width & w)) return;
    for (ptrdiff_t at = width & -2 * w; at < height * CTU_STRIDE; at += 2 * CTU_STRIDE) {
        const ptrdiff_t below = at + CTU_STRIDE;
        v256 v = w == 16 ? mean_of(load32(a + at), load32(b + at), bias)
                         : mean_of(two_sample_rows(a + at, w), two_sample_rows(b + at, w), bias);
        if (w == 16) v = in_order(_mm256_packus_epi16(v, mean_of(load32(a + below), load32(b + below), bias)));
        else v = _mm256_packus_epi16(v, v);
        store_lanes(out + at, out + below, v, w);
    }
}

AVX2 void hevc_mean_avx2(uint8_t *out, const int16_t *a, const int16_t *b, int width, int height, int offsets) {
    const v256 bias = splat(2 * SAMPLE_BIAS + 64 * (offsets + 1));
    for (int x = 0; x + 32 <= width; x += 32)
        for (ptrdiff_t at = x; at < height * CTU_STRIDE; at += CTU_STRIDE) {
            v256 left = mean_of(load32(a + at), load32(b + at), bias);
            v256 right = mean_of(load32(a + at + 16), load32(b + at + 16), bias);
            store32(out + at, in_order(_mm256_packus_epi16(left, right)));
        }
    mean_strip(out, a, b, width, height, bias, 16), mean_strip(out, a, b, width, height, bias, 8);
    mean_strip(out, a, b, width, height, bias, 4), mean_strip(out, a, b, width, height, bias, 2);
}
