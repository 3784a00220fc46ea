/* A state is the last six bits, with the newest lowest. So states j and j + 32 both lead to 2j and 2j + 1,
 * in a butterfly. Both generators tap the newest and the oldest bit, so its four branches have one metric,
 * up to its sign.
 *
 * A path's metric adds the LLR of each 0 that it sends and subtracts that of each 1, which gives twice its
 * log-likelihood. Metrics have 16 bits, so that compilers vectorise the loops over butterflies. */
#include "convolutional.h"

#include <math.h>

enum { STATES = 1 << TAIL_BITS, BUTTERFLIES = STATES / 2, MAX_STEPS = MAX_MESSAGE_BITS + TAIL_BITS };

/* Two states are then at most 6 * 1024 apart, so UNREACHABLE always loses and no sum overflows. */
enum { UNITS_PER_LLR = 16, MAX_INPUT = 256, UNREACHABLE = -16000 };

/* 171 and 133 in octal, reversed to match the states. */
static const unsigned GENERATORS[2] = {0117, 0155};

typedef int16_t metric;

static uint8_t coded_bit(unsigned window, int generator) {
    return (uint8_t)__builtin_parity(window & GENERATORS[generator]);
}

void convolutional_encode(const uint8_t *message, int message_bits, uint8_t *coded) {
    unsigned window = 0;
    for (int t = 0; t < message_bits + TAIL_BITS; t++) {
        window = window << 1 | (t < message_bits ? message[t] : 0);
        coded[2 * t] = coded_bit(window, 0);
        coded[2 * t + 1] = coded_bit(window, 1);
    }
}

static metric max(metric a, metric b) {
    return a > b ? a : b;
}

static metric quantise(float llr) {
    long units = lrintf(llr * UNITS_PER_LLR);
    return (metric)(units > MAX_INPUT ? MAX_INPUT : units < -MAX_INPUT ? -MAX_INPUT : units);
}

/* At each step, the metric of the branch from state j to state 2j. */
static void measure_branches(const float *coded_llrs, int steps, metric branches[][BUTTERFLIES]) {
    metric signs[2][BUTTERFLIES];
    for (unsigned j = 0; j < BUTTERFLIES; j++) {
        signs[0][j] = coded_bit(2 * j, 0) ? -1 : 1;
        signs[1][j] = coded_bit(2 * j, 1) ? -1 : 1;
    }
    for (int t = 0; t < steps; t++) {
        metric first = quantise(coded_llrs[2 * t]);
        metric second = quantise(coded_llrs[2 * t + 1]);
        for (int j = 0; j < BUTTERFLIES; j++) branches[t][j] = signs[0][j] * first + signs[1][j] * second;
    }
}

static void allow_only_state_zero(metric *states) {
    for (int state = 0; state < STATES; state++) states[state] = state == 0 ? 0 : UNREACHABLE;
}

/* Each step subtracts the metric of state 0, to keep the others in range. */
static void step_forward(const metric *restrict before, const metric *restrict branches, metric *restrict after) {
    for (int j = 0; j < BUTTERFLIES; j++) {
        metric low = before[j] - before[0];
        metric high = before[j + BUTTERFLIES] - before[0];
        after[2 * j] = max(low + branches[j], high - branches[j]);
        after[2 * j + 1] = max(low - branches[j], high + branches[j]);
    }
}

static void step_backward(const metric *restrict after, const metric *restrict branches, metric *restrict before) {
    for (int j = 0; j < BUTTERFLIES; j++) {
        metric even = after[2 * j] - after[0];
        metric odd = after[2 * j + 1] - after[0];
        before[j] = max(even + branches[j], odd - branches[j]);
        before[j + BUTTERFLIES] = max(even - branches[j], odd + branches[j]);
    }
}

static float newest_bit_llr(const metric *from_start, const metric *to_end) {
    metric best_zero = INT16_MIN;
    metric best_one = INT16_MIN;
    for (int j = 0; j < BUTTERFLIES; j++) {
        best_zero = max(best_zero, from_start[2 * j] + to_end[2 * j]);
        best_one = max(best_one, from_start[2 * j + 1] + to_end[2 * j + 1]);
    }
    return (float)(best_zero - best_one) / (2 * UNITS_PER_LLR);
}

void convolutional_decode(const float *coded_llrs, int message_bits, float *message_llrs) {
    /* Too large for the stack. */
    static metric branches[MAX_STEPS][BUTTERFLIES];
    static metric from_start[MAX_STEPS + 1][STATES];
    static metric to_end[MAX_STEPS + 1][STATES];

    int steps = message_bits + TAIL_BITS;
    measure_branches(coded_llrs, steps, branches);
    allow_only_state_zero(from_start[0]);
    allow_only_state_zero(to_end[steps]);
    for (int t = 0; t < steps; t++) step_forward(from_start[t], branches[t], from_start[t + 1]);
    for (int t = steps - 1; t > 0; t--) step_backward(to_end[t + 1], branches[t], to_end[t]);
    for (int t = 0; t < message_bits; t++) message_llrs[t] = newest_bit_llr(from_start[t + 1], to_end[t + 1]);
}
