/* The plain way, a byte at a time on tables of logarithms: what firmware would do without a library. */
#ifndef PLAIN_H
#define PLAIN_H

#include <stddef.h>
#include <stdint.h>

enum { WORD_K = 223, WORD_R = 32, WORD_N = WORD_K + WORD_R };
enum { SOURCES = 8, TARGETS = 4 };

/* Fills the tables, for CYCLIC RS(255,223) with the first root 1. */
void plain_init(void);

void plain_encode(uint8_t word[WORD_N]);

/* Returns the number of errors that it repaired, or -1. */
int plain_decode(uint8_t word[WORD_N]);

/* The logarithms of the ZFEC matrix that gives the packets `to` from the packets `from`. */
void plain_matrix(const uint32_t from[SOURCES], const uint32_t to[TARGETS], uint8_t matrix[TARGETS][SOURCES]);

void plain_multiply(uint8_t matrix[TARGETS][SOURCES], uint8_t *const *sources, uint8_t *const *targets, size_t len);

#endif
