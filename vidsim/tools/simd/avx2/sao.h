/* AVX2 twins of portable/sao.h, in strips of 32 columns. */
#include "common.h"

AVX2_INLINE v256 load_signed(const uint8_t *p) { return _mm256_xor_si256(load32(p), _mm256_set1_epi8(-128)); }

/* The sum of the signs of each sample minus its two neighbours: -2 to 2. */
AVX2_INLINE v256 edge_signs(const uint8_t *p, ptrdiff_t step) {
    const v256 v = load_signed(p), a = load_signed(p + step), b = load_signed(p - step);
    return _mm256_sub_epi8(_mm256_add_epi8(_mm256_cmpgt_epi8(a, v), _mm256_cmpgt_epi8(b, v)),
                           _mm256_add_epi8(_mm256_cmpgt_epi8(v, a), _mm256_cmpgt_epi8(v, b)));
}

AVX2 void edge_statistics_avx2(int *out, const uint8_t *source, const uint8_t *decoded, const EdgeArea *area) {
    const v256 columns = _mm256_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15,
                                          16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31);
    for (int x = 0; x < area->width; x += 32) {
        const v256 inside = _mm256_cmpgt_epi8(_mm256_set1_epi8((char)(area->width - x)), columns);
        v256 counts[4] = {0}, sums[4] = {0}; /* 64 rows of two differences fit a word */
        for (ptrdiff_t y = 0, at = x; y < area->height; y++, at += area->stride) {
            const v256 signs = _mm256_and_si256(edge_signs(decoded + at, area->step), inside);
            for (int i = 0; i < 4; i++) {
                const v256 minus_one = _mm256_cmpeq_epi8(signs, _mm256_set1_epi8((char)(i < 2 ? i - 2 : i - 1)));
                counts[i] = _mm256_sub_epi8(counts[i], minus_one);
                sums[i] = add(sums[i], sub(_mm256_maddubs_epi16(load32(decoded + at), minus_one),
                                           _mm256_maddubs_epi16(load32(source + at), minus_one)));
            }
        }
        for (int i = 0; i < 4; i++) {
            out[i] += total(_mm256_sad_epu8(counts[i], splat(0)));
            out[4 + i] += total(_mm256_madd_epi16(sums[i], splat(1)));
        }
    }
}

/* Strips of `w` columns. The last one overlaps its neighbour, so as to end with the area. */
AVX2_INLINE void offset_strips(uint8_t *out, const uint8_t *decoded, EdgeArea area, v256 by_signs, int w) {
    for (int x = 0; x < area.width; x += w)
        for (ptrdiff_t y = 0, at = x + w < area.width ? x : area.width - w; y < area.height; y++, at += area.stride) {
            const v256 picks = _mm256_add_epi8(edge_signs(decoded + at, area.step), _mm256_set1_epi8(2));
            const v256 sum = _mm256_adds_epi8(load_signed(decoded + at), _mm256_shuffle_epi8(by_signs, picks));
            const v256 v = _mm256_xor_si256(sum, _mm256_set1_epi8(-128));
            if (w == 32) store32(out + at, v);
            else if (w == 1) out[at] = (uint8_t)_mm_cvtsi128_si32(_mm256_castsi256_si128(v));
            else store(out + at, _mm256_castsi256_si128(v), w);
        }
}

AVX2 void edge_offsets_avx2(uint8_t *out, const uint8_t *decoded, const EdgeArea *area, const int8_t *offsets) {
    const v256 by_signs = _mm256_shuffle_epi8(splat32(offsets), _mm256_set1_epi64x(0x0302800100));
    if (area->width >= 32) offset_strips(out, decoded, *area, by_signs, 32);
    else if (area->width >= 16) offset_strips(out, decoded, *area, by_signs, 16);
    else if (area->width >= 4) offset_strips(out, decoded, *area, by_signs, 4);
    else offset_strips(out, decoded, *area, by_signs, 1);
}
