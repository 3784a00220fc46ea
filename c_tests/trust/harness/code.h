/* Codes in memory of the test's choosing, on every backend that the CPU has. */
#ifndef CODE_H
#define CODE_H

#include <rsfft.h>

#include "buffer.h"
#include "call.h"

struct code {
    rsfft_code *handle;
    rsfft_params params; /* as the library filled them in */
    uint32_t backend;
    const char *backend_name;
    size_t word_scratch_size, frames_scratch_size, shards_scratch_size, plan_size;
    size_t soft_scratch_sizes[MAX_FLIPS + 1]; /* by flips */
    struct buffer memory;
};

/* Designated initialisers for rsfft_params. */
#define SHAPE(family, k, r) .format = RSFFT_FORMAT_##family, .data_count = (k), .parity_count = (r)

/* Made in garbage, and then read-only. `handle` is NULL if the CPU lacks the backend. */
struct code code_new(rsfft_params params, enum placement placement);
void code_free(const struct code *code);

/* Visits each shape on each backend, and names the backends that it had to skip. */
void for_each_code(const rsfft_params *shapes, size_t count, enum placement placement,
                   void (*visit)(const struct code *));

/* The same over shapes that cover every format, both solvers, and symbols of one byte and two. */
void for_each_usual_code(enum placement placement, void (*visit)(const struct code *));

#endif
