/* The seeded cases that the comparisons with Jerasure share. */
#ifndef JERASURE_CASES_H
#define JERASURE_CASES_H

#include <cauchy.h>
#include <galois.h>
#include <jerasure.h>
#include <liberation.h>
#include <reed_sol.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/shards.h"
#include "common/tools.h"
#include "harness/random.h"
#include "harness/require.h"

enum { MAX_SHARDS = 128 };

static uint64_t random_state = 1;

static inline int below(int bound) { return (int)random_below(&random_state, bound); }

/* For w = 32, half of these are negative. */
static inline int random_element(int w) { return (int)(random_next(&random_state) >> (64 - w)); }

/* Has many zeros and ones, which take paths of their own. */
static inline int *random_matrix(int rows, int columns, int w) {
    int *matrix = zeroed(rows * columns, sizeof *matrix);
    for (int i = 0; i < rows * columns; i++) matrix[i] = random_element(below(3) ? w : 1);
    return matrix;
}

/* Lists the bits of `lost`, and ends the list with -1. Returns their number. */
static inline int list_erasures(uint64_t lost, int *erasures) {
    int count = 0;
    for (; lost; lost &= lost - 1) erasures[count++] = __builtin_ctzll(lost);
    erasures[count] = -1;
    return count;
}

/* In no order. */
static inline void random_erasures(int count, int n, int *erasures) {
    random_distinct(&random_state, erasures, count, n);
    erasures[count] = -1;
}

/* Random shards that start or end at a page. Jerasure copes with both: their addresses agree modulo 16, and
 * they reach a multiple of 16. */
static inline struct shards random_shards(int count, int size) {
    return shards_new(below(2) ? BEFORE_GUARD : AFTER_GUARD, count, size, &random_state);
}

static inline char **pointers(const struct shards *shards) { return (char **)shards->at; }

/* Fills the erased shards with random bytes. */
static inline void erase(const struct shards *shards, const int *erasures) {
    for (; *erasures != -1; erasures++) random_fill(&random_state, shards->at[*erasures], shards->len);
}

static inline void print_erasures(const int *erasures) {
    printf(" without");
    for (; *erasures != -1; erasures++) printf(" %d", *erasures);
}

/* Ends the line. It covers the sources too, which no call may change. */
static inline void print_shards(const struct shards *shards) {
    for (size_t i = 0; i < shards->count; i++) printf(" %08x", fingerprint(shards->at[i], shards->len));
    putchar('\n');
}

#endif
