/* The constants of HEVC's prediction and transforms (H.265 8.4.4.2.6, 8.5.3.3.3, 8.6.4.2). */
#pragma once
#include "kernels.h"

static const int8_t LUMA_TAPS[4][8] = {
    {0, 0, 0, 64, 0, 0, 0, 0}, {-1, 4, -10, 58, 17, -5, 1, 0}, {-1, 4, -11, 40, 40, -11, 4, -1},
    {0, 1, -5, 17, 58, -10, 4, -1},
};
static const int8_t CHROMA_TAPS[8][4] = {
    {0, 64, 0, 0}, {-2, 58, 10, -2}, {-4, 54, 16, -2}, {-6, 46, 28, -4},
    {-4, 36, 36, -4}, {-4, 28, 46, -6}, {-2, 16, 54, -4}, {-2, 10, 58, -2},
};

/* intraPredAngle and -invAngle, by a mode's distance from horizontal or vertical. */
static const int ANGLES[9] = {0, 2, 5, 9, 13, 17, 21, 26, 32};
static const int INVERSE_ANGLES[9] = {0, 4096, 1638, 910, 630, 482, 390, 315, 256};

static const int8_t DST[4][4] = {{29, 55, 74, 84}, {74, 74, 0, -74}, {84, -29, -74, 55}, {55, -84, 74, -29}};
/* The first half of each function of the 32-point DCT. Even ones are symmetric and odd ones antisymmetric. */
static const int8_t DCT[32][16] = {
    { 64,  64,  64,  64,  64,  64,  64,  64,  64,  64,  64,  64,  64,  64,  64,  64},
    { 90,  90,  88,  85,  82,  78,  73,  67,  61,  54,  46,  38,  31,  22,  13,   4},
    { 90,  87,  80,  70,  57,  43,  25,   9,  -9, -25, -43, -57, -70, -80, -87, -90},
    { 90,  82,  67,  46,  22,  -4, -31, -54, -73, -85, -90, -88, -78, -61, -38, -13},
    { 89,  75,  50,  18, -18, -50, -75, -89, -89, -75, -50, -18,  18,  50,  75,  89},
    { 88,  67,  31, -13, -54, -82, -90, -78, -46,  -4,  38,  73,  90,  85,  61,  22},
    { 87,  57,   9, -43, -80, -90, -70, -25,  25,  70,  90,  80,  43,  -9, -57, -87},
    { 85,  46, -13, -67, -90, -73, -22,  38,  82,  88,  54,  -4, -61, -90, -78, -31},
    { 83,  36, -36, -83, -83, -36,  36,  83,  83,  36, -36, -83, -83, -36,  36,  83},
    { 82,  22, -54, -90, -61,  13,  78,  85,  31, -46, -90, -67,   4,  73,  88,  38},
    { 80,   9, -70, -87, -25,  57,  90,  43, -43, -90, -57,  25,  87,  70,  -9, -80},
    { 78,  -4, -82, -73,  13,  85,  67, -22, -88, -61,  31,  90,  54, -38, -90, -46},
    { 75, -18, -89, -50,  50,  89,  18, -75, -75,  18,  89,  50, -50, -89, -18,  75},
    { 73, -31, -90, -22,  78,  67, -38, -90, -13,  82,  61, -46, -88,  -4,  85,  54},
    { 70, -43, -87,   9,  90,  25, -80, -57,  57,  80, -25, -90,  -9,  87,  43, -70},
    { 67, -54, -78,  38,  85, -22, -90,   4,  90,  13, -88, -31,  82,  46, -73, -61},
    { 64, -64, -64,  64,  64, -64, -64,  64,  64, -64, -64,  64,  64, -64, -64,  64},
    { 61, -73, -46,  82,  31, -88, -13,  90,  -4, -90,  22,  85, -38, -78,  54,  67},
    { 57, -80, -25,  90,  -9, -87,  43,  70, -70, -43,  87,   9, -90,  25,  80, -57},
    { 54, -85,  -4,  88, -46, -61,  82,  13, -90,  38,  67, -78, -22,  90, -31, -73},
    { 50, -89,  18,  75, -75, -18,  89, -50, -50,  89, -18, -75,  75,  18, -89,  50},
    { 46, -90,  38,  54, -90,  31,  61, -88,  22,  67, -85,  13,  73, -82,   4,  78},
    { 43, -90,  57,  25, -87,  70,   9, -80,  80,  -9, -70,  87, -25, -57,  90, -43},
    { 38, -88,  73,  -4, -67,  90, -46, -31,  85, -78,  13,  61, -90,  54,  22, -82},
    { 36, -83,  83, -36, -36,  83, -83,  36,  36, -83,  83, -36, -36,  83, -83,  36},
    { 31, -78,  90, -61,   4,  54, -88,  82, -38, -22,  73, -90,  67, -13, -46,  85},
    { 25, -70,  90, -80,  43,   9, -57,  87, -87,  57,  -9, -43,  80, -90,  70, -25},
    { 22, -61,  85, -90,  73, -38,  -4,  46, -78,  90, -82,  54, -13, -31,  67, -88},
    { 18, -50,  75, -89,  89, -75,  50, -18, -18,  50, -75,  89, -89,  75, -50,  18},
    { 13, -38,  61, -78,  88, -90,  85, -73,  54, -31,   4,  22, -46,  67, -82,  90},
    {  9, -25,  43, -57,  70, -80,  87, -90,  90, -87,  80, -70,  57, -43,  25,  -9},
    {  4, -13,  22, -31,  38, -46,  54, -61,  67, -73,  78, -82,  85, -88,  90, -90},
};

/* A sample of a basis function. A shorter DCT starts as every (32 / size)-th function of the longest does. */
INLINE int hevc_basis(int size, int is_dst, int frequency, int position) {
    if (is_dst) return DST[frequency][position];
    const int8_t *half = DCT[frequency * (32 / size)];
    return position < 16 ? half[position] : frequency & 1 ? -half[31 - position] : half[31 - position];
}

/* The matrices in full: [transform][0] has a row for each frequency, and [transform][1] one for each position. */
static ALIGNED int16_t hevc_matrices[5][2][32 * 32];

static void prepare_matrices(void) {
    ROLLED for (int t = 0; t < 5; t++)
        ROLLED for (int size = 4 << (t & 3), i = 0; i < size * size; i++) {
            const int16_t weight = (int16_t)hevc_basis(size, t == 4, i / size, i % size);
            hevc_matrices[t][0][i] = hevc_matrices[t][1][i % size * size + i / size] = weight;
        }
}

INLINE int log2_of_size(int size) { return size == 4 ? 2 : size == 8 ? 3 : size == 16 ? 4 : 5; }

INLINE const int16_t *hevc_matrix(int size, int is_dst, int by_position) {
    return hevc_matrices[is_dst ? 4 : log2_of_size(size) - 2][by_position];
}

/* Of the forward transform's passes, down and then across. Above 4x4 the first leaves a bit free for a butterfly. */
INLINE int first_shift(int size) { return size == 4 ? 1 : log2_of_size(size); }
INLINE int second_shift(int size) { return 2 * log2_of_size(size) + 5 - first_shift(size); }

/* A mode's distance from vertical (modes 18 to 34) or from horizontal, with the sign of its angle. */
INLINE int turn_of(int mode) { return mode >= 18 ? mode - 26 : 10 - mode; }
INLINE int angle_of(int turn) { return turn < 0 ? -ANGLES[-turn] : ANGLES[turn]; }
/* How far along the other side a negative angle finds the sample that stands `i` places before the corner. */
INLINE int projected(int i, int turn) { return (i * INVERSE_ANGLES[-turn] + 128) >> 8; }

#define FOR_EACH_TRANSFORM(DO, arg, isa) \
    DO(0, dct4, arg, isa) DO(1, dct8, arg, isa) DO(2, dct16, arg, isa) DO(3, dct32, arg, isa) DO(4, dst4, arg, isa)
