/* AVX2 twins of the comparison, prediction and transform kernels in portable.h. */
#include <immintrin.h>
#include <string.h>
#include "kernels.h"

#ifdef _MSC_VER
#define AVX2 static
#define AVX2_INLINE static __forceinline
#else
#define AVX2 static __attribute__((target("avx2")))
#define AVX2_INLINE AVX2 inline __attribute__((always_inline))
#endif
typedef __m128i v128;
typedef __m256i v256;

AVX2_INLINE v128 load4(const void *p) { int v; memcpy(&v, p, 4); return _mm_cvtsi32_si128(v); }
AVX2_INLINE v128 load8(const void *p) { return _mm_loadl_epi64((const v128 *)p); }
AVX2_INLINE v128 load16(const void *p) { return _mm_loadu_si128((const v128 *)p); }
AVX2_INLINE v256 load32(const void *p) { return _mm256_loadu_si256((const v256 *)p); }
AVX2_INLINE v128 load8x2(const uint8_t *a, const uint8_t *b) { return _mm_unpacklo_epi64(load8(a), load8(b)); }
AVX2_INLINE v256 join(v128 low, v128 high) { return _mm256_inserti128_si256(_mm256_castsi128_si256(low), high, 1); }
AVX2_INLINE v256 widen(v128 bytes) { return _mm256_cvtepu8_epi16(bytes); }
AVX2_INLINE v128 narrow(v256 v) { return _mm_packus_epi16(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1)); }
AVX2_INLINE v256 splat(int value) { return _mm256_set1_epi16((short)value); }
AVX2_INLINE v256 add(v256 a, v256 b) { return _mm256_add_epi16(a, b); }
AVX2_INLINE v256 sub(v256 a, v256 b) { return _mm256_sub_epi16(a, b); }

/* The first `w` bytes of a register. */
AVX2_INLINE void store(void *p, v128 v, int w) {
    int low = _mm_cvtsi128_si32(v);
    if (w == 16) _mm_storeu_si128((v128 *)p, v);
    else if (w == 8) _mm_storel_epi64((v128 *)p, v);
    else memcpy(p, &low, (size_t)w);
}

AVX2_INLINE v128 load_row(const uint8_t *p, int w) { return w == 16 ? load16(p) : w == 8 ? load8(p) : load4(p); }

/* 16 pixels of a block of width `w`: 16 / w rows. */
AVX2_INLINE v128 load_rows(const uint8_t *p, int stride, int w) {
    if (w == 16) return load16(p);
    if (w == 8) return load8x2(p, p + stride);
    return _mm_unpacklo_epi64(_mm_unpacklo_epi32(load4(p), load4(p + stride)),
                              _mm_unpacklo_epi32(load4(p + 2 * stride), load4(p + 3 * stride)));
}

AVX2_INLINE int total(v256 v) {
    v128 s = _mm_add_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1));
    s = _mm_add_epi32(s, _mm_unpackhi_epi64(s, s));
    return _mm_cvtsi128_si32(_mm_add_epi32(s, _mm_srli_epi64(s, 32)));
}

AVX2_INLINE int sad_avx2(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    v128 sum = _mm_setzero_si128();
    for (int y = 0; y < h; y += 16 / w, a += 16 / w * as, b += 16 / w * bs)
        sum = _mm_add_epi32(sum, _mm_sad_epu8(load_rows(a, as, w), load_rows(b, bs, w)));
    return _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_unpackhi_epi64(sum, sum)));
}

AVX2_INLINE int sse_avx2(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    v256 sum = _mm256_setzero_si256();
    for (int y = 0; y < h; y += 16 / w, a += 16 / w * as, b += 16 / w * bs) {
        v256 d = sub(widen(load_rows(a, as, w)), widen(load_rows(b, bs, w)));
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(d, d));
    }
    return total(sum);
}

/* One row of up to four 4x4 blocks: sums of neighbours in one lane, differences in the other. */
AVX2_INLINE v256 paired_row(const uint8_t *p, int stride, int w, int h) {
    const v256 signs = join(_mm_set1_epi8(1), _mm_set1_epi16(-255));
    v128 row = w == 16 || h == 4 ? load_row(p, w) : _mm_unpacklo_epi64(load_row(p, w), load_row(p + 4 * stride, w));
    return _mm256_maddubs_epi16(_mm256_broadcastsi128_si256(row), signs);
}

/* The last butterfly is never computed, because |a + b| + |a - b| = 2 max(|a|, |b|). */
AVX2_INLINE v256 larger_of_pairs(v256 v) {
    v = _mm256_abs_epi16(v);
    return _mm256_max_epi16(v, _mm256_srli_epi32(v, 16));
}

AVX2_INLINE int satd_avx2(const uint8_t *a, int as, const uint8_t *b, int bs, int w, int h) {
    const int rows = w == 16 ? 4 : 8;
    v256 sum = _mm256_setzero_si256(), d[4];
    for (int y = 0; y < h; y += rows, a += rows * as, b += rows * bs) {
        for (int i = 0; i < 4; i++) d[i] = sub(paired_row(a + i * as, as, w, h), paired_row(b + i * bs, bs, w, h));
        v256 s0 = add(d[0], d[1]), s1 = add(d[2], d[3]), d0 = sub(d[0], d[1]), d1 = sub(d[2], d[3]);
        sum = add(sum, add(add(larger_of_pairs(add(s0, s1)), larger_of_pairs(sub(s0, s1))),
                           add(larger_of_pairs(add(d0, d1)), larger_of_pairs(sub(d0, d1)))));
    }
    return total(_mm256_madd_epi16(sum, _mm256_set1_epi32(1)));
}

AVX2_INLINE void blend_avx2(uint8_t *out, const uint8_t *a, const uint8_t *b, int stride, int weight, int w, int h) {
    if (weight == 32) {
        for (int y = 0; y < h; y++, a += stride, b += stride) store(out + 16 * y, _mm_avg_epu8(load_row(a, w), load_row(b, w)), w);
        return;
    }
    for (int y = 0; y < h; y++, a += stride, b += stride) {
        v256 first = widen(load_row(a, w)), step = sub(widen(load_row(b, w)), first);
        v256 moved = _mm256_srai_epi16(add(_mm256_mullo_epi16(step, splat(weight)), splat(32)), 6);
        store(out + 16 * y, narrow(add(first, moved)), w);
    }
}

AVX2_INLINE v256 six_taps(const uint8_t *p, int step, const v256 *taps) {
    v256 sum = _mm256_setzero_si256();
    for (int i = 0; i < 3; i++)
        sum = add(sum, _mm256_mullo_epi16(taps[i], add(widen(load16(p + (i - 2) * step)), widen(load16(p + (3 - i) * step)))));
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
        for (int x = -8; x < width + 8; x += 16) _mm256_storeu_si256((v256 *)(column + x), six_taps(origin + x, stride, taps));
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

AVX2 void chroma_avx2(uint8_t *out, const uint8_t *cb, int stride, int width, int height, const Corners *c) {
    const v256 top = splat(c->top_left | c->top_right << 8), bottom = splat(c->bottom_left | c->bottom_right << 8);
    const v256 bias = splat(c->bias);
    v256 above = chroma_pairs(cb, stride);
    for (int y = 0; y < height; y++, out += 16) {
        v256 below = chroma_pairs(cb += stride, stride);
        v256 sum = add(add(_mm256_maddubs_epi16(above, top), _mm256_maddubs_epi16(below, bottom)), bias);
        v128 row = narrow(_mm256_srli_epi16(sum, 6)), cr = _mm_unpackhi_epi64(row, row);
        if (width == 8) store(out, row, 16);
        else if (width == 4) store(out, row, 4), store(out + 8, cr, 4);
        else store(out, row, 2), store(out + 8, cr, 2);
        above = below;
    }
}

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

/* A shuffle gives zero where the index has its top bit set, which picks one row of the table. */
AVX2 void gather_avx2(uint8_t *out, const uint8_t *table, const uint8_t *picks, int count) {
    v128 rows[5];
    for (int row = 0; row < 5; row++) rows[row] = load16(table + 16 * row);
    for (int i = 0; i < count; i += 16) {
        v128 index = load16(picks + i), found = _mm_setzero_si128();
        for (int row = 0; row < 5; row++, index = _mm_sub_epi8(index, _mm_set1_epi8(16)))
            found = _mm_or_si128(found, _mm_shuffle_epi8(rows[row], _mm_adds_epu8(index, _mm_set1_epi8(0x70))));
        store(out + i, found, 16);
    }
}
