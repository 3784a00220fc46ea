/* Turns the log-likelihood ratios (LLRs) of a symbol's bits into that symbol and its rsfft_hint.
 * Copy this file into your project.
 *
 * An LLR is ln(P(the bit is 0) / P(the bit is 1)): a natural logarithm, and positive for a 0. For BPSK
 * that sends 0 as +a and 1 as -a, a sample y with noise of variance v has the LLR 2 a y / v.
 * The scale matters: a wrong one can lose gain, though the decoder's assurance still holds.
 *
 * `llrs` has `bits` entries, from 2 to 16, with the most significant bit first. Any value is safe:
 * NaN counts as 0, which says nothing, and magnitudes from 44.2 to infinity all give the highest cost. */
#ifndef LLR_HINT_H
#define LLR_HINT_H

#include <math.h>
#include <stdint.h>

#include <rsfft.h>

/* Hints count in quarter bits, and a unit of LLR is 1 / ln 2 bits. */
static inline uint8_t cost_from_llr(float magnitude) {
    float cost = magnitude * 5.7707802f;
    return cost < UINT8_MAX ? (uint8_t)cost : UINT8_MAX;
}

static inline uint16_t symbol_from_llrs(const float *llrs, int bits) {
    unsigned symbol = 0;
    for (int i = 0; i < bits; i++) symbol = symbol << 1 | (llrs[i] < 0);
    return (uint16_t)symbol;
}

static inline rsfft_hint hint_from_llrs(const float *llrs, int bits) {
    float weakest = INFINITY;
    float next_weakest = INFINITY;
    int weakest_index = 0;
    for (int i = 0; i < bits; i++) {
        float magnitude = isnan(llrs[i]) ? 0 : fabsf(llrs[i]);
        float stronger = magnitude > weakest ? magnitude : weakest;
        next_weakest = stronger < next_weakest ? stronger : next_weakest;
        weakest_index = magnitude < weakest ? i : weakest_index;
        weakest = magnitude < weakest ? magnitude : weakest;
    }

    rsfft_hint hint;
    /* The second choice flips the weakest bit. */
    hint.second = (uint16_t)(symbol_from_llrs(llrs, bits) ^ 1u << (bits - 1 - weakest_index));
    hint.second_cost = cost_from_llr(weakest);
    /* Every other value flips a stronger bit. Nearly 2^bits of them share the odds of the next weakest. */
    hint.other_cost = cost_from_llr(next_weakest + (float)bits * 0.6931472f);
    return hint;
}

#endif
