/* AVX2 twins of portable/mpeg4.h. */
#include "common.h"

AVX2_INLINE v256 byte_pair(int low, int high) { return splat((low & 255) | high * 256); }

/* Rounds the filter's sums, and for a quarter position takes their mean with the nearest samples. */
AVX2_INLINE v128 mpeg4_finish_avx2(v256 sum, v128 nearest, QuarterPelJob job) {
    v128 half = narrow(_mm256_srai_epi16(add(sum, splat(16 - job.rounding)), 5));
    if (job.phase == 2) return half;
    v128 odd = _mm_and_si128(_mm_xor_si128(half, nearest), _mm_set1_epi8((char)job.rounding));
    return _mm_sub_epi8(_mm_avg_epu8(half, nearest), odd);
}

/* The shuffle that puts sample x + tap beside x + tap + 1. Of 16 columns, the high lane has the last 8, and its
   samples are loaded from column 1. */
AVX2_INLINE v256 mpeg4_picks(int tap, int w) {
    const v128 pairs = _mm_setr_epi8(0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8);
    const v128 low = _mm_add_epi8(pairs, _mm_set1_epi8((char)tap));
    v256 x = join(low, _mm_add_epi8(low, _mm_set1_epi8(w == 16 ? 8 : 0)));
    x = _mm256_max_epi8(x, _mm256_sub_epi8(_mm256_set1_epi8(-1), x));
    x = _mm256_min_epi8(x, _mm256_sub_epi8(_mm256_set1_epi8((char)(2 * w + 1)), x));
    return _mm256_sub_epi8(x, join(_mm_setzero_si128(), _mm_set1_epi8(w == 16)));
}

/* A narrow block goes two rows at a time. Where the height is odd, the last row goes with itself. */
AVX2_INLINE void mpeg4_across_of_width_avx2(uint8_t *out, const uint8_t *block, int stride, int w, QuarterPelJob job) {
    const v256 taps[4] = {byte_pair(-1, 3), byte_pair(-6, 20), byte_pair(20, -6), byte_pair(3, -1)};
    v256 picks[4];
    for (int i = 0; i < 4; i++) picks[i] = mpeg4_picks(2 * i - 3, w);
    for (int y = 0; y < job.height; y += w == 16 ? 1 : 2) {
        const int next = y + (y + 1 < job.height), right = job.phase == 3;
        const uint8_t *low = block + y * stride, *high = w == 16 ? low + 1 : block + next * stride;
        v256 samples = join(load16(low), load16(high)), sum = splat(0);
        for (int i = 0; i < 4; i++)
            sum = add(sum, _mm256_maddubs_epi16(_mm256_shuffle_epi8(samples, picks[i]), taps[i]));
        v128 row = mpeg4_finish_avx2(sum, w == 16 ? load16(low + right) : load8x2(low + right, high + right), job);
        store(out + 16 * y, row, w);
        if (w < 16) store(out + 16 * next, _mm_unpackhi_epi64(row, row), w);
    }
}

/* Row `y`, and in a narrow block the next one beside it. */
AVX2_INLINE v128 mpeg4_rows(const uint8_t *block, int stride, int y, int w, int h) {
    const uint8_t *row = block + mirrored(y, h) * stride;
    return w == 16 ? load16(row) : load8x2(row, block + mirrored(y + 1, h) * stride);
}

AVX2_INLINE void mpeg4_down_of_width_avx2(uint8_t *out, const uint8_t *block, int stride, int w, QuarterPelJob job) {
    const int step = w == 16 ? 1 : 2;
    v256 r[8]; /* rows y - 3 to y + 4 */
    for (int i = step; i < 8; i++) r[i] = widen(mpeg4_rows(block, stride, i - step - 3, w, job.height));
    for (int y = 0; y < job.height; y += step, out += 16 * step) {
        for (int i = 0; i < 8; i++)
            r[i] = i + step < 8 ? r[i + step] : widen(mpeg4_rows(block, stride, y + i - 3, w, job.height));
        v256 threes = sub(add(r[1], r[6]), _mm256_slli_epi16(add(r[2], r[5]), 1));
        v256 sum = add(_mm256_mullo_epi16(add(r[3], r[4]), splat(20)), _mm256_mullo_epi16(threes, splat(3)));
        const uint8_t *nearest = block + (y + (job.phase == 3)) * stride;
        v128 row = mpeg4_finish_avx2(sub(sum, add(r[0], r[7])), load_rows(nearest, stride, w == 16 ? 16 : 8), job);
        store(out, row, w);
        if (w < 16) store(out + 16, _mm_unpackhi_epi64(row, row), w);
    }
}

AVX2 void mpeg4_across_avx2(uint8_t *out, const uint8_t *block, int stride, const QuarterPelJob *job) {
    WITH_CONSTANT_WIDTH(job->width, 16, mpeg4_across_of_width_avx2(out, block, stride, w, *job));
}

AVX2 void mpeg4_down_avx2(uint8_t *out, const uint8_t *block, int stride, const QuarterPelJob *job) {
    WITH_CONSTANT_WIDTH(job->width, 16, mpeg4_down_of_width_avx2(out, block, stride, w, *job));
}
