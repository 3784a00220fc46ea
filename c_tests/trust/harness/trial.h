/* One valid call, with its buffers in place and its whole outcome known in advance. */
#ifndef TRIAL_H
#define TRIAL_H

#include "stripe.h"

struct scenario {
    const struct code *code;
    enum function function;
    enum damage damage;
    size_t size; /* a word's data_len, the number of columns, or the least number of words in frames */
    enum placement placement;
    bool sparing;  /* passes NULL where the contract allows it */
    uint64_t seed; /* chooses the data, the layout of frames, and the same damaged shards at any size */
};

enum role {
    READ,    /* must not be written at all */
    UPDATED, /* read and written */
    FILLED,  /* starts as garbage; scratch too */
};

struct argument {
    const char *name;
    enum role role;
    struct buffer buffer;
    const void *expected; /* its first `expected_size` bytes after the call */
    size_t expected_size;
};

struct trial {
    struct call call;
    rsfft_status status;
    struct argument *arguments;
    size_t argument_count;
    struct scenario scenario;
    struct stripe stripe;
    struct buffer plan_memory; /* read-only once the plan is made */
    void **blocks; /* on the heap, and freed with the trial */
    size_t block_count;
};

/* Whether the function serves this code, and the contract fixes its outcome for this damage. */
bool scenario_applies(struct scenario scenario);

struct trial trial_new(struct scenario scenario);
void trial_free(const struct trial *trial);

/* Where a symbol of one of the call's words is among the elements of its frames. */
static inline size_t frames_index(const struct call *call, size_t word, size_t position) {
    return word / call->depth * call->stride + position * call->depth + word % call->depth;
}

/* Compares the status and every buffer with the outcome that is due. */
void trial_verify(const struct trial *trial, rsfft_status status);

/* Makes a trial, seals what the call may only read, calls, and verifies. */
void run_scenario(struct scenario scenario);

/* Visits every function and damage that applies. Words have data_len = min(size, k). Frames have 3 * size words, so
 * that the usual sizes run one a lane, or fewer of a slow code. PLAN_INIT has no scenario of its own: making a trial of
 * PLAN_RUN calls it. */
void for_each_scenario(const struct code *code, size_t size, enum placement placement, bool sparing,
                       void (*visit)(struct scenario));

#endif
