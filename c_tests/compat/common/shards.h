/* Sets of equal buffers, each placed so that a stray access is noticed. */
#ifndef SHARDS_H
#define SHARDS_H

#include "harness/buffer.h"

struct shards {
    size_t count, len;
    uint8_t **at; /* an array that is placed in the same way */
    struct buffer *buffers, array;
};

/* They start with random bytes. */
struct shards shards_new(enum placement placement, size_t count, size_t len, uint64_t *random);

/* The data of a known-answer case, on the heap. */
struct shards shards_from_vector(const char *line);

/* Compares the first `count` with the parity of a known-answer case. */
void require_parity_shards(const char *line, const struct shards *shards, size_t count);

/* Makes the buffers and their array read-only. */
void shards_seal(const struct shards *shards);

void shards_free(const struct shards *shards);

#endif
