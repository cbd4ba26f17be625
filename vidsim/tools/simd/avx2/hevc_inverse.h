/* The AVX2 twins of HEVC's inverse transforms and of groups_above. Frequencies go in groups of four, as an even pair
   and an odd one, and each pass stops after the 1, 2, 4 or 8 groups that hold all the levels. */
#include "hevc_4x4.h"

/* [log2(size) - 3][frequency / 4][frequency % 2][position] */
static ALIGNED int inverse_weights[3][8][2][16];

static void prepare_inverse_weights(void) {
    for (int size = 8, i = 0; size <= 32; size *= 2, i++)
        ROLLED for (int k = 0; k < size; k += k & 1 ? 3 : 1)
            ROLLED for (int x = 0; x < size && x < 16; x++)
                inverse_weights[i][k / 4][k & 1][x] =
                    weight_pair(hevc_basis(size, 0, k, x), hevc_basis(size, 0, k + 2, x));
}

INLINE const int *weights_of_group(int size, int g, int odd) { return inverse_weights[log2_of_size(size) - 3][g][odd]; }

/* A bit for each four words that are not all zero. */
AVX2_INLINE unsigned nonzero_fours(v256 v) {
    return 15 ^ (unsigned)_mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(v, splat(0))));
}

/* The largest magnitudes among `count` registers; with `any`, only whether they are zero. */
AVX2_INLINE v256 largest_of(const int16_t *p, int apart, int count, int any) {
    v256 v = any ? load32(p) : _mm256_abs_epi16(load32(p));
    for (int i = 1; i < count; i++)
        v = any ? _mm256_or_si256(v, load32(p + i * apart))
                : _mm256_max_epi16(v, _mm256_abs_epi16(load32(p + i * apart)));
    return v;
}

AVX2_INLINE uint64_t groups_of(const int16_t *values, int size, v256 threshold, int any) {
    const int apart = size < 16 ? 16 : size, count = size < 16 ? size / 4 : 4;
    uint64_t groups = 0;
    for (int row = 0; row < size / 4; row++)
        for (int x = 0; x < size; x += 16) {
            const v256 v = largest_of(values + 4 * row * size + x, apart, count, any);
            const unsigned bits = nonzero_fours(any ? v : _mm256_subs_epu16(v, threshold));
            const uint64_t of_row = size == 4 ? bits != 0 : size == 8 ? (bits | bits >> 2) & 3 : bits;
            groups |= of_row << (8 * row + x / 4);
        }
    return groups;
}

AVX2 uint64_t groups_above_avx2(const int16_t *values, int size, int threshold) {
    const v256 limit = splat(threshold < 32767 ? threshold : 32767);
    if (size == 4) return groups_of(values, 4, limit, 0);
    if (size == 8) return groups_of(values, 8, limit, 0);
    return size == 16 ? groups_of(values, 16, limit, 0) : groups_of(values, 32, limit, 0);
}

AVX2_INLINE v256 scale_levels(v256 levels, int step, int size) {
    const int shift = log2_of_size(size) - 1;
    const v256 weights = _mm256_set1_epi32(weight_pair(step, 1 << shift >> 1));
    return shift_and_pack(_mm256_madd_epi16(_mm256_unpacklo_epi16(levels, splat(1)), weights),
                          _mm256_madd_epi16(_mm256_unpackhi_epi16(levels, splat(1)), weights), shift);
}

/* Eight columns, in the order 0, 2, 1, 3 in each lane. out[y] has row `y` and then its mirror image in each lane. */
AVX2_INLINE void inverse_down(v256 *out, const int16_t *levels, int step, int size, int groups) {
    const v256 interleave = both_lanes(_mm_setr_epi8(0, 1, 8, 9, 4, 5, 12, 13, 2, 3, 10, 11, 6, 7, 14, 15));
    v256 pairs[8][2];
    for (int i = 0; i < 2 * groups; i++) {
        const int16_t *row = levels + (i / 2 * 4 + i % 2) * size;
        const v256 rows = in_order(join(load16(row), load16(row + 2 * size)));
        pairs[i / 2][i % 2] = scale_levels(_mm256_shuffle_epi8(rows, interleave), step, size);
    }
    ROLLED for (int y = 0; y < size / 2; y++) {
        v256 even = half_of(7), odd = splat(0);
        for (int g = 0; g < groups; g++) {
            even = add32(even, _mm256_madd_epi16(pairs[g][0], splat32(weights_of_group(size, g, 0) + y)));
            odd = add32(odd, _mm256_madd_epi16(pairs[g][1], splat32(weights_of_group(size, g, 1) + y)));
        }
        out[y] = shift_and_pack(add32(even, odd), sub32(even, odd), 7);
    }
}

/* What the even or the odd frequencies of a row give to eight positions from `x`. */
AVX2_INLINE v256 part_across(const int *row, int size, int groups, int odd, int x) {
    v256 sum = odd ? splat(0) : half_of(12);
    for (int g = 0; g < groups; g++) {
        const v256 pair = splat32(row + g / 2 * 4 * size + g % 2 * 4 + odd);
        sum = add32(sum, _mm256_madd_epi16(pair, load32(weights_of_group(size, g, odd) + x)));
    }
    return sum;
}

/* The residual at eight positions from `x`, and in the second lane at the eight that mirror them. */
AVX2_INLINE v256 residual_across(const int *row, int size, int groups, int x) {
    const v256 even = part_across(row, size, groups, 0, x), odd = part_across(row, size, groups, 1, x);
    const v256 reverse_second = _mm256_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15,
                                                 14, 15, 12, 13, 10, 11, 8, 9, 6, 7, 4, 5, 2, 3, 0, 1);
    return _mm256_shuffle_epi8(in_order(shift_and_pack(add32(even, odd), sub32(even, odd), 12)), reverse_second);
}

AVX2_INLINE void add_row_of_32(uint8_t *pixels, const int *row, int groups) {
    const v256 outer = residual_across(row, 32, groups, 0), inner = residual_across(row, 32, groups, 8);
    const v256 old = load32(pixels);
    const v256 low = add(_mm256_unpacklo_epi8(old, splat(0)), _mm256_blend_epi32(outer, inner, 0xf0));
    const v256 high = add(_mm256_unpackhi_epi8(old, splat(0)), _mm256_blend_epi32(inner, outer, 0xf0));
    store32(pixels, _mm256_packus_epi16(low, high));
}

AVX2_INLINE void inverse_across(uint8_t *pixels, ptrdiff_t stride, const v256 *columns, int size, int groups) {
    uint8_t *mirror = pixels + (size - 1) * stride;
    ROLLED for (int y = 0; y < size / 2; y++, pixels += stride, mirror -= stride) {
        const int *row = (const int *)(columns + y);
        if (size == 32) {
            ROLLED for (int i = 0; i < 2; i++) add_row_of_32(i ? mirror : pixels, row + 2 * i, groups);
        } else if (size == 16) {
            const v256 a = add(widen(load16(pixels)), residual_across(row, 16, groups, 0));
            const v256 b = add(widen(load16(mirror)), residual_across(row + 2, 16, groups, 0));
            store_lanes(pixels, mirror, in_order(_mm256_packus_epi16(a, b)), 16);
        } else {
            const v256 a = add32(part_across(row, 8, 2, 0, 0), part_across(row, 8, 2, 1, 0));
            const v256 b = add32(part_across(row + 2, 8, 2, 0, 0), part_across(row + 2, 8, 2, 1, 0));
            const v256 v = add(widen(load8x2(pixels, mirror)), in_order(shift_and_pack(a, b, 12)));
            store_lanes(pixels, mirror, _mm256_packus_epi16(v, v), 8);
        }
    }
}

AVX2_INLINE void add_dc(uint8_t *pixels, ptrdiff_t stride, const int16_t *levels, int step, int size) {
    const v256 value = scale_levels(splat(levels[0]), step, size);
    const v256 dc = _mm256_mulhrs_epi16(_mm256_mulhrs_epi16(value, splat(1 << 14)), splat(1 << 9));
    const v256 up = _mm256_packus_epi16(dc, dc), down = _mm256_packus_epi16(sub(splat(0), dc), sub(splat(0), dc));
    for (int y = 0; y < size; y++, pixels += stride) {
        const v256 old = size == 32 ? load32(pixels) : _mm256_castsi128_si256(load_row(pixels, size));
        const v256 v = _mm256_subs_epu8(_mm256_adds_epu8(old, up), down);
        if (size == 32) store32(pixels, v);
        else store(pixels, _mm256_castsi256_si128(v), size);
    }
}

AVX2_INLINE int first_group_has_ac(const int16_t *levels, int size) {
    const v128 ac = _mm_or_si128(_mm_or_si128(_mm_srli_epi64(load8(levels), 16), load8(levels + size)),
                                 _mm_or_si128(load8(levels + 2 * size), load8(levels + 3 * size)));
    return !_mm_testz_si128(ac, ac);
}

/* Runs a statement with `groups` a constant power of two that covers the mask, given the bits from the second,
   third and fifth group on. */
#define WITH_GROUPS(size, mask, second, third, fifth, statement) do { \
    if (size > 8 && !((mask) & (second))) { const int groups = 1; statement; } \
    else if (size == 8 || !((mask) & (third))) { const int groups = 2; statement; } \
    else if (size == 16 || !((mask) & (fifth))) { const int groups = 4; statement; } \
    else { const int groups = 8; statement; } \
} while (0)

AVX2_INLINE void hevc_inverse_avx2(uint8_t *pixels, int stride, const int16_t *levels, int step, int size, int is_dst) {
    if (size == 4) {
        const v256 residual = transform_4x4(scale_levels(load32(levels), step, 4), is_dst, 1, 7, 12);
        store_rows(pixels, stride, narrow(add(widen(load_rows(pixels, stride, 4)), residual)), 4);
        return;
    }
    const uint64_t coded = groups_of(levels, size, splat(0), 1), each_row = 0x0101010101010101, all = ~(uint64_t)0;
    if (coded <= 1 && !first_group_has_ac(levels, size)) {
        add_dc(pixels, stride, levels, step, size);
        return;
    }
    v256 columns[4 * 16];
    const int width = size == 32 && coded & 0xf0 * each_row ? 32 : size > 8 && coded & 0xfc * each_row ? 16 : 8;
    ROLLED for (int x = 0; x < width; x += 8) {
        const uint64_t strip = coded & (3 * each_row << x / 4);
        WITH_GROUPS(size, strip, all << 8, all << 16, all << 32,
                    inverse_down(columns + x / 8 * size / 2, levels + x, step, size, groups));
    }
    WITH_GROUPS(size, coded, 0xfe * each_row, 0xfc * each_row, 0xf0 * each_row,
                inverse_across(pixels, stride, columns, size, groups));
}
