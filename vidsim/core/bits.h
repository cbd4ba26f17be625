/* Bit scans that compilers spell differently. */
#ifndef VIDSIM_BITS_H
#define VIDSIM_BITS_H
#include <stdint.h>

#ifdef _MSC_VER
#include <intrin.h>
static inline int lowest_bit(uint64_t v) { unsigned long i; _BitScanForward64(&i, v); return (int)i; }
static inline int highest_bit(uint64_t v) { unsigned long i; _BitScanReverse64(&i, v); return (int)i; }
#else
static inline int lowest_bit(uint64_t v) { return __builtin_ctzll(v); }
static inline int highest_bit(uint64_t v) { return 63 - __builtin_clzll(v); }
#endif

static inline int count_bits(uint64_t v) {
    v -= (v >> 1) & 0x5555555555555555u;
    v = (v & 0x3333333333333333u) + ((v >> 2) & 0x3333333333333333u);
    return (int)((((v + (v >> 4)) & 0x0f0f0f0f0f0f0f0fu) * 0x0101010101010101u) >> 56);
}
#endif
