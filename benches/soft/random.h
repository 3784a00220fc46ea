/* Seeded random numbers, by SplitMix64. */
#ifndef RANDOM_H
#define RANDOM_H

#include <math.h>
#include <stdint.h>

struct random {
    uint64_t state;
};

static inline uint64_t random_bits(struct random *random) {
    random->state += 0x9E3779B97F4A7C15;
    uint64_t bits = random->state;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return bits ^ bits >> 31;
}

/* Strictly between 0 and 1. */
static inline double uniform_from_high_bits(uint64_t bits) {
    return ((double)(bits >> 12) + 0.5) * 0x1p-52;
}

static inline double random_uniform(struct random *random) {
    return uniform_from_high_bits(random_bits(random));
}

/* With mean 1. */
static inline double random_exponential(struct random *random) {
    return -log(random_uniform(random));
}

/* With mean 0 and variance 1. */
void random_gaussians(struct random *random, float *samples, int count);

#endif
