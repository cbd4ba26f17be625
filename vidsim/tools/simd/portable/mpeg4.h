/* MPEG-4's quarter-pel filter (ISO/IEC 14496-2 7.6.2.2). */
#include "common.h"

/* One row of `w` samples, a phase of quarters from p[0] towards p[step]. */
INLINE void mpeg4_row_c(uint8_t *out, const uint8_t *line, int step, int w, QuarterPelJob job) {
    const uint8_t *nearest = job.phase == 3 ? line + step : line;
    uint8_t row[16];
    VECTOR_LOOP for (int x = 0; x < (w < 8 ? 8 : w); x++) {
        const uint8_t *p = line + x;
        int inner = 20 * (p[0] + p[step]) - 6 * (p[-step] + p[2 * step]);
        int outer = 3 * (p[-2 * step] + p[3 * step]) - (p[-3 * step] + p[4 * step]);
        row[x] = to_pixel16((int16_t)(inner + outer + 16 - job.rounding) >> 5);
    }
    if (job.phase != 2) {
        VECTOR_LOOP for (int x = 0; x < (w < 8 ? 8 : w); x++)
            row[x] = (uint8_t)((uint16_t)(row[x] + nearest[x] + 1 - job.rounding) >> 1);
    }
    memcpy(out, row, (size_t)w);
}

INLINE void mpeg4_across_of_width_c(uint8_t *out, const uint8_t *block, int stride, int w, QuarterPelJob job) {
    uint8_t lines[17][32];
    for (int y = 0; y < job.height; y++, block += stride) {
        uint8_t *line = lines[y] + 3;
        memcpy(line, block, 16);
        for (int i = 1; i < 4; i++) line[-i] = block[i - 1], line[w + i] = block[w + 1 - i];
        line[w] = block[w];
    }
    for (int y = 0; y < job.height; y++) mpeg4_row_c(out + 16 * y, lines[y] + 3, 1, w, job);
}

INLINE void mpeg4_down_of_width_c(uint8_t *out, const uint8_t *block, int stride, int w, QuarterPelJob job) {
    uint8_t rows[23 * 16];
    for (int y = -3; y < job.height + 4; y++)
        memcpy(rows + 16 * (y + 3), block + mirrored(y, job.height) * stride, w < 8 ? 8 : (size_t)w);
    for (int y = 0; y < job.height; y++) mpeg4_row_c(out + 16 * y, rows + 16 * (y + 3), 16, w, job);
}

static void mpeg4_across_c(uint8_t *out, const uint8_t *block, int stride, const QuarterPelJob *job) {
    WITH_CONSTANT_WIDTH(job->width, 16, mpeg4_across_of_width_c(out, block, stride, w, *job));
}

static void mpeg4_down_c(uint8_t *out, const uint8_t *block, int stride, const QuarterPelJob *job) {
    WITH_CONSTANT_WIDTH(job->width, 16, mpeg4_down_of_width_c(out, block, stride, w, *job));
}
