#include "plain.h"

#include <string.h>

enum { ORDER = 255, POLY = 0x11D, MAX_ERRORS = WORD_R / 2 };

/* The powers go twice round, so that no sum of two logarithms needs reducing. */
static uint8_t logs[ORDER + 1], exps[2 * ORDER];
/* Of the generator's coefficients, from the second highest down. None is zero. */
static uint8_t generator_logs[WORD_R];

static uint8_t mul(uint8_t a, uint8_t b) { return a && b ? exps[logs[a] + logs[b]] : 0; }
static uint8_t divide(uint8_t a, uint8_t b) { return a ? exps[logs[a] + ORDER - logs[b]] : 0; }

void plain_init(void) {
    for (unsigned log = 0, power = 1; log < ORDER; log++) {
        exps[log] = exps[log + ORDER] = (uint8_t)power;
        logs[power] = (uint8_t)log;
        power = power << 1 ^ (power & 0x80 ? POLY : 0);
    }
    uint8_t generator[WORD_R + 1] = {1};
    for (int root = 1; root <= WORD_R; root++) {
        for (int i = root; i > 0; i--) generator[i] ^= mul(generator[i - 1], exps[root]);
    }
    for (int i = 0; i < WORD_R; i++) generator_logs[i] = logs[generator[i + 1]];
}

/* A shift register that divides by the generator. */
void plain_encode(uint8_t word[WORD_N]) {
    uint8_t parity[WORD_R + 1] = {0};
    for (int i = 0; i < WORD_K; i++) {
        uint8_t feedback = word[i] ^ parity[0];
        if (feedback == 0) {
            memmove(parity, parity + 1, WORD_R);
            continue;
        }
        const uint8_t *times_feedback = exps + logs[feedback];
        for (int j = 0; j < WORD_R; j++) parity[j] = parity[j + 1] ^ times_feedback[generator_logs[j]];
    }
    memcpy(word + WORD_K, parity, WORD_R);
}

/* Horner's rule at the point of this logarithm. The coefficients come highest first. */
static uint8_t evaluate(const uint8_t *coefficients, int count, int log) {
    const uint8_t *times_point = exps + log;
    uint8_t value = 0;
    for (int i = 0; i < count; i++) value = coefficients[i] ^ (value ? times_point[logs[value]] : 0);
    return value;
}

/* Berlekamp and Massey's algorithm. Returns the locator's degree. */
static int find_locator(const uint8_t syndromes[WORD_R], uint8_t locator[WORD_R + 1]) {
    uint8_t previous[WORD_R + 1] = {1}, saved[WORD_R + 1], previous_miss = 1;
    int degree = 0, previous_degree = 0, shift = 1;
    for (int step = 0; step < WORD_R; step++, shift++) {
        uint8_t miss = syndromes[step];
        for (int i = 1; i <= degree; i++) miss ^= mul(locator[i], syndromes[step - i]);
        if (miss == 0) continue;

        int grows = 2 * degree <= step;
        if (grows) memcpy(saved, locator, (size_t)degree + 1);
        uint8_t ratio = divide(miss, previous_miss);
        for (int i = 0; i <= previous_degree; i++) locator[i + shift] ^= mul(previous[i], ratio);
        if (grows) {
            memcpy(previous, saved, (size_t)degree + 1);
            previous_degree = degree;
            previous_miss = miss;
            degree = step + 1 - degree;
            shift = 0;
        }
    }
    return degree;
}

int plain_decode(uint8_t word[WORD_N]) {
    uint8_t syndromes[WORD_R], any = 0;
    for (int j = 0; j < WORD_R; j++) any |= syndromes[j] = evaluate(word, WORD_N, j + 1);
    if (any == 0) return 0;

    uint8_t locator[WORD_R + 1] = {1};
    int degree = find_locator(syndromes, locator);
    if (degree > MAX_ERRORS) return -1;

    /* Read highest first, these polynomials are reversed, and so have the errors' own points as roots. */
    int roots[MAX_ERRORS], count = 0;
    for (int log = 0; log < ORDER && count < degree; log++) {
        if (evaluate(locator, degree + 1, log) == 0) roots[count++] = log;
    }
    if (count != degree) return -1;

    uint8_t evaluator[MAX_ERRORS] = {0}, slope[MAX_ERRORS];
    for (int i = 0; i < degree; i++) {
        for (int j = 0; j <= i; j++) evaluator[i] ^= mul(locator[j], syndromes[i - j]);
        slope[i] = i % 2 == 0 ? locator[i + 1] : 0;
    }
    for (int i = 0; i < count; i++) {
        word[WORD_N - 1 - roots[i]] ^= divide(evaluate(evaluator, degree, roots[i]), evaluate(slope, degree, roots[i]));
    }
    return count;
}

static uint8_t zfec_point(uint32_t packet) { return packet == 0 ? 0 : exps[packet - 1]; }

/* The packets are the values of one polynomial, so the entries are Lagrange's. */
void plain_matrix(const uint32_t from[SOURCES], const uint32_t to[TARGETS], uint8_t matrix[TARGETS][SOURCES]) {
    for (int target = 0; target < TARGETS; target++) {
        for (int source = 0; source < SOURCES; source++) {
            uint8_t entry = 1;
            for (int other = 0; other < SOURCES; other++) {
                if (other == source) continue;
                uint8_t root = zfec_point(from[other]);
                entry = mul(entry, divide(zfec_point(to[target]) ^ root, zfec_point(from[source]) ^ root));
            }
            matrix[target][source] = logs[entry];
        }
    }
}

void plain_multiply(uint8_t matrix[TARGETS][SOURCES], uint8_t *const *sources, uint8_t *const *targets, size_t len) {
    for (int target = 0; target < TARGETS; target++) {
        uint8_t *sum = memset(targets[target], 0, len);
        for (int source = 0; source < SOURCES; source++) {
            const uint8_t *bytes = sources[source], *times_entry = exps + matrix[target][source];
            for (size_t i = 0; i < len; i++) {
                if (bytes[i] != 0) sum[i] ^= times_entry[logs[bytes[i]]];
            }
        }
    }
}
