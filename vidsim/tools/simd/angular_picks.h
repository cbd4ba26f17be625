/* HEVC's angular prediction of small blocks as byte shuffles, for AVX2 and NEON. */
#pragma once
#include "hevc_tables.h"

/* Sixteen pixels of a 4x4 or 8x8 block. Each weighs two of the 16 border samples from corner[start]. */
typedef struct { int8_t picks[32], weights[32]; } AngularPicks;
/* [mode - 2][part]: the 4x4 block, then the 8x8 block's four pairs of rows. */
static ALIGNED AngularPicks angular_picks[33][5];
static int8_t angular_start[33][5];

static void prepare_angular_part(int mode, int part) {
    const int size = part ? 8 : 4, way = mode >= 18 ? 1 : -1, turn = turn_of(mode);
    AngularPicks *p = &angular_picks[mode - 2][part];
    int start = 2 * size;
    ROLLED for (int i = 0; i < 32; i++) {
        const int x = i / 2 % size, y = i / 2 / size + (part ? 2 * part - 2 : 0);
        const int position = ((way > 0 ? y : x) + 1) * angle_of(turn), fraction = position & 31;
        const int at = (way > 0 ? x : y) + (position >> 5) + 1 + (i % 2 && fraction);
        p->picks[i] = (int8_t)(at >= 0 ? way * at : -way * projected(-at, turn));
        p->weights[i] = (int8_t)(i % 2 ? fraction : 32 - fraction);
        if (p->picks[i] < start) start = p->picks[i];
    }
    for (int i = 0; i < 32; i++) p->picks[i] = (int8_t)(p->picks[i] - start);
    angular_start[mode - 2][part] = (int8_t)start;
}

static void prepare_angular_picks(void) {
    ROLLED for (int i = 0; i < 33 * 5; i++) prepare_angular_part(2 + i / 5, i % 5);
}
