/* HEVC's planar, DC and angular prediction (8.4.4.2.4 to 8.4.4.2.6). */
#pragma once
#include "../hevc_tables.h"
#include "common.h"

INLINE void planar_c(uint8_t *out, int stride, const uint8_t *corner, int size) {
    const uint8_t right = corner[1 + size], bottom = corner[-1 - size];
    uint8_t top[32];
    memcpy(top, corner + 1, (size_t)size);
    ROLLED for (int y = 0; y < size; y++, out += stride) {
        const uint8_t left = corner[-1 - y];
        VECTOR_LOOP for (int16_t x = 0; x < size; x++) {
            const int16_t across = (int16_t)((size - 1 - x) * left + (x + 1) * right);
            const int16_t down = (int16_t)((size - 1 - y) * top[x] + (y + 1) * bottom);
            out[x] = (uint8_t)((int16_t)(across + down + size) >> (log2_of_size(size) + 1));
        }
    }
}

INLINE void dc_c(uint8_t *out, int stride, const uint8_t *corner, int size, int edges) {
    int dc = size;
    for (int i = 1; i <= size; i++) dc += corner[i] + corner[-i];
    dc >>= log2_of_size(size) + 1;
    for (int y = 0; y < size; y++) memset(out + y * stride, dc, (size_t)size);
    if (!edges) return;
    out[0] = (uint8_t)((corner[-1] + 2 * dc + corner[1] + 2) >> 2);
    ROLLED for (int i = 1; i < size; i++) {
        out[i] = (uint8_t)((corner[1 + i] + 3 * dc + 2) >> 2);
        out[i * stride] = (uint8_t)((corner[-1 - i] + 3 * dc + 2) >> 2);
    }
}

/* The first row of the horizontal mode, or the first column of the vertical one. */
INLINE void filter_edge(uint8_t *out, int stride, const uint8_t *corner, int size, int mode) {
    const int way = mode == 26 ? 1 : -1, along = way > 0 ? stride : 1, first = corner[way], middle = corner[0];
    ROLLED for (int i = 0; i < size; i++) out[i * along] = to_pixel(first + ((corner[-way * (1 + i)] - middle) >> 1));
}

/* The standard's ref[], from -size to 2 * size + 1. A horizontal mode is a vertical one with the border reversed and
   the block transposed. */
INLINE void reference_c(uint8_t *ref, const uint8_t *corner, int size, int mode) {
    const int way = mode >= 18 ? 1 : -1, turn = turn_of(mode);
    if (way > 0) memcpy(ref, corner, 2 * (size_t)size + 2);
    else VECTOR_LOOP for (int i = 0; i < 2 * size + 2; i++) ref[i] = corner[-i];
    ROLLED for (int i = 1; i < -(size * angle_of(turn) >> 5); i++) ref[-i] = corner[-way * projected(i, turn)];
}

INLINE void angular_c(uint8_t *out, int stride, const uint8_t *corner, int size, int mode) {
    const int angle = angle_of(turn_of(mode));
    uint8_t line[32 + 66], block[32 * 32];
    reference_c(line + 32, corner, size, mode);
    ROLLED for (int y = 0; y < size; y++) {
        const uint8_t part = (y + 1) * angle & 31, rest = (uint8_t)(32 - part);
        const uint8_t *row = line + 32 + ((y + 1) * angle >> 5) + 1;
        VECTOR_LOOP for (ptrdiff_t x = 0; x < size; x++)
            block[y * size + x] = (uint8_t)((uint16_t)(rest * row[x] + part * row[x + 1] + 16) >> 5);
    }
    if (mode >= 18) unpack(out, stride, block, size, size);
    else
        ROLLED for (int y = 0; y < size; y++, out += stride)
            for (int x = 0; x < size; x++) out[x] = block[x * size + y];
}

INLINE void intra_c(uint8_t *out, int stride, const uint8_t *corner, int size, int mode, int edges) {
    if (mode == 0) planar_c(out, stride, corner, size);
    else if (mode == 1) dc_c(out, stride, corner, size, edges);
    else angular_c(out, stride, corner, size, mode);
    if (edges && (mode == 10 || mode == 26)) filter_edge(out, stride, corner, size, mode);
}

static void hevc_intra_c(uint8_t *out, int stride, const uint8_t *corner, int size, int mode, int edges) {
    if (size == 4) intra_c(out, stride, corner, 4, mode, edges);
    else WITH_CONSTANT_WIDTH(size, 32, intra_c(out, stride, corner, w, mode, edges));
}
