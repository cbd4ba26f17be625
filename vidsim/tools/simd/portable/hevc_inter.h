/* HEVC's fractional sample interpolation (8.5.3.3.3) and default weighted prediction (8.5.3.3.4.2). */
#include "../hevc_tables.h"
#include "common.h"

INLINE void hevc_filter_c(int16_t *out, const uint8_t *block, int stride, const FilterJob *job, const int8_t *across,
                          const int8_t *down, int taps) {
    int16_t rows[(64 + 7) * CTU_STRIDE];
    const int before = taps / 2 - 1;
    for (int y = 0; y < job->height + taps - 1; y++)
        for (int x = 0; x < job->width; x++) {
            int sum = -SAMPLE_BIAS;
            for (int i = 0; i < taps; i++) sum += across[i] * block[(y - before) * stride + x + i - before];
            rows[y * CTU_STRIDE + x] = (int16_t)sum;
        }
    for (int y = 0; y < job->height; y++)
        for (int x = 0; x < job->width; x++) {
            int sum = 0;
            for (int i = 0; i < taps; i++) sum += down[i] * rows[(y + i) * CTU_STRIDE + x];
            out[y * CTU_STRIDE + x] = (int16_t)(sum >> 6);
        }
}

static void hevc_luma_c(int16_t *out, const uint8_t *block, int stride, const FilterJob *job) {
    hevc_filter_c(out, block, stride, job, LUMA_TAPS[job->x_phase], LUMA_TAPS[job->y_phase], 8);
}

static void hevc_chroma_c(int16_t *out, const uint8_t *cb, int stride, const FilterJob *job) {
    for (int plane = 0; plane < 2; plane++, out += CTU_STRIDE / 2, cb += stride / 2)
        hevc_filter_c(out, cb, stride, job, CHROMA_TAPS[job->x_phase], CHROMA_TAPS[job->y_phase], 4);
}

static void hevc_mean_c(uint8_t *out, const int16_t *a, const int16_t *b, int width, int height, int offsets) {
    const int bias = 2 * SAMPLE_BIAS + 64 * (offsets + 1);
    for (int y = 0; y < height; y++, out += CTU_STRIDE, a += CTU_STRIDE, b += CTU_STRIDE)
        for (int x = 0; x < width; x++) out[x] = to_pixel((a[x] + b[x] + bias) >> 7);
}

static void hevc_luma_pixels_c(uint8_t *out, const uint8_t *block, int stride, const FilterJob *job) {
    int16_t samples[64 * CTU_STRIDE];
    hevc_luma_c(samples, block, stride, job);
    hevc_mean_c(out, samples, samples, job->width, job->height, 0);
}
