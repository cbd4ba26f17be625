/* AVX2 twins of portable/deblock.h. An edge is eight registers, p3 p2 p1 p0 q0 q1 q2 q3,
 * of 16 samples each. Comparisons give masks of -1. */
#include "common.h"

AVX2_INLINE v256 within(v256 a, v256 b, int limit) {
    return _mm256_cmpgt_epi16(splat(limit), _mm256_abs_epi16(sub(a, b)));
}
AVX2_INLINE v256 both(v256 a, v256 b) { return _mm256_and_si256(a, b); }
AVX2_INLINE v256 rounded(v256 v, int shift) { return _mm256_srai_epi16(add(v, splat(1 << (shift - 1))), shift); }
AVX2_INLINE v256 limited(v256 v, v256 tc) { return _mm256_min_epi16(_mm256_max_epi16(v, sub(splat(0), tc)), tc); }

AVX2_INLINE void smooth_side_avx2(v256 *p, int step, v256 q0, v256 q1, v256 on, v256 wide) {
    v256 p0 = p[0], p1 = p[step], p2 = p[2 * step], p3 = p[3 * step], three = add(add(p1, p0), q0);
    v256 weak = _mm256_blendv_epi8(p0, rounded(add(add(p1, p1), add(p0, q1)), 2), on);
    p[0] = _mm256_blendv_epi8(weak, rounded(add(add(three, three), add(p2, q1)), 3), wide);
    p[step] = _mm256_blendv_epi8(p1, rounded(add(three, p2), 2), wide);
    p[2 * step] = _mm256_blendv_epi8(p2, rounded(add(add(add(p3, p2), add(p3, p2)), add(three, p2)), 3), wide);
}

AVX2_INLINE void deblock_lines_avx2(v256 *s, const Edge *e, int luma) {
    const v128 segments = luma ? _mm_setr_epi8(0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3)
                               : _mm_setr_epi8(0, 0, 1, 1, 2, 2, 3, 3, 0, 0, 1, 1, 2, 2, 3, 3);
    v256 p2 = s[1], p1 = s[2], p0 = s[3], q0 = s[4], q1 = s[5], q2 = s[6];
    v256 tc0 = _mm256_cvtepi8_epi16(_mm_shuffle_epi8(load4(e->tc0), segments));
    v256 on = both(both(within(p0, q0, e->alpha), _mm256_cmpgt_epi16(tc0, splat(-1))),
                   both(within(p1, p0, e->beta), within(q1, q0, e->beta)));
    v256 flat_p = luma ? both(on, within(p2, p0, e->beta)) : splat(0);
    v256 flat_q = luma ? both(on, within(q2, q0, e->beta)) : splat(0);
    if (e->strong) {
        v256 close = within(p0, q0, (e->alpha >> 2) + 2);
        smooth_side_avx2(s + 3, -1, q0, q1, on, both(close, flat_p));
        smooth_side_avx2(s + 4, 1, p0, p1, on, both(close, flat_q));
        return;
    }
    v256 tc = sub(tc0, luma ? add(flat_p, flat_q) : splat(-1)), middle = _mm256_avg_epu16(p0, q0);
    v256 delta = both(on, limited(rounded(add(_mm256_slli_epi16(sub(q0, p0), 2), sub(p1, q1)), 3), tc));
    s[2] = add(p1, both(flat_p, limited(sub(_mm256_srai_epi16(add(p2, middle), 1), p1), tc0)));
    s[5] = add(q1, both(flat_q, limited(sub(_mm256_srai_epi16(add(q2, middle), 1), q1), tc0)));
    s[3] = add(p0, delta);
    s[4] = sub(q0, delta);
}

/* Filters two runs of 8 lines, the second `gap` bytes after the first. */
AVX2_INLINE void deblock_vertical_avx2(uint8_t *q0, int gap, int stride, const Edge *edge, int luma) {
    uint8_t *line = q0 - 4;
    v256 s[8];
    for (int i = 0; i < 8; i++) s[i] = widen(load8x2(line + i * stride, line + i * stride + gap));
    transpose_lanes(s);
    deblock_lines_avx2(s, edge, luma);
    transpose_lanes(s);
    for (int i = 0; i < 8; i += 2, line += 2 * stride) {
        v256 bytes = _mm256_packus_epi16(s[i], s[i + 1]);
        store_rows(line, stride, _mm256_castsi256_si128(bytes), 8);
        store_rows(line + gap, stride, _mm256_extracti128_si256(bytes, 1), 8);
    }
}

AVX2_INLINE void deblock_horizontal_avx2(uint8_t *q0, int stride, const Edge *edge, int luma) {
    const int w = luma ? 16 : 8, reach = luma ? 3 : 1;
    v256 s[8];
    for (int i = 0; i < 8; i++) s[i] = widen(load_rows(q0 + (i - 4) * stride, stride / 2, w));
    deblock_lines_avx2(s, edge, luma);
    for (int i = -reach; i < reach; i++) store_rows(q0 + i * stride, stride / 2, narrow(s[4 + i]), w);
}

AVX2 void deblock_luma_avx2(uint8_t *q0, int across, int stride, const Edge *edge) {
    if (across == 1) deblock_vertical_avx2(q0, 8 * stride, stride, edge, 1);
    else deblock_horizontal_avx2(q0, stride, edge, 1);
}

AVX2 void deblock_chroma_avx2(uint8_t *q0, int across, int stride, const Edge *edge) {
    if (across == 1) deblock_vertical_avx2(q0, stride / 2, stride, edge, 0);
    else deblock_horizontal_avx2(q0, stride, edge, 0);
}
