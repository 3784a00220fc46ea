#ifndef TOOLS_H
#define TOOLS_H

#include <stddef.h>
#include <stdint.h>

/* A way to run a call: enter_confined, or this one. */
typedef void entry(void (*body)(void *), void *context);
static inline void enter_directly(void (*body)(void *), void *context) { body(context); }

/* Makes `count` distinct numbers below `bound`, in random order. */
void random_distinct(uint64_t *random, int *numbers, int count, int bound);

/* The product in GF(2^m) modulo `poly`, which has its top bit, by shifts and additions. */
unsigned field_product(unsigned a, unsigned b, unsigned poly);

/* A short hash, for transcripts. */
uint32_t fingerprint(const void *bytes, size_t size);

/* Runs `body` on many threads at once, each with its own random state, and waits for them. */
void run_on_threads(void (*body)(uint64_t *random, void *shared), void *shared);

/* Reports on stderr which file holds `function`: with a preloaded library, the program cannot tell otherwise. */
void report_provider(const char *function);

#endif
