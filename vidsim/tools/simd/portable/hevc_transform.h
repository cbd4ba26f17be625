/* HEVC's scaling (8.6.3) and inverse transforms (8.6.4), and forward transforms to match. */
#include "../hevc_tables.h"
#include "common.h"

INLINE int16_t shift_and_clip(int v, int shift) {
    return (int16_t)clamp((v + (1 << shift >> 1)) >> shift, -32768, 32767);
}

/* `a` times the transpose of `b`, so that each sum runs along two rows. */
INLINE void product_c(int16_t *out, const int16_t *a, const int16_t *b, int size, int shift) {
    ROLLED for (int i = 0; i < size; i++, a += size, out += size) {
        int sums[32];
        ROLLED for (ptrdiff_t j = 0; j < size; j++) {
            int sum = 0;
            VECTOR_LOOP for (int k = 0; k < size; k++) sum += a[k] * b[j * size + k];
            sums[j] = sum;
        }
        VECTOR_LOOP for (int j = 0; j < size; j++) out[j] = shift_and_clip(sums[j], shift);
    }
}

/* The plain product. Rows of four are too short for the sums above to gain from vectors. */
INLINE void product_4x4_c(int16_t *out, const int16_t *a, const int16_t *b, int shift) {
    int sums[16] = {0};
    for (int i = 0; i < 16; i += 4)
        for (int k = 0; k < 4; k++)
            for (int j = 0; j < 4; j++) sums[i + j] += a[i + k] * b[4 * k + j];
    VECTOR_LOOP for (int i = 0; i < 16; i++) out[i] = shift_and_clip(sums[i], shift);
}

/* Down the columns, and then along the rows. */
INLINE void transform_c(int16_t *block, int size, int is_dst, int inverse) {
    const int first = inverse ? 7 : first_shift(size), second = inverse ? 12 : second_shift(size);
    const int16_t *matrix = hevc_matrix(size, is_dst, inverse);
    int16_t columns[32 * 32], rows[32 * 32];
    if (size == 4) {
        product_4x4_c(rows, matrix, block, first), product_4x4_c(block, rows, hevc_matrix(4, is_dst, !inverse), second);
        return;
    }
    ROLLED for (int y = 0; y < size; y++)
        for (int x = 0; x < size; x++) columns[x * size + y] = block[y * size + x];
    product_c(rows, matrix, columns, size, first);
    product_c(block, rows, matrix, size, second);
}

INLINE void hevc_forward_c(int16_t *out, const uint8_t *source, const uint8_t *prediction, int size, int is_dst) {
    int16_t block[32 * 32];
    ROLLED for (ptrdiff_t y = 0; y < size; y++, source += CTU_STRIDE, prediction += CTU_STRIDE)
        VECTOR_LOOP for (int x = 0; x < size; x++) block[y * size + x] = (int16_t)(source[x] - prediction[x]);
    transform_c(block, size, is_dst, 0);
    memcpy(out, block, sizeof *block * (size_t)(size * size));
}

INLINE void hevc_inverse_c(uint8_t *pixels, int stride, const int16_t *levels, int step, int size, int is_dst) {
    int16_t block[32 * 32];
    VECTOR_LOOP for (int i = 0; i < size * size; i++)
        block[i] = shift_and_clip(levels[i] * (int16_t)step, log2_of_size(size) - 1);
    transform_c(block, size, is_dst, 1);
    ROLLED for (ptrdiff_t y = 0; y < size; y++, pixels += stride)  /* a residual is below 2^14 */
        VECTOR_LOOP for (int x = 0; x < size; x++) pixels[x] = to_pixel16((int16_t)(pixels[x] + block[y * size + x]));
}

static uint64_t groups_above_c(const int16_t *values, int size, int threshold) {
    uint64_t groups = 0;
    for (int row = 0; row < size / 4; row++, values += 4 * size) {
        int16_t largest[32];
        for (ptrdiff_t x = 0, s = size; x < s; x++)
            largest[x] = max16(max16(abs16(values[x]), abs16(values[s + x])),
                               max16(abs16(values[2 * s + x]), abs16(values[3 * s + x])));
        for (int x = 0; x < size; x += 4) {
            const int of_group = max16(max16(largest[x], largest[x + 1]), max16(largest[x + 2], largest[x + 3]));
            groups |= (uint64_t)(of_group > threshold) << (8 * row + x / 4);
        }
    }
    return groups;
}
