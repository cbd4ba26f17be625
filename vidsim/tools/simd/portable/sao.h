/* The edge offsets of HEVC's sample adaptive offset (8.7.3.2). */
#include "common.h"

/* 0 for a local minimum, 1 and 2 for a concave and a convex corner, 3 for a maximum, and -1 for the rest. */
INLINE int edge_category(const uint8_t *p, int step) {
    int signs = (p[0] > p[step]) - (p[0] < p[step]) + (p[0] > p[-step]) - (p[0] < p[-step]);
    return signs < 0 ? signs + 2 : signs > 0 ? signs + 1 : -1;
}

static void edge_statistics_c(int *out, const uint8_t *source, const uint8_t *decoded, const EdgeArea *area) {
    for (int y = 0; y < area->height; y++, source += area->stride, decoded += area->stride)
        for (int x = 0; x < area->width; x++) {
            int category = edge_category(decoded + x, area->step);
            if (category >= 0) out[category]++, out[4 + category] += source[x] - decoded[x];
        }
}

static void edge_offsets_c(uint8_t *out, const uint8_t *decoded, const EdgeArea *area, const int8_t *offsets) {
    for (int y = 0; y < area->height; y++, out += area->stride, decoded += area->stride)
        for (int x = 0; x < area->width; x++) {
            int category = edge_category(decoded + x, area->step);
            out[x] = to_pixel(decoded[x] + (category < 0 ? 0 : offsets[category]));
        }
}
