/* Inverse transforms. */
#include "common.h"

/* Adds a packed residual to a block. */
INLINE void add_residual(uint8_t *pixels, int stride, const int *residual, int w, int h) {
    uint8_t block[64];
    pack(block, pixels, stride, w, h);
    VECTOR_LOOP for (int i = 0; i < w * h; i++) block[i] = to_pixel(block[i] + residual[i]);
    unpack(pixels, stride, block, w, h);
}

/* H.264 8.5.12.2, from a row into a column. */
INLINE void h264_four_c(int *out, const int *v) {
    int a = v[0] + v[2], b = v[0] - v[2], c = (v[1] >> 1) - v[3], d = v[1] + (v[3] >> 1);
    out[0] = a + d, out[4] = b + c, out[8] = b - c, out[12] = a - d;
}

static void inverse_4x4_c(uint8_t *pixels, int stride, const int *values) {
    int turned[16], residual[16];
    for (int y = 0; y < 4; y++) h264_four_c(turned + y, values + 8 * y);
    for (int x = 0; x < 4; x++) h264_four_c(residual + x, turned + 4 * x);
    for (int i = 0; i < 16; i++) residual[i] = (residual[i] + 32) >> 6;
    add_residual(pixels, stride, residual, 4, 4);
}

/* H.264 8.5.13.2, from a row into a column. */
INLINE void h264_eight_c(int *out, const int *v) {
    int a0 = v[0] + v[4], a2 = v[0] - v[4], a4 = (v[2] >> 1) - v[6], a6 = v[2] + (v[6] >> 1);
    int a1 = v[5] - v[3] - v[7] - (v[7] >> 1), a3 = v[1] + v[7] - v[3] - (v[3] >> 1);
    int a5 = v[7] - v[1] + v[5] + (v[5] >> 1), a7 = v[3] + v[5] + v[1] + (v[1] >> 1);
    int b0 = a0 + a6, b2 = a2 + a4, b4 = a2 - a4, b6 = a0 - a6;
    int b1 = a1 + (a7 >> 2), b3 = a3 + (a5 >> 2), b5 = (a3 >> 2) - a5, b7 = a7 - (a1 >> 2);
    out[0] = b0 + b7, out[8] = b2 + b5, out[16] = b4 + b3, out[24] = b6 + b1;
    out[56] = b0 - b7, out[48] = b2 - b5, out[40] = b4 - b3, out[32] = b6 - b1;
}

static void inverse_8x8_c(uint8_t *pixels, int stride, const int *values) {
    int turned[64], residual[64];
    VECTOR_LOOP for (int y = 0; y < 8; y++) h264_eight_c(turned + y, values + 8 * y);
    VECTOR_LOOP for (int x = 0; x < 8; x++) h264_eight_c(residual + x, turned + 8 * x);
    for (int i = 0; i < 64; i++) residual[i] = (residual[i] + 32) >> 6;
    add_residual(pixels, stride, residual, 8, 8);
}

/* Drops 43 bits; ties round to even. */
INLINE int descale_c(int64_t value) { return (int)((value + ((int64_t)1 << 42) - 1 + (value >> 43 & 1)) >> 43); }

/* The horizontal pass over one row; false if the row is all zeros. */
INLINE int invert_row_c(int64_t *row, const int *values, const InverseBasis *b) {
    int found = 0;
    for (int u = 0; u < b->width; u++) {
        if (!values[u]) continue;
        found = 1;
        for (int x = 0; x < 8; x++) row[x] += (int64_t)values[u] * b->horizontal[u][x];
    }
    return found;
}

static void inverse_matrix_c(uint8_t *pixels, int stride, const int *values, const InverseBasis *b) {
    const int width = b->width, height = b->height;
    int64_t sums[2][4][8] = {{{0}}}; /* the top half's, over even and over odd frequencies */
    for (int v = 0; v < height; v++) {
        int64_t row[8] = {0};
        if (!invert_row_c(row, values + 8 * v, b)) continue;
        for (int y = 0; y < 4; y++)
            for (int x = 0; x < 8; x++) sums[v & 1][y][x] += b->vertical[v][y] * row[x];
    }
    int residual[64];
    for (int y = 0; y < height / 2; y++) {
        int *top = residual + width * y, *bottom = residual + width * (height - 1 - y);
        for (int x = 0; x < width; x++)
            top[x] = descale_c(sums[0][y][x] + sums[1][y][x]), bottom[x] = descale_c(sums[0][y][x] - sums[1][y][x]);
    }
    if (width == 8) add_residual(pixels, stride, residual, 8, height);
    else add_residual(pixels, stride, residual, 4, height);
}
