/* The edge offsets of HEVC's sample adaptive offset (8.7.3.2). */
#include "common.h"

/* The sum of the signs of a sample minus its two neighbours. */
INLINE int8_t edge_signs_c(const uint8_t *p, ptrdiff_t step) {
    return (int8_t)((p[0] > p[step]) - (p[0] < p[step]) + (p[0] > p[-step]) - (p[0] < p[-step]));
}

/* That sum in each category: a local minimum, a concave corner, a convex corner and a maximum. */
static const int8_t CATEGORY_SIGNS[4] = {-2, -1, 1, 2};

static void edge_statistics_c(int *out, const uint8_t *source, const uint8_t *decoded, const EdgeArea *area) {
    const int width = area->width;
    for (int y = 0; y < area->height; y++, source += area->stride, decoded += area->stride) {
        int16_t counts[4] = {0}, sums[4] = {0};
        for (int x = 0; x < width; x++) {
            const int8_t signs = edge_signs_c(decoded + x, area->step);
            for (int i = 0; i < 4; i++) {
                const int16_t mask = (int16_t)-(signs == CATEGORY_SIGNS[i]);
                counts[i] = (int16_t)(counts[i] - mask);
                sums[i] = (int16_t)(sums[i] + (mask & (source[x] - decoded[x])));
            }
        }
        for (int i = 0; i < 4; i++) out[i] += counts[i], out[4 + i] += sums[i];
    }
}

static void edge_offsets_c(uint8_t *out, const uint8_t *decoded, const EdgeArea *area, const int8_t *offsets) {
    const EdgeArea a = *area; /* copies, which no store to `out` can change */
    const int8_t by_category[4] = {offsets[0], offsets[1], offsets[2], offsets[3]};
    for (int y = 0; y < a.height; y++, out += a.stride, decoded += a.stride)
        for (int x = 0; x < a.width; x++) {
            const int8_t signs = edge_signs_c(decoded + x, a.step);
            int8_t offset = 0;
            for (int i = 0; i < 4; i++) offset |= -(signs == CATEGORY_SIGNS[i]) & by_category[i];
            out[x] = to_pixel16((int16_t)(decoded[x] + offset));
        }
}
