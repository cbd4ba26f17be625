/* Loads, stores and short names for the NEON kernels of little-endian AArch64. */
#pragma once
#include <arm_neon.h>
#include <string.h>
#include "../kernels.h"

/* Up to 8 samples; the rest are zeros. */
INLINE uint8x8_t load_half(const uint8_t *p, int w) {
    uint32_t four;
    if (w >= 8) return vld1_u8(p);
    memcpy(&four, p, 4);
    return vcreate_u8(four);
}

INLINE uint8x8_t load4x2(const uint8_t *a, const uint8_t *b) {
    return vreinterpret_u8_u32(vzip1_u32(vreinterpret_u32_u8(load_half(a, 4)), vreinterpret_u32_u8(load_half(b, 4))));
}

INLINE uint8x16_t load8x2(const uint8_t *a, const uint8_t *b) { return vcombine_u8(vld1_u8(a), vld1_u8(b)); }

/* 16 pixels of a block of width `w`: 16 / w rows. */
INLINE uint8x16_t load_rows(const uint8_t *p, int stride, int w) {
    if (w == 16) return vld1q_u8(p);
    if (w == 8) return load8x2(p, p + stride);
    return vcombine_u8(load4x2(p, p + stride), load4x2(p + 2 * stride, p + 3 * stride));
}

/* The first `w` bytes of a register. */
INLINE void store_half(uint8_t *p, uint8x8_t v, int w) {
    uint32_t low = vget_lane_u32(vreinterpret_u32_u8(v), 0);
    if (w >= 8) vst1_u8(p, v);
    else memcpy(p, &low, w == 4 ? 4 : 2);
}

INLINE void store_rows(uint8_t *p, int stride, uint8x16_t v, int w) {
    if (w == 16) vst1q_u8(p, v);
    else if (w == 8) vst1_u8(p, vget_low_u8(v)), vst1_u8(p + stride, vget_high_u8(v));
    else
        for (int y = 0; y < 4; y++, v = vextq_u8(v, v, 4)) store_half(p + y * stride, vget_low_u8(v), 4);
}

INLINE int16x8_t widen(uint8x8_t v) { return vreinterpretq_s16_u16(vmovl_u8(v)); }
INLINE int16x8_t wide_sum(uint8x8_t a, uint8x8_t b) { return vreinterpretq_s16_u16(vaddl_u8(a, b)); }
INLINE int16x8_t wide_difference(uint8x8_t a, uint8x8_t b) { return vreinterpretq_s16_u16(vsubl_u8(a, b)); }
INLINE int16x8_t splat(int value) { return vdupq_n_s16((int16_t)value); }
INLINE int16x8_t add(int16x8_t a, int16x8_t b) { return vaddq_s16(a, b); }
INLINE int16x8_t sub(int16x8_t a, int16x8_t b) { return vsubq_s16(a, b); }

/* Each transposes the 2x2 matrices of elements of that many bits, between two registers. */
INLINE void transpose16(int16x8_t *a, int16x8_t *b) {
    int16x8_t x = *a, y = *b;
    *a = vtrn1q_s16(x, y), *b = vtrn2q_s16(x, y);
}

INLINE void transpose32(int16x8_t *a, int16x8_t *b) {
    int32x4_t x = vreinterpretq_s32_s16(*a), y = vreinterpretq_s32_s16(*b);
    *a = vreinterpretq_s16_s32(vtrn1q_s32(x, y)), *b = vreinterpretq_s16_s32(vtrn2q_s32(x, y));
}

INLINE void transpose64(int16x8_t *a, int16x8_t *b) {
    int64x2_t x = vreinterpretq_s64_s16(*a), y = vreinterpretq_s64_s16(*b);
    *a = vreinterpretq_s16_s64(vtrn1q_s64(x, y)), *b = vreinterpretq_s16_s64(vtrn2q_s64(x, y));
}

INLINE void transpose_8x8(int16x8_t *s) {
    for (int i = 0; i < 8; i += 2) transpose16(s + i, s + i + 1);
    for (int i = 0; i < 2; i++) transpose32(s + i, s + i + 2), transpose32(s + i + 4, s + i + 6);
    for (int i = 0; i < 4; i++) transpose64(s + i, s + i + 4);
}
