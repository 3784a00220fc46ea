/* Memory placed so that a stray access is noticed. */
#ifndef BUFFER_H
#define BUFFER_H

#include <stddef.h>
#include <stdint.h>

enum placement {
    BEFORE_GUARD, /* its last byte touches an inaccessible page */
    AFTER_GUARD,  /* its first byte does */
    MISALIGNED,   /* one element past the start of a page */
    ON_HEAP,      /* as misaligned, in a block that valgrind and AddressSanitizer watch to the byte */
    PLACEMENTS
};

struct buffer {
    uint8_t *bytes;
    size_t size;
    uint8_t *block; /* the accessible memory around `bytes`; the rest of it holds a canary */
    size_t block_size;
    enum placement placement;
};

struct buffer buffer_new(enum placement placement, size_t size, size_t alignment);

/* Fills it with random bytes, which valgrind takes as uninitialised. */
void buffer_spoil(const struct buffer *buffer, uint64_t *random);

/* Makes it read-only, unless it is on the heap. */
void buffer_seal(const struct buffer *buffer);

/* Fails if the canary has changed. */
void buffer_free(const struct buffer *buffer);

#endif
