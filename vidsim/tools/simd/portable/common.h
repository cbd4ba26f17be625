/* The kernels in this folder are plain C, and define what their SIMD twins must compute. They are
   written for the compiler's vectoriser: loops of fixed length over local arrays, in 16 bits where that is exact. */
#pragma once
#include <stdlib.h>
#include <string.h>
#include "../kernels.h"

/* GCC unrolls a loop of up to 16 steps before it looks for vectors, and then finds none. */
#if defined(__GNUC__) && !defined(__clang__)
#define VECTOR_LOOP _Pragma("GCC unroll 1")
#else
#define VECTOR_LOOP
#endif

INLINE int clamp(int v, int low, int high) { return v < low ? low : v > high ? high : v; }
INLINE uint8_t to_pixel(int v) { return (uint8_t)clamp(v, 0, 255); }

INLINE int16_t min16(int16_t a, int16_t b) { return a < b ? a : b; }
INLINE int16_t max16(int16_t a, int16_t b) { return a > b ? a : b; }
INLINE int16_t abs16(int16_t v) { return max16(v, (int16_t)-v); }
INLINE uint8_t to_pixel16(int16_t v) { return (uint8_t)min16(max16(v, 0), 255); }

/* Copies a block into consecutive bytes. */
INLINE void pack(uint8_t *out, const uint8_t *block, int stride, int w, int h) {
    for (int y = 0; y < h; y++, block += stride) memcpy(out + w * y, block, (size_t)w);
}

INLINE void unpack(uint8_t *block, int stride, const uint8_t *packed, int w, int h) {
    for (int y = 0; y < h; y++, block += stride) memcpy(block, packed + w * y, (size_t)w);
}

/* The rounded mean of two blocks, packed. */
INLINE void average(uint8_t *out, const uint8_t *a, const uint8_t *b, int stride, int w, int h) {
    uint8_t first[256], second[256];
    pack(first, a, stride, w, h), pack(second, b, stride, w, h);
    for (int i = 0; i < w * h; i++) out[i] = (uint8_t)((first[i] + second[i] + 1) >> 1);
}
