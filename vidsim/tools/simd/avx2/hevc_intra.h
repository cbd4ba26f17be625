/* The AVX2 twin of portable/hevc_intra.h. */
#include "../angular_picks.h"
#include "../portable/hevc_intra.h"
#include "common.h"

AVX2_INLINE v256 weigh_32nds(v256 pairs, v256 weights) {
    return _mm256_mulhrs_epi16(_mm256_maddubs_epi16(pairs, weights), splat(1024));
}

AVX2_INLINE v256 angular_part(const uint8_t *corner, ptrdiff_t mode, int part) {
    const AngularPicks *p = &angular_picks[mode - 2][part];
    const v256 border = splat128(corner + angular_start[mode - 2][part]);
    return weigh_32nds(_mm256_shuffle_epi8(border, load32(p->picks)), load32(p->weights));
}

AVX2_INLINE void angular_8x8(uint8_t *out, ptrdiff_t stride, const uint8_t *corner, int mode) {
    for (int part = 1; part < 5; part += 2, out += 4 * stride) {
        const v256 v = _mm256_packus_epi16(angular_part(corner, mode, part), angular_part(corner, mode, part + 1));
        store_lanes(out, out + stride, v, 8);
        store_lanes(out + 2 * stride, out + 3 * stride, _mm256_unpackhi_epi64(v, v), 8);
    }
}

AVX2_INLINE v256 counting(void) { return _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15); }

/* Sixteen samples from corner[way * first] on, away from the corner. */
AVX2_INLINE v128 border_run(const uint8_t *corner, int way, int first) {
    const v128 reverse = _mm_setr_epi8(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
    return way > 0 ? load16(corner + first) : _mm_shuffle_epi8(load16(corner - first - 15), reverse);
}

/* The standard's ref[], which runs from -size to 2 * size. */
AVX2_INLINE void fill_reference(uint8_t *ref, const uint8_t *corner, int size, int way, int turn) {
    for (int i = 0; i <= 2 * size; i += 16) store(ref + i, border_run(corner, way, i), 16);
    if (turn >= 0) return;
    const v128 near_side = border_run(corner, -way, 1), far_side = border_run(corner, -way, 17);
    for (int i = 16; i <= size; i += 16) {
        const v256 scaled = _mm256_mullo_epi16(sub(splat(i), counting()), splat(INVERSE_ANGLES[-turn]));
        const v128 picks = narrow(_mm256_srli_epi16(sub(scaled, splat(128)), 8));
        const v128 from_near = _mm_shuffle_epi8(near_side, picks), from_far = _mm_shuffle_epi8(far_side, picks);
        store(ref - i, _mm_blendv_epi8(from_near, from_far, _mm_slli_epi16(picks, 3)), 16);
    }
}

/* 32 - fraction and fraction, as the two bytes of each word. */
AVX2_INLINE v256 weights_of_positions(v256 positions) {
    const v256 fractions = _mm256_and_si256(positions, splat(31));
    return add(sub(splat(32), fractions), _mm256_slli_epi16(fractions, 8));
}

/* A register holds a row of 32, or two rows of 16. */
AVX2_INLINE void store_wide_rows(uint8_t *out, ptrdiff_t stride, v256 v, int size) {
    if (size == 32) store32(out, v);
    else store_lanes(out, out + stride, v, 16);
}

AVX2_INLINE void angular_down(uint8_t *out, ptrdiff_t stride, const uint8_t *ref, int size, int angle) {
    const int rows = 32 / size;
    v256 positions = join(_mm_set1_epi16((short)angle), _mm_set1_epi16((short)(rows * angle)));
    ROLLED for (int y = 0; y < size; y += rows, out += rows * stride, positions = add(positions, splat(rows * angle))) {
        const uint8_t *p = ref + ((y + 1) * angle >> 5) + 1, *q = ref + ((y + 2) * angle >> 5) + 1;
        const v256 a = size == 32 ? load32(p) : join(load16(p), load16(q));
        const v256 b = size == 32 ? load32(p + 1) : join(load16(p + 1), load16(q + 1));
        const v256 weights = weights_of_positions(positions);
        const v256 low = weigh_32nds(_mm256_unpacklo_epi8(a, b), weights);
        store_wide_rows(out, stride, _mm256_packus_epi16(low, weigh_32nds(_mm256_unpackhi_epi8(a, b), weights)), size);
    }
}

/* Needs no transposition: each row picks and weighs as the one above does, one sample further on. */
AVX2_INLINE void angular_across(uint8_t *out, ptrdiff_t stride, const uint8_t *ref, int size, int angle) {
    const int rows = 32 / size, lowest = angle < 0 ? 16 : 1, second = size == 32 ? 16 : 0;
    const int start = lowest * angle >> 5, second_start = (second + lowest) * angle >> 5;
    const v256 starts = join(_mm_set1_epi16((short)start), _mm_set1_epi16((short)second_start));
    const v128 eight = _mm256_castsi256_si128(counting());
    const v256 columns = join(eight, _mm_add_epi16(eight, _mm_set1_epi16((short)second)));
    v256 picks[2], weights[2], v[2];
    for (int i = 0; i < 2; i++) {
        const v256 positions = _mm256_mullo_epi16(add(columns, splat(8 * i + 1)), splat(angle));
        picks[i] = add(_mm256_mullo_epi16(sub(_mm256_srai_epi16(positions, 5), starts), splat(0x101)), splat(0x100));
        weights[i] = weights_of_positions(positions);
    }
    ROLLED for (int y = 0; y < size; y += rows, out += rows * stride) {
        const v256 samples = join(load16(ref + y + 1 + start), load16(ref + y + rows + second_start));
        for (int i = 0; i < 2; i++) v[i] = weigh_32nds(_mm256_shuffle_epi8(samples, picks[i]), weights[i]);
        store_wide_rows(out, stride, _mm256_packus_epi16(v[0], v[1]), size);
    }
}

AVX2_INLINE void angular_wide(uint8_t *out, int stride, const uint8_t *corner, int size, int mode) {
    const int turn = turn_of(mode);
    uint8_t line[32 + 64 + 16], *ref = line + 32;
    if (mode < 18) fill_reference(ref, corner, size, -1, turn), angular_across(out, stride, ref, size, angle_of(turn));
    else {
        if (turn < 0) fill_reference(ref, corner, size, 1, turn);
        angular_down(out, stride, turn < 0 ? ref : corner, size, angle_of(turn));
    }
}

/* Sixteen pixels at a time, which are 16 / w rows of a strip. */
AVX2_INLINE void planar_avx2(uint8_t *out, int stride, const uint8_t *corner, int size) {
    const int w = size < 16 ? size : 16, rows = 16 / w;
    const v256 xs = _mm256_and_si256(counting(), splat(w - 1)), ys = _mm256_srli_epi16(counting(), log2_of_size(w));
    const v256 right = splat(corner[1 + size]), bottom = splat(corner[-1 - size]), as_word = splat(-32768);
    for (int x = 0; x < size; x += 16) {
        const v256 top = _mm256_shuffle_epi8(splat128(corner + 1 + x), add(xs, as_word)), slope = sub(bottom, top);
        const v256 of_right = add(xs, splat(x + 1)), of_left = sub(splat(size), of_right);
        v256 sum = add(_mm256_mullo_epi16(of_right, right), _mm256_mullo_epi16(add(top, splat(1)), splat(size)));
        sum = add(sum, _mm256_mullo_epi16(slope, add(ys, splat(1))));
        ROLLED for (int y = 0; y < size; y += rows, sum = add(sum, _mm256_mullo_epi16(slope, splat(rows)))) {
            const v256 left = _mm256_shuffle_epi8(splat32(corner - 4 - y), add(sub(splat(3), ys), as_word));
            const v256 v = _mm256_srli_epi16(add(sum, _mm256_mullo_epi16(left, of_left)), log2_of_size(size) + 1);
            store_rows(out + y * stride + x, stride, narrow(v), w);
        }
    }
}

AVX2_INLINE void intra_of_size(uint8_t *out, int stride, const uint8_t *corner, int size, int mode, int edges) {
    if (mode == 0) planar_avx2(out, stride, corner, size);
    else if (mode == 1) dc_c(out, stride, corner, size, edges);
    else if (size == 4) store_rows(out, stride, narrow(angular_part(corner, mode, 0)), 4);
    else if (size == 8) angular_8x8(out, stride, corner, mode);
    else angular_wide(out, stride, corner, size, mode);
    if (edges && (mode == 10 || mode == 26)) filter_edge(out, stride, corner, size, mode);
}

/* Kept apart, so that the angular modes of small blocks pay for no stack frame. */
AVX2 NOT_INLINE void any_intra(uint8_t *out, int stride, const uint8_t *corner, int size, int mode, int edges) {
    if (size == 4) intra_of_size(out, stride, corner, 4, mode, edges);
    else WITH_CONSTANT_WIDTH(size, 32, intra_of_size(out, stride, corner, w, mode, edges));
}

AVX2 void hevc_intra_avx2(uint8_t *out, int stride, const uint8_t *corner, int size, int mode, int edges) {
    if (size > 8 || mode < 2 || (mode & 15) == 10) any_intra(out, stride, corner, size, mode, edges);
    else if (size == 4) store_rows(out, stride, narrow(angular_part(corner, mode, 0)), 4);
    else angular_8x8(out, stride, corner, mode);
}
