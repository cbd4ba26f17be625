/* Loads, stores and short names for the AVX2 kernels. */
#pragma once
#include <immintrin.h>
#include <string.h>
#include "../kernels.h"

#ifdef _MSC_VER
#define AVX2 static
#define AVX2_INLINE static __forceinline
#else
#define AVX2 static __attribute__((target("avx2")))
#define AVX2_INLINE AVX2 inline __attribute__((always_inline))
#endif
typedef __m128i v128;
typedef __m256i v256;

AVX2_INLINE v128 load4(const void *p) { int v; memcpy(&v, p, 4); return _mm_cvtsi32_si128(v); }
AVX2_INLINE v128 load8(const void *p) { return _mm_loadl_epi64((const v128 *)p); }
AVX2_INLINE v128 load16(const void *p) { return _mm_loadu_si128((const v128 *)p); }
AVX2_INLINE v256 load32(const void *p) { return _mm256_loadu_si256((const v256 *)p); }
AVX2_INLINE void store32(void *p, v256 v) { _mm256_storeu_si256((v256 *)p, v); }
AVX2_INLINE v128 load8x2(const uint8_t *a, const uint8_t *b) { return _mm_unpacklo_epi64(load8(a), load8(b)); }
AVX2_INLINE v256 join(v128 low, v128 high) { return _mm256_inserti128_si256(_mm256_castsi128_si256(low), high, 1); }
AVX2_INLINE v256 widen(v128 bytes) { return _mm256_cvtepu8_epi16(bytes); }
AVX2_INLINE v128 narrow(v256 v) { return _mm_packus_epi16(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1)); }
AVX2_INLINE v256 splat(int value) { return _mm256_set1_epi16((short)value); }
AVX2_INLINE v256 splat32(const void *p) { return _mm256_broadcastd_epi32(load4(p)); }
AVX2_INLINE v256 splat64(const void *p) { return _mm256_broadcastq_epi64(load8(p)); }
AVX2_INLINE v256 both_lanes(v128 v) { return join(v, v); }
AVX2_INLINE v256 splat128(const void *p) { return _mm256_broadcastsi128_si256(load16(p)); }
/* After a pack, which works by lane: all of its first operand, then all of its second. */
AVX2_INLINE v256 in_order(v256 v) { return _mm256_permute4x64_epi64(v, 0xd8); }
AVX2_INLINE v256 add(v256 a, v256 b) { return _mm256_add_epi16(a, b); }
AVX2_INLINE v256 sub(v256 a, v256 b) { return _mm256_sub_epi16(a, b); }
AVX2_INLINE v256 add32(v256 a, v256 b) { return _mm256_add_epi32(a, b); }
AVX2_INLINE v256 sub32(v256 a, v256 b) { return _mm256_sub_epi32(a, b); }

/* The first `w` bytes of a register. */
AVX2_INLINE void store(void *p, v128 v, int w) {
    int low = _mm_cvtsi128_si32(v);
    if (w == 16) _mm_storeu_si128((v128 *)p, v);
    else if (w == 8) _mm_storel_epi64((v128 *)p, v);
    else memcpy(p, &low, w == 4 ? 4 : 2);
}

AVX2_INLINE void store_lanes(void *low, void *high, v256 v, int w) {
    store(low, _mm256_castsi256_si128(v), w), store(high, _mm256_extracti128_si256(v, 1), w);
}

AVX2_INLINE v128 load_row(const uint8_t *p, int w) { return w == 16 ? load16(p) : w == 8 ? load8(p) : load4(p); }

/* 16 pixels of a block of width `w`: 16 / w rows. */
AVX2_INLINE v128 load_rows(const uint8_t *p, int stride, int w) {
    if (w == 16) return load16(p);
    if (w == 8) return load8x2(p, p + stride);
    return _mm_unpacklo_epi64(_mm_unpacklo_epi32(load4(p), load4(p + stride)),
                              _mm_unpacklo_epi32(load4(p + 2 * stride), load4(p + 3 * stride)));
}

AVX2_INLINE void store_rows(uint8_t *p, int stride, v128 v, int w) {
    store(p, v, w);
    if (w == 8) store(p + stride, _mm_unpackhi_epi64(v, v), 8);
    for (int y = 1; w == 4 && y < 4; y++) store(p + y * stride, v = _mm_srli_si128(v, 4), 4);
}

AVX2_INLINE int total(v256 v) {
    v128 s = _mm_add_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1));
    s = _mm_add_epi32(s, _mm_unpackhi_epi64(s, s));
    return _mm_cvtsi128_si32(_mm_add_epi32(s, _mm_srli_epi64(s, 32)));
}

/* Transposes the 8x8 words in each lane. */
AVX2_INLINE void transpose_lanes(v256 *s) {
    v256 a[8], b[8];
    for (int i = 0; i < 8; i += 2)
        a[i] = _mm256_unpacklo_epi16(s[i], s[i + 1]), a[i + 1] = _mm256_unpackhi_epi16(s[i], s[i + 1]);
    for (int i = 0; i < 4; i++) {
        int from = (i & 1) + 2 * (i & 2);
        b[2 * i] = _mm256_unpacklo_epi32(a[from], a[from + 2]);
        b[2 * i + 1] = _mm256_unpackhi_epi32(a[from], a[from + 2]);
    }
    for (int i = 0; i < 4; i++)
        s[2 * i] = _mm256_unpacklo_epi64(b[i], b[i + 4]), s[2 * i + 1] = _mm256_unpackhi_epi64(b[i], b[i + 4]);
}
