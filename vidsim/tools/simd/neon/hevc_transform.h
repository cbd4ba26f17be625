/* NEON twins of portable/hevc_transform.h. Each pass works down strips of 8 columns and transposes its result. */
#include "../hevc_tables.h"
#include "common.h"

/* Eight sums of products, in 32 bits. */
typedef struct { int32x4_t low, high; } Sums;

INLINE Sums no_sums(void) { return (Sums){vdupq_n_s32(0), vdupq_n_s32(0)}; }

INLINE Sums add_weighted(Sums s, int16x8_t v, int16_t weight) {
    return (Sums){vmlal_n_s16(s.low, vget_low_s16(v), weight), vmlal_high_n_s16(s.high, v, weight)};
}

INLINE int16x4_t shift_and_narrow(int32x4_t v, int shift) { return vqmovn_s32(vrshlq_s32(v, vdupq_n_s32(-shift))); }

INLINE int16x8_t rounded_sums(Sums s, int shift) {
    return vcombine_s16(shift_and_narrow(s.low, shift), shift_and_narrow(s.high, shift));
}

/* Stores `size` rows of 8 as 8 rows of `size`. */
INLINE void store_transposed(int16_t *out, const int16x8_t *rows, int size) {
    ROLLED for (int x = 0; x < size; x += 8) {
        int16x8_t tile[8];
        for (int i = 0; i < 8; i++) tile[i] = rows[x + i];
        transpose_8x8(tile);
        for (int i = 0; i < 8; i++) vst1q_s16(out + i * size + x, tile[i]);
    }
}

INLINE void product_4x4(int16_t *out, const int16_t *a, const int16_t *b, int shift) {
    for (int i = 0; i < 16; i += 4) {
        int32x4_t sum = vdupq_n_s32(0);
        for (int k = 0; k < 4; k++) sum = vmlal_n_s16(sum, vld1_s16(b + 4 * k), a[i + k]);
        vst1_s16(out + i, shift_and_narrow(sum, shift));
    }
}

INLINE void forward_pass(int16_t *out, const int16_t *in, int size, int shift) {
    const int16_t *matrix = hevc_matrix(size, 0, 0);
    ROLLED for (int x = 0; x < size; x += 8) {
        int16x8_t folded[2][16], rows[32];
        for (int y = 0; y < size / 2; y++) {
            const int16x8_t a = vld1q_s16(in + y * size + x), b = vld1q_s16(in + (size - 1 - y) * size + x);
            folded[0][y] = add(a, b), folded[1][y] = sub(a, b);
        }
        for (int odd = 0; odd < 2; odd++)
            ROLLED for (ptrdiff_t k = odd; k < size; k += 2) {
                Sums s = no_sums();
                for (int y = 0; y < size / 2; y++) s = add_weighted(s, folded[odd][y], matrix[k * size + y]);
                rows[k] = rounded_sums(s, shift);
            }
        store_transposed(out + x * size, rows, size);
    }
}

INLINE void hevc_forward_neon(int16_t *out, const uint8_t *source, const uint8_t *prediction, int size, int is_dst) {
    const int w = size < 16 ? size : 16;
    int16_t residual[32 * 32], turned[32 * 32];
    ROLLED for (int i = 0; i < size * size; i += 16) {
        const int at = i / size * CTU_STRIDE + i % size;
        const uint8x16_t a = load_rows(source + at, CTU_STRIDE, w), b = load_rows(prediction + at, CTU_STRIDE, w);
        vst1q_s16(residual + i, wide_difference(vget_low_u8(a), vget_low_u8(b)));
        vst1q_s16(residual + i + 8, wide_difference(vget_high_u8(a), vget_high_u8(b)));
    }
    if (size == 4) {
        product_4x4(turned, hevc_matrix(4, is_dst, 0), residual, first_shift(4));
        product_4x4(out, turned, hevc_matrix(4, is_dst, 1), second_shift(4));
    } else forward_pass(turned, residual, size, first_shift(size)), forward_pass(out, turned, size, second_shift(size));
}

/* The largest magnitudes in 8 columns of 4 rows. */
INLINE int16x8_t largest_in_columns(const int16_t *p, int size) {
    return vmaxq_s16(vmaxq_s16(vabsq_s16(vld1q_s16(p)), vabsq_s16(vld1q_s16(p + size))),
                     vmaxq_s16(vabsq_s16(vld1q_s16(p + 2 * size)), vabsq_s16(vld1q_s16(p + 3 * size))));
}

static uint64_t groups_above_neon(const int16_t *values, int size, int threshold) {
    if (size == 4)
        return vmaxvq_s16(vmaxq_s16(vabsq_s16(vld1q_s16(values)), vabsq_s16(vld1q_s16(values + 8)))) > threshold;
    const int16x8_t limit = splat(threshold < 32767 ? threshold : 32767);
    uint64_t groups = 0;
    for (int row = 0; row < size / 4; row++, values += 4 * size) {
        uint64x2_t found = vdupq_n_u64(0), bits = vcombine_u64(vcreate_u64(1), vcreate_u64(2));
        for (int x = 0; x < size; x += 8, bits = vshlq_n_u64(bits, 2)) {
            const uint64x2_t above = vreinterpretq_u64_u16(vcgtq_s16(largest_in_columns(values + x, size), limit));
            found = vorrq_u64(found, vandq_u64(vtstq_u64(above, above), bits));
        }
        groups |= vaddvq_u64(found) << 8 * row;
    }
    return groups;
}

/* Of the first `width` columns, in which only the first `height` rows may be other than zero. */
INLINE void inverse_pass(int16_t *out, const int16_t *in, int size, int width, int height, int shift) {
    ROLLED for (int x = 0; x < width; x += 8) {
        int16x8_t rows[32];
        ROLLED for (ptrdiff_t y = 0; y < size / 2; y++) {
            const int16_t *weights = hevc_matrix(size, 0, 1) + y * size;
            Sums even = no_sums(), odd = even;
            ROLLED for (ptrdiff_t k = 0; k < height; k += 4)
                for (int i = 0; i < 4; i += 2) {
                    even = add_weighted(even, vld1q_s16(in + (k + i) * size + x), weights[k + i]);
                    odd = add_weighted(odd, vld1q_s16(in + (k + i + 1) * size + x), weights[k + i + 1]);
                }
            rows[y] = rounded_sums((Sums){vaddq_s32(even.low, odd.low), vaddq_s32(even.high, odd.high)}, shift);
            const Sums mirror = {vsubq_s32(even.low, odd.low), vsubq_s32(even.high, odd.high)};
            rows[size - 1 - y] = rounded_sums(mirror, shift);
        }
        store_transposed(out + x * size, rows, size);
    }
}

INLINE void add_square(uint8_t *pixels, int stride, const int16_t *residual, int size) {
    const int w = size < 16 ? size : 16;
    ROLLED for (int i = 0; i < size * size; i += 16) {
        uint8_t *p = pixels + i / size * stride + i % size;
        const uint8x16_t old = load_rows(p, stride, w);
        const uint8x8_t low = vqmovun_s16(add(widen(vget_low_u8(old)), vld1q_s16(residual + i)));
        store_rows(p, stride, vqmovun_high_s16(low, add(widen(vget_high_u8(old)), vld1q_s16(residual + i + 8))), w);
    }
}

INLINE void hevc_inverse_neon(uint8_t *pixels, int stride, const int16_t *levels, int step, int size, int is_dst) {
    const uint64_t coded = size == 4 ? 1 : groups_above_neon(levels, size, 0) | 1;
    uint64_t columns = coded;
    for (int shift = 32; shift >= 8; shift /= 2) columns |= columns >> shift;
    const int width = 4 * (64 - __builtin_clzll(columns & 255)), height = 4 * (8 - __builtin_clzll(coded) / 8);
    int16_t values[32 * 32], turned[32 * 32];
    ROLLED for (int i = 0; i < height * size; i += 8) {
        const Sums scaled = add_weighted(no_sums(), vld1q_s16(levels + i), (int16_t)step);
        vst1q_s16(values + i, rounded_sums(scaled, log2_of_size(size) - 1));
    }
    if (size == 4) {
        product_4x4(turned, hevc_matrix(4, is_dst, 1), values, 7);
        product_4x4(values, turned, hevc_matrix(4, is_dst, 0), 12);
    } else inverse_pass(turned, values, size, width, height, 7), inverse_pass(values, turned, size, size, width, 12);
    add_square(pixels, stride, values, size);
}
