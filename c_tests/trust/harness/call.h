/* The library's functions behind one signature, so that a rule is written once and tried on them all. */
#ifndef CALL_H
#define CALL_H

#include <rsfft.h>
#include <stdbool.h>

enum function {
    ENCODE_U8,
    ENCODE_U16,
    CHECK_U8,
    CHECK_U16,
    DECODE_U8,
    DECODE_U16,
    DECODE_SOFT_U8,
    DECODE_SOFT_U16,
    FRAMES_ENCODE_U8,
    FRAMES_ENCODE_U16,
    FRAMES_DECODE_U8,
    FRAMES_DECODE_U16,
    SHARDS_ENCODE,
    SHARDS_UPDATE,
    SHARDS_CHECK,
    SHARDS_RECONSTRUCT,
    PLAN_INIT,
    PLAN_RUN,
    SHARDS_CORRECT,
    SHARDS_LOCATE,
    SHARDS_SALVAGE,
    FUNCTIONS
};

enum { MAX_FLIPS = 16 };

/* Each function takes the members that it has parameters for. */
struct call {
    enum function function;
    const rsfft_code *code;
    void *data, *parity;
    size_t data_len;
    rsfft_hint *hints;
    uint32_t flips, assurance;
    void *frames;
    size_t count, stride, depth;
    uint8_t *erased;
    int32_t *changed_counts;
    uint8_t **shards, **parity_shards; /* in rsfft_shards_encode, `shards` has the data alone */
    uint32_t index;
    uint8_t *before, *after;
    size_t len;
    uint32_t *lost; /* erasures, or missing shards */
    size_t lost_count, wanted_count;
    void *plan_memory;
    size_t plan_size;
    rsfft_plan **new_plan;  /* from rsfft_plan_init */
    const rsfft_plan *plan; /* to rsfft_plan_run */
    uint32_t *changed;
    size_t *changed_count, *wrong;
    int32_t *errors;
    void *scratch;
    size_t scratch_size;
};

rsfft_status invoke(struct call call);

const char *function_name(enum function function);

/* The bytes in an element of a word or frames call's buffers; 0 for a shard call. */
static inline size_t element_size(enum function function) { return function < SHARDS_ENCODE ? 1 + function % 2 : 0; }

static inline bool takes_frames(enum function function) {
    return function >= FRAMES_ENCODE_U8 && function <= FRAMES_DECODE_U16;
}

static inline bool takes_hints(enum function function) {
    return function == DECODE_SOFT_U8 || function == DECODE_SOFT_U16;
}

static inline bool checks(enum function function) {
    return function == CHECK_U8 || function == CHECK_U16 || function == SHARDS_CHECK;
}

static inline bool takes_losses(enum function function) {
    return function == DECODE_U8 || function == DECODE_U16 || takes_hints(function) || function == FRAMES_DECODE_U8 ||
           function == FRAMES_DECODE_U16 || function >= SHARDS_RECONSTRUCT;
}

static inline bool trusts_the_rest(enum function function) {
    return function == SHARDS_RECONSTRUCT || function == PLAN_RUN;
}

/* The harness enters the library only through this, from the first call on. A test replaces it in order to
 * confine or measure the library; `body` does nothing else. */
extern void (*enter_library)(void (*body)(void *), void *context);

#endif
