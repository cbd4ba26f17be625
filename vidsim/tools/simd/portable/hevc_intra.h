/* HEVC's planar, DC and angular prediction (8.4.4.2.4 to 8.4.4.2.6). */
#pragma once
#include "../hevc_tables.h"
#include "common.h"

INLINE void planar_c(uint8_t *out, int stride, const uint8_t *corner, int size) {
    for (int y = 0; y < size; y++)
        for (int x = 0; x < size; x++) {
            int across = (size - 1 - x) * corner[-1 - y] + (x + 1) * corner[1 + size];
            int down = (size - 1 - y) * corner[1 + x] + (y + 1) * corner[-1 - size];
            out[y * stride + x] = (uint8_t)((across + down + size) >> (log2_of_size(size) + 1));
        }
}

INLINE void dc_c(uint8_t *out, int stride, const uint8_t *corner, int size, int edges) {
    int dc = size;
    for (int i = 1; i <= size; i++) dc += corner[i] + corner[-i];
    dc >>= log2_of_size(size) + 1;
    for (int y = 0; y < size; y++) memset(out + y * stride, dc, (size_t)size);
    if (!edges) return;
    out[0] = (uint8_t)((corner[-1] + 2 * dc + corner[1] + 2) >> 2);
    for (int i = 1; i < size; i++) {
        out[i] = (uint8_t)((corner[1 + i] + 3 * dc + 2) >> 2);
        out[i * stride] = (uint8_t)((corner[-1 - i] + 3 * dc + 2) >> 2);
    }
}

/* The first row of the horizontal mode, or the first column of the vertical one. */
INLINE void filter_edge(uint8_t *out, int stride, const uint8_t *corner, int size, int mode) {
    const int way = mode == 26 ? 1 : -1, along = way > 0 ? stride : 1, first = corner[way], middle = corner[0];
    for (int i = 0; i < size; i++) out[i * along] = to_pixel(first + ((corner[-way * (1 + i)] - middle) >> 1));
}

/* A horizontal mode is a vertical one with the border reversed and the block transposed. */
INLINE void angular_c(uint8_t *out, int stride, const uint8_t *corner, int size, int mode, int edges) {
    const int way = mode >= 18 ? 1 : -1, turn = turn_of(mode);
    const int angle = angle_of(turn), down = way > 0 ? stride : 1, across = stride + 1 - down;
    uint8_t line[32 + 66], *ref = line + 32;
    for (int i = 0; i <= 2 * size + 1; i++) ref[i] = corner[way * i];
    for (int i = 1; i < -(size * angle >> 5); i++) ref[-i] = corner[-way * projected(i, turn)];
    for (int y = 0; y < size; y++) {
        const int part = (y + 1) * angle & 31;
        const uint8_t *row = ref + ((y + 1) * angle >> 5) + 1;
        for (int x = 0; x < size; x++)
            out[y * down + x * across] = (uint8_t)(((32 - part) * row[x] + part * row[x + 1] + 16) >> 5);
    }
    if (edges && !angle) filter_edge(out, stride, corner, size, mode);
}

static void hevc_intra_c(uint8_t *out, int stride, const uint8_t *corner, int size, int mode, int edges) {
    if (mode == 0) planar_c(out, stride, corner, size);
    else if (mode == 1) dc_c(out, stride, corner, size, edges);
    else angular_c(out, stride, corner, size, mode, edges);
}
