/* HEVC's fractional sample interpolation (8.5.3.3.3) and default weighted prediction (8.5.3.3.4.2). */
#include "../hevc_tables.h"
#include "common.h"

/* Eight columns, into `out` at a stride of 8. Phase 0 has a single tap of 64, so its pass is a shift or nothing. */
INLINE void filter_strip_c(int16_t *out, const uint8_t *block, int stride, const FilterJob *job, int taps) {
    const int8_t *across = taps == 8 ? LUMA_TAPS[job->x_phase] : CHROMA_TAPS[job->x_phase];
    const int8_t *down = taps == 8 ? LUMA_TAPS[job->y_phase] : CHROMA_TAPS[job->y_phase];
    const int before = taps / 2 - 1, above = job->y_phase ? before : 0;
    const int height = job->height + (job->y_phase ? taps - 1 : 0);
    int16_t wide[64 + 7][16], rows[(64 + 7) * 8];
    for (int y = 0; y < height; y++)
        VECTOR_LOOP for (int x = 0; x < 16; x++) wide[y][x] = block[(ptrdiff_t)(y - above) * stride - before + x];
    for (ptrdiff_t y = 0; y < height && !job->x_phase; y++)
        VECTOR_LOOP for (int x = 0; x < 8; x++) rows[8 * y + x] = (int16_t)(64 * wide[y][before + x] - SAMPLE_BIAS);
    for (ptrdiff_t y = 0; y < height && job->x_phase; y++)
        VECTOR_LOOP for (int x = 0; x < 8; x++) {
            int16_t sum = -SAMPLE_BIAS;
            for (int i = 0; i < taps; i++) sum = (int16_t)(sum + across[i] * wide[y][x + i]);
            rows[8 * y + x] = sum;
        }
    if (!job->y_phase) memcpy(out, rows, 8 * sizeof *rows * (size_t)height);
    else
        for (ptrdiff_t at = 0; at < 8 * (ptrdiff_t)job->height; at++) {
            int sum = 0;
            for (int i = 0; i < taps; i++) sum += down[i] * rows[at + 8 * i];
            out[at] = (int16_t)(sum >> 6);
        }
}

INLINE void hevc_filter_c(int16_t *out, const uint8_t *block, int stride, const FilterJob *job, int taps) {
    int16_t strip[64 * 8];
    for (int x = 0; x < job->width; x += 8) {
        filter_strip_c(strip, block + x, stride, job, taps);
        for (int y = 0; y < job->height; y++)
            if (job->width - x > 4) memcpy(out + y * CTU_STRIDE + x, strip + 8 * y, 8 * sizeof *strip);
            else memcpy(out + y * CTU_STRIDE + x, strip + 8 * y, 4 * sizeof *strip);
    }
}

static NOT_INLINE void hevc_luma_c(int16_t *out, const uint8_t *block, int stride, const FilterJob *job) {
    hevc_filter_c(out, block, stride, job, 8);
}

static void hevc_chroma_c(int16_t *out, const uint8_t *cb, int stride, const FilterJob *job) {
    ROLLED for (int plane = 0; plane < 2; plane++, out += CTU_STRIDE / 2, cb += stride / 2)
        hevc_filter_c(out, cb, stride, job, 4);
}

static NOT_INLINE void hevc_mean_c(uint8_t *out, const int16_t *a, const int16_t *b, int width, int height,
                                   int offsets) {
    const int bias = 2 * SAMPLE_BIAS + 64 * (offsets + 1);
    for (int y = 0; y < height; y++, out += CTU_STRIDE, a += CTU_STRIDE, b += CTU_STRIDE)
        for (int x = 0; x < width; x++) out[x] = to_pixel16((int16_t)((a[x] + b[x] + bias) >> 7));
}

static void hevc_luma_pixels_c(uint8_t *out, const uint8_t *block, int stride, const FilterJob *job) {
    int16_t samples[64 * CTU_STRIDE];
    hevc_luma_c(samples, block, stride, job);
    hevc_mean_c(out, samples, samples, job->width, job->height, 0);
}
