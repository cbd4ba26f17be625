/* AVX2 twins of portable/predict.h. */
#include "common.h"

AVX2_INLINE void blend_avx2(uint8_t *out, const uint8_t *a, const uint8_t *b, int stride, int weight, int w, int h) {
    if (weight == 32) {
        for (int y = 0; y < h; y++, a += stride, b += stride)
            store(out + 16 * y, _mm_avg_epu8(load_row(a, w), load_row(b, w)), w);
        return;
    }
    for (int y = 0; y < h; y += 16 / w, a += 16 / w * stride, b += 16 / w * stride) {
        v256 first = widen(load_rows(a, stride, w)), step = sub(widen(load_rows(b, stride, w)), first);
        v256 moved = _mm256_srai_epi16(add(_mm256_mullo_epi16(step, splat(weight)), splat(32)), 6);
        store_rows(out + 16 * y, 16, narrow(add(first, moved)), w);
    }
}

AVX2_INLINE v256 six_taps(const uint8_t *p, int step, const v256 *taps) {
    v256 sum = _mm256_setzero_si256();
    for (int i = 0; i < 3; i++) {
        v256 pair = add(widen(load16(p + (i - 2) * step)), widen(load16(p + (3 - i) * step)));
        sum = add(sum, _mm256_mullo_epi16(taps[i], pair));
    }
    return sum;
}

/* The second pass over unrounded columns needs 32 bits. */
AVX2_INLINE v256 centre_taps(const int16_t *c, const v256 *taps, int rounding) {
    v256 outer = add(load32(c - 2), load32(c + 3)), middle = add(load32(c - 1), load32(c + 2));
    v256 inner = add(load32(c), load32(c + 1)), bias = splat(512 - rounding);
    v256 first = _mm256_unpacklo_epi16(taps[0], taps[1]), second = _mm256_unpacklo_epi16(taps[2], splat(1));
    v256 low = _mm256_add_epi32(_mm256_madd_epi16(_mm256_unpacklo_epi16(outer, middle), first),
                                _mm256_madd_epi16(_mm256_unpacklo_epi16(inner, bias), second));
    v256 high = _mm256_add_epi32(_mm256_madd_epi16(_mm256_unpackhi_epi16(outer, middle), first),
                                 _mm256_madd_epi16(_mm256_unpackhi_epi16(inner, bias), second));
    return _mm256_packs_epi32(_mm256_srai_epi32(low, 10), _mm256_srai_epi32(high, 10));
}

AVX2 void half_pels_avx2(uint8_t *origin, const HalfPelJob *job, int16_t *scratch) {
    const v256 taps[3] = {splat(job->taps[0]), splat(job->taps[1]), splat(job->taps[2])};
    const int width = job->width, stride = job->stride, plane = job->plane_size, rounding = job->rounding;
    const v256 bias = splat(16 - rounding);
    int16_t *column = scratch + 8;
    for (int y = job->height; y; y--, origin += stride) {
        for (int x = -8; x < width + 8; x += 16) store32(column + x, six_taps(origin + x, stride, taps));
        for (int x = 0; x < width; x += 16) {
            store(origin + x + plane, narrow(_mm256_srai_epi16(add(six_taps(origin + x, 1, taps), bias), 5)), 16);
            store(origin + x + 2 * plane, narrow(_mm256_srai_epi16(add(load32(column + x), bias), 5)), 16);
            store(origin + x + 3 * plane, narrow(centre_taps(column + x, taps, rounding)), 16);
        }
    }
}

/* Each of 8 Cb and 8 Cr samples beside its right neighbour. */
AVX2_INLINE v256 chroma_pairs(const uint8_t *cb, int stride) {
    const v256 pairs = _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8));
    return _mm256_shuffle_epi8(join(load16(cb), load16(cb + stride / 2)), pairs);
}

AVX2_INLINE void chroma_of_width_avx2(uint8_t *out, const uint8_t *cb, int stride, int w, int h, const Corners *c) {
    const v256 top = splat(c->top_left | c->top_right << 8), bottom = splat(c->bottom_left | c->bottom_right << 8);
    const v256 bias = splat(c->bias);
    v256 above = chroma_pairs(cb, stride);
    for (int y = 0; y < h; y++, out += 16) {
        v256 below = chroma_pairs(cb += stride, stride);
        v256 sum = add(add(_mm256_maddubs_epi16(above, top), _mm256_maddubs_epi16(below, bottom)), bias);
        v128 row = narrow(_mm256_srli_epi16(sum, 6));
        if (w == 8) store(out, row, 16);
        else store(out, row, w), store(out + 8, _mm_unpackhi_epi64(row, row), w);
        above = below;
    }
}

AVX2 void chroma_avx2(uint8_t *out, const uint8_t *cb, int stride, int width, int height, const Corners *c) {
    WITH_CONSTANT_WIDTH(width, 8, chroma_of_width_avx2(out, cb, stride, w, height, c));
}

/* A shuffle gives zero where the index has its top bit set, which picks one row of the table. */
AVX2_INLINE v256 look_up(const uint8_t *table, v256 index) {
    v256 found = splat(0);
    for (int row = 0; row < 5; row++, index = _mm256_sub_epi8(index, _mm256_set1_epi8(16))) {
        v256 values = _mm256_broadcastsi128_si256(load16(table + 16 * row));
        found = _mm256_or_si256(found, _mm256_shuffle_epi8(values, _mm256_adds_epu8(index, _mm256_set1_epi8(0x70))));
    }
    return found;
}

AVX2 void gather_avx2(uint8_t *out, const uint8_t *table, const uint8_t *picks, int count) {
    for (; count >= 32; count -= 32, out += 32, picks += 32) store32(out, look_up(table, load32(picks)));
    if (count) store(out, _mm256_castsi256_si128(look_up(table, _mm256_broadcastsi128_si256(load16(picks)))), 16);
}
