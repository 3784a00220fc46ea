/* Seeded random numbers (SplitMix64), so that every failure repeats. */
#ifndef RANDOM_H
#define RANDOM_H

#include <stdint.h>
#include <string.h>

static inline uint64_t random_next(uint64_t *state) {
    uint64_t x = *state += 0x9E3779B97F4A7C15;
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9;
    x = (x ^ x >> 27) * 0x94D049BB133111EB;
    return x ^ x >> 31;
}

static inline uint32_t random_below(uint64_t *state, size_t bound) {
    return (uint32_t)((random_next(state) >> 32) * bound >> 32);
}

static inline void random_fill(uint64_t *state, uint8_t *bytes, size_t size) {
    for (; size >= 8; bytes += 8, size -= 8) memcpy(bytes, &(uint64_t){random_next(state)}, 8);
    while (size--) *bytes++ = (uint8_t)random_next(state);
}

#endif
