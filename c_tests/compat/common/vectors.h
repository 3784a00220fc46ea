/* Reads the known answers in tests/vectors: one case a line, as key=value fields. */
#ifndef VECTORS_H
#define VECTORS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Fails if the file has no case. */
void for_each_vector(const char *file, void (*test)(const char *line));

bool field_is(const char *line, const char *key, const char *value);
int field_number(const char *line, const char *key);

/* Each returns how many it stored. */
int field_list(const char *line, const char *key, int *numbers);
size_t field_symbols(const char *line, const char *key, int symbol_bits, unsigned *symbols);

/* The input of a case comes from vector_draw, starting at this state. */
uint64_t vector_seed(const char *line);
unsigned vector_draw(uint64_t *state, int bits);

/* Compares with the case's parity, or with its hash. Wide symbols come high byte first. */
void require_parity(const char *line, const uint8_t *bytes, size_t size);

#endif
