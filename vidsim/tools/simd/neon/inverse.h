/* NEON twins of portable/inverse.h. */
#include "../butterflies.h"
#include "common.h"

INLINE uint8x8_t add_residual_neon(uint8x8_t pixels, int32x4_t low, int32x4_t high) {
    return vqmovun_s16(vqaddq_s16(widen(pixels), vcombine_s16(vqmovn_s32(low), vqmovn_s32(high))));
}

INLINE int32x4_t descaled6(int32x4_t v) { return vshrq_n_s32(vaddq_s32(v, vdupq_n_s32(32)), 6); }

INLINE void transpose_4x4(int32x4_t *v) {
    int32x4_t a = vzip1q_s32(v[0], v[2]), b = vzip2q_s32(v[0], v[2]);
    int32x4_t c = vzip1q_s32(v[1], v[3]), d = vzip2q_s32(v[1], v[3]);
    v[0] = vzip1q_s32(a, c), v[1] = vzip2q_s32(a, c), v[2] = vzip1q_s32(b, d), v[3] = vzip2q_s32(b, d);
}

static void inverse_4x4_neon(uint8_t *pixels, int stride, const int *values) {
    int32x4_t v[4];
    for (int y = 0; y < 4; y++) v[y] = vld1q_s32(values + 8 * y);
    for (int pass = 0; pass < 2; pass++) {
        transpose_4x4(v);
        H264_FOUR(int32x4_t, v, vaddq_s32, vsubq_s32, vshrq_n_s32);
    }
    uint8x16_t block = load_rows(pixels, stride, 4);
    uint8x8_t top = add_residual_neon(vget_low_u8(block), descaled6(v[0]), descaled6(v[1]));
    uint8x8_t bottom = add_residual_neon(vget_high_u8(block), descaled6(v[2]), descaled6(v[3]));
    store_rows(pixels, stride, vcombine_u8(top, bottom), 4);
}

/* Transposes a block that is in a left and a right half, and transforms its columns. */
INLINE void inverse_pass_neon(int32x4_t *left, int32x4_t *right) {
    for (int i = 0; i < 4; i++) {
        int32x4_t corner = left[4 + i];
        left[4 + i] = right[i], right[i] = corner;
    }
    transpose_4x4(left), transpose_4x4(left + 4), transpose_4x4(right), transpose_4x4(right + 4);
    H264_EIGHT(int32x4_t, left, vaddq_s32, vsubq_s32, vshrq_n_s32);
    H264_EIGHT(int32x4_t, right, vaddq_s32, vsubq_s32, vshrq_n_s32);
}

static void inverse_8x8_neon(uint8_t *pixels, int stride, const int *values) {
    int32x4_t left[8], right[8];
    for (int y = 0; y < 8; y++) left[y] = vld1q_s32(values + 8 * y), right[y] = vld1q_s32(values + 8 * y + 4);
    inverse_pass_neon(left, right);
    inverse_pass_neon(left, right);
    for (int y = 0; y < 8; y++, pixels += stride)
        vst1_u8(pixels, add_residual_neon(vld1_u8(pixels), descaled6(left[y]), descaled6(right[y])));
}

/* sum + wide * factor. The multiplier takes the low half as signed, so the high half makes up for its sign. */
INLINE int64x2_t add_product(int64x2_t sum, int64x2_t wide, int factor) {
    sum = vmlal_n_s32(sum, vmovn_s64(wide), factor);
    return vaddq_s64(sum, vshlq_n_s64(vmull_n_s32(vrshrn_n_s64(wide, 32), factor), 32));
}

INLINE int32x2_t descale_neon(int64x2_t v) {
    int64x2_t parity = vandq_s64(vshrq_n_s64(v, 43), vdupq_n_s64(1));
    return vshr_n_s32(vaddhn_s64(vaddq_s64(v, parity), vdupq_n_s64(((int64_t)1 << 42) - 1)), 11);
}

/* Adds frequency `v` to sums[y][x / 2] for the top half of the rows. */
INLINE void add_frequency_neon(int64x2_t sums[4][4], const int *values, const InverseBasis *b, int v, int w) {
    if (!vmaxvq_u32(vreinterpretq_u32_s32(vorrq_s32(vld1q_s32(values), vld1q_s32(values + w - 4))))) return;
    for (int i = 0; i < w / 2; i++) {
        int64x2_t pair = vdupq_n_s64(0);
        for (int u = 0; u < w; u++) pair = vmlal_n_s32(pair, vld1_s32(b->horizontal[u] + 2 * i), values[u]);
        for (int y = 0; y < 4; y++) sums[y][i] = add_product(sums[y][i], pair, b->vertical[v][y]);
    }
}

/* Adds the sums of the even frequencies to a row, and adds or subtracts those of the odd ones. */
INLINE void add_row_neon(uint8_t *row, const int64x2_t *even, const int64x2_t *odd, int subtract, int w) {
    int32x2_t r[4];
    for (int i = 0; i < 4; i++) r[i] = descale_neon(subtract ? vsubq_s64(even[i], odd[i]) : vaddq_s64(even[i], odd[i]));
    store_half(row, add_residual_neon(load_half(row, w), vcombine_s32(r[0], r[1]), vcombine_s32(r[2], r[3])), w);
}

INLINE void inverse_of_width_neon(uint8_t *pixels, int stride, const int *values, const InverseBasis *b, int w) {
    const int height = b->height;
    int64x2_t sums[2][4][4];
    memset(sums, 0, sizeof sums);
    for (int v = 0; v < height; v++) add_frequency_neon(sums[v & 1], values + 8 * v, b, v, w);
    for (int y = 0; y < height / 2; y++) {
        add_row_neon(pixels + y * stride, sums[0][y], sums[1][y], 0, w);
        add_row_neon(pixels + (height - 1 - y) * stride, sums[0][y], sums[1][y], 1, w);
    }
}

static void inverse_matrix_neon(uint8_t *pixels, int stride, const int *values, const InverseBasis *b) {
    if (b->width == 8) inverse_of_width_neon(pixels, stride, values, b, 8);
    else inverse_of_width_neon(pixels, stride, values, b, 4);
}
