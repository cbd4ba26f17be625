/* H.264's inverse transforms in one dimension, in place, for any type that has the three operations. */
#pragma once

/* 8.5.12.2 */
#define H264_FOUR(T, v, add, sub, shift) do { \
    T a = add(v[0], v[2]), b = sub(v[0], v[2]), c = sub(shift(v[1], 1), v[3]), d = add(v[1], shift(v[3], 1)); \
    v[0] = add(a, d), v[1] = add(b, c), v[2] = sub(b, c), v[3] = sub(a, d); \
} while (0)

/* 8.5.13.2 */
#define H264_EIGHT(T, v, add, sub, shift) do { \
    T a0 = add(v[0], v[4]), a2 = sub(v[0], v[4]), a4 = sub(shift(v[2], 1), v[6]), a6 = add(v[2], shift(v[6], 1)); \
    T a1 = sub(sub(v[5], v[3]), add(v[7], shift(v[7], 1))), a3 = sub(add(v[1], v[7]), add(v[3], shift(v[3], 1))); \
    T a5 = add(sub(v[7], v[1]), add(v[5], shift(v[5], 1))), a7 = add(add(v[3], v[5]), add(v[1], shift(v[1], 1))); \
    T b0 = add(a0, a6), b2 = add(a2, a4), b4 = sub(a2, a4), b6 = sub(a0, a6); \
    T b1 = add(a1, shift(a7, 2)), b3 = add(a3, shift(a5, 2)), b5 = sub(shift(a3, 2), a5), b7 = sub(a7, shift(a1, 2)); \
    v[0] = add(b0, b7), v[1] = add(b2, b5), v[2] = add(b4, b3), v[3] = add(b6, b1); \
    v[7] = sub(b0, b7), v[6] = sub(b2, b5), v[5] = sub(b4, b3), v[4] = sub(b6, b1); \
} while (0)
