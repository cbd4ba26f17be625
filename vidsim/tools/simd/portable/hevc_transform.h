/* HEVC's scaling (8.6.3) and inverse transforms (8.6.4), and forward transforms to match. */
#include "../hevc_tables.h"
#include "common.h"

/* Transforms each column. The forward transform takes the basis as it is, and the inverse its transpose. */
INLINE void hevc_columns_c(int16_t *out, const int16_t *in, int size, int is_dst, int inverse, int shift) {
    for (int i = 0; i < size; i++) {
        int sums[32] = {0};
        for (int k = 0; k < size; k++) {
            const int16_t weight = (int16_t)hevc_basis(size, is_dst, inverse ? k : i, inverse ? i : k);
            for (int x = 0; x < size; x++) sums[x] += weight * in[k * size + x];
        }
        for (int x = 0; x < size; x++)  /* transposed, for the next pass */
            out[x * size + i] = (int16_t)clamp((sums[x] + (1 << shift >> 1)) >> shift, -32768, 32767);
    }
}

INLINE void hevc_forward_c(int16_t *out, const uint8_t *source, const uint8_t *prediction, int size, int is_dst) {
    int16_t turned[32 * 32];
    for (int y = 0; y < size; y++)
        for (int x = 0; x < size; x++) out[y * size + x] = source[y * CTU_STRIDE + x] - prediction[y * CTU_STRIDE + x];
    hevc_columns_c(turned, out, size, is_dst, 0, first_shift(size));
    hevc_columns_c(out, turned, size, is_dst, 0, second_shift(size));
}

INLINE void hevc_inverse_c(uint8_t *pixels, int stride, const int16_t *levels, int step, int size, int is_dst) {
    int16_t values[32 * 32], turned[32 * 32];
    const int shift = log2_of_size(size) - 1;
    for (int i = 0; i < size * size; i++)
        values[i] = (int16_t)clamp((levels[i] * step + (1 << shift >> 1)) >> shift, -32768, 32767);
    hevc_columns_c(turned, values, size, is_dst, 1, 7);
    hevc_columns_c(values, turned, size, is_dst, 1, 12);
    for (int y = 0; y < size; y++, pixels += stride)
        for (int x = 0; x < size; x++) pixels[x] = to_pixel(pixels[x] + values[y * size + x]);
}

#define DEFINE_TRANSFORM(i, name, LINKAGE, isa) \
    LINKAGE void forward_##name##_##isa(int16_t *out, const uint8_t *source, const uint8_t *prediction) { \
        hevc_forward_##isa(out, source, prediction, 4 << (i & 3), i == 4); \
    } \
    LINKAGE void inverse_##name##_##isa(uint8_t *pixels, int stride, const int16_t *levels, int step) { \
        hevc_inverse_##isa(pixels, stride, levels, step, 4 << (i & 3), i == 4); \
    }
FOR_EACH_TRANSFORM(DEFINE_TRANSFORM, static, c)

static uint64_t groups_above_c(const int16_t *values, int size, int threshold) {
    uint64_t groups = 0;
    for (int y = 0; y < size; y++)
        for (int x = 0; x < size; x++)
            groups |= (uint64_t)(abs(values[y * size + x]) > threshold) << (8 * (y >> 2) + (x >> 2));
    return groups;
}
