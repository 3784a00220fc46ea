/* Every word, frames, shard and plan call refuses each bad argument with its own status, and changes no buffer.
 *
 * Each case spoils one argument of a call that would otherwise write. Every buffer ends at an inaccessible page,
 * so a call that believed a huge count would fault. */
#include <stdlib.h>
#include <string.h>

#include "harness/require.h"
#include "harness/trial.h"

#define SIZES_NEAR_MAX SIZE_MAX / 4 + 1, SIZE_MAX / 2 + 1, SIZE_MAX - 1, SIZE_MAX

static uint64_t fingerprint(const struct trial *trial) {
    uint64_t hash = 0;
    for (size_t i = 0; i < trial->argument_count; i++) {
        const struct buffer *buffer = &trial->arguments[i].buffer;
        if (buffer->bytes == trial->call.scratch || buffer->bytes == (uint8_t *)trial->call.changed_count) continue;
        for (size_t j = 0; j < buffer->size; j++) hash = (hash + buffer->bytes[j] + 1) * 0x9E3779B97F4A7C15;
    }
    return hash;
}

static void require_refusal(int line, const struct trial *trial, struct call call, rsfft_status status) {
    if (call.changed_count) *call.changed_count = 1;
    if (call.new_plan) *call.new_plan = (rsfft_plan *)trial;
    uint64_t before = fingerprint(trial);
    require_status(__FILE__, line, "the call", invoke(call), status);
    if (fingerprint(trial) != before) fail(__FILE__, line, "a refused call changed a buffer");
    if (call.changed_count && takes_losses(call.function) && *call.changed_count != 0)
        fail(__FILE__, line, "changed_count is not 0 after a failure");
    if (call.new_plan && *call.new_plan) fail(__FILE__, line, "*plan is not NULL after a failure");
}

/* Makes the trial's call after the given assignments to `call`, a copy of it. */
#define REFUSED(status, ...)                            \
    do {                                                \
        struct call call = trial->call;                 \
        __VA_ARGS__;                                    \
        require_refusal(__LINE__, trial, call, status); \
    } while (0)

/* Makes the trial's call with one element of one of its buffers replaced. */
#define REFUSED_WITH(status, element, value)                   \
    do {                                                       \
        __typeof__(element) saved = element;                   \
        element = value;                                       \
        require_refusal(__LINE__, trial, trial->call, status); \
        element = saved;                                       \
    } while (0)

static bool is_lost(const struct call *call, size_t position) {
    for (size_t i = 0; i < call->lost_count; i++)
        if (call->lost[i] == position) return true;
    return false;
}

static void spoil_code_and_scratch(const struct trial *trial) {
    REFUSED(RSFFT_ERR_NULL, call.code = NULL, call.plan = NULL);
    REFUSED(RSFFT_ERR_NULL, call.scratch = NULL);
    REFUSED(RSFFT_ERR_BUFFER_SIZE, call.scratch_size = 0);
    REFUSED(RSFFT_ERR_BUFFER_SIZE, call.scratch = NULL, call.scratch_size = 0);
    /* The size that is due does not depend on the alignment that the scratch happens to have. */
    REFUSED(RSFFT_ERR_BUFFER_SIZE, call.scratch_size--);
    REFUSED(RSFFT_ERR_BUFFER_SIZE, call.scratch_size--, call.scratch = (uint8_t *)call.scratch + 1);
}

static void spoil_index_list(const struct trial *trial) {
    const struct stripe *stripe = &trial->stripe;
    size_t r = stripe->n - stripe->k, count = trial->call.lost_count;
    uint32_t *lost = trial->call.lost;

    const size_t counts[] = {r + 1, UINT32_MAX, SIZES_NEAR_MAX};
    for (size_t i = 0; i < COUNT(counts); i++)
        REFUSED(RSFFT_ERR_TOO_MANY_ERASURES, call.lost = stripe->order, call.lost_count = counts[i]);
    REFUSED(RSFFT_ERR_NULL, call.lost = NULL, call.lost_count = 1, call.wanted_count = 0);
    if (count == 0) return;

    /* The middle two are valid indices in their low bits. */
    const uint32_t indices[] = {(uint32_t)stripe->n, lost[0] + (1u << 16), lost[0] + (1u << 31), UINT32_MAX};
    for (size_t i = 0; i < COUNT(indices); i++) {
        REFUSED_WITH(RSFFT_ERR_INDEX, lost[0], indices[i]);
        REFUSED_WITH(RSFFT_ERR_INDEX, lost[count - 1], indices[i]);
    }
    if (count == 1) return;
    REFUSED_WITH(RSFFT_ERR_INDEX, lost[1], lost[0]);
    REFUSED_WITH(RSFFT_ERR_INDEX, lost[count - 1], lost[0]);
}

static void spoil_symbols(const struct trial *trial) {
    const struct call *valid = &trial->call;
    uint32_t m = trial->scenario.code->params.symbol_bits, bits = 8 * (uint32_t)element_size(valid->function);
    bool reads_parity = checks(valid->function) || takes_losses(valid->function);
    size_t k = valid->data_len, end = reads_parity ? trial->stripe.n : k;
    for (size_t position = 0; m < bits && position < end; position++) {
        if (is_lost(valid, position) || (position > 65 && position + 2 < k)) continue;
        void *symbols = position < k ? valid->data : valid->parity;
        size_t i = position < k ? position : position - k;
        uint32_t excess = 1u << (m + position % (bits - m));
        if (bits == 8)
            REFUSED_WITH(RSFFT_ERR_SYMBOL, ((uint8_t *)symbols)[i], (uint8_t)excess);
        else
            REFUSED_WITH(RSFFT_ERR_SYMBOL, ((uint16_t *)symbols)[i], (uint16_t)excess);
    }
}

static void spoil_hints_and_flips(const struct trial *trial) {
    REFUSED(RSFFT_ERR_NULL, call.hints = NULL);
    REQUIRE(rsfft_soft_scratch_size(NULL, trial->call.flips) == 0, "a size for no code");
    /* The middle one is valid in its low bits. */
    const uint32_t excessive[] = {MAX_FLIPS + 1, 1u << 16, UINT32_MAX};
    for (size_t i = 0; i < COUNT(excessive); i++) {
        REFUSED(RSFFT_ERR_OPTION, call.flips = excessive[i]);
        /* A caller who allocates what the query says must still hear the cause. */
        REQUIRE(rsfft_soft_scratch_size(trial->call.code, excessive[i]) == 0, "a size for %u flips", excessive[i]);
        REFUSED(RSFFT_ERR_OPTION, call.flips = excessive[i], call.scratch = NULL, call.scratch_size = 0);
    }
}

static void spoil_word(const struct trial *trial) {
    const rsfft_params *params = &trial->scenario.code->params;
    REFUSED(RSFFT_ERR_NULL, call.data = NULL);
    REFUSED(RSFFT_ERR_NULL, call.parity = NULL);
    const size_t lengths[] = {params->data_count + 1, UINT32_MAX, SIZES_NEAR_MAX};
    for (size_t i = 0; i < COUNT(lengths); i++) REFUSED(RSFFT_ERR_LENGTH, call.data_len = lengths[i]);
    if (params->symbol_bits > 8) REFUSED(RSFFT_ERR_SYMBOL_BITS, call.function--); /* its _u8 twin */
    if (params->symbol_bits % 8 != 0) {
        uint8_t **shards = zeroed(trial->stripe.n + params->data_count, sizeof *shards);
        size_t *wrong = zeroed(trial->stripe.n + params->data_count, sizeof *wrong);
        for (enum function function = SHARDS_ENCODE; function < FUNCTIONS; function++) {
            if (function == PLAN_INIT || function == PLAN_RUN) continue;
            REFUSED(RSFFT_ERR_SYMBOL_BITS, call.function = function, call.shards = call.parity_shards = shards,
                    call.len = 0, call.wrong = wrong, call.changed_count = NULL);
        }
        /* Such a code has no plan to run. */
        rsfft_plan *plan;
        size_t size = trial->scenario.code->plan_size;
        void *memory = zeroed(size, 1);
        REFUSED(RSFFT_ERR_SYMBOL_BITS, call.function = PLAN_INIT, call.plan_memory = memory, call.plan_size = size,
                call.new_plan = &plan, call.changed_count = NULL);
        free(memory);
        free(shards);
        free(wrong);
    }
    if (takes_hints(trial->call.function)) spoil_hints_and_flips(trial);
    spoil_symbols(trial);
}

/* In the first word and the last, so that the search must end before any word is written. */
static void spoil_frame_symbols(const struct trial *trial) {
    const struct call *valid = &trial->call;
    uint32_t m = trial->scenario.code->params.symbol_bits, bits = 8 * (uint32_t)element_size(valid->function);
    size_t end = takes_losses(valid->function) ? trial->stripe.n : valid->data_len;
    if (m == bits || end == 0) return;
    const size_t indices[] = {0, frames_index(valid, trial->stripe.columns - 1, end - 1)};
    for (size_t i = 0; i < COUNT(indices); i++) {
        if (valid->erased && valid->erased[indices[i]]) continue;
        if (bits == 8)
            REFUSED_WITH(RSFFT_ERR_SYMBOL, ((uint8_t *)valid->frames)[indices[i]], (uint8_t)(1u << m));
        else
            REFUSED_WITH(RSFFT_ERR_SYMBOL, ((uint16_t *)valid->frames)[indices[i]], (uint16_t)(1u << m));
    }
}

static void spoil_frames(const struct trial *trial) {
    const rsfft_params *params = &trial->scenario.code->params;
    size_t element = element_size(trial->call.function);
    REFUSED(RSFFT_ERR_NULL, call.frames = NULL);
    REFUSED(RSFFT_ERR_LENGTH, call.depth = 0);
    REFUSED(RSFFT_ERR_LENGTH, call.count = 2, call.stride = 0);
    REFUSED(RSFFT_ERR_LENGTH, call.count = 2, call.stride = call.depth * trial->stripe.n - 1);
    const size_t lengths[] = {params->data_count + 1, UINT32_MAX, SIZES_NEAR_MAX};
    for (size_t i = 0; i < COUNT(lengths); i++) REFUSED(RSFFT_ERR_LENGTH, call.count = 1, call.data_len = lengths[i]);

    /* No buffer has more than SIZE_MAX / 2 bytes. */
    const size_t excessive[] = {SIZE_MAX / 2 / element + 1, SIZE_MAX / 2 + 2, SIZE_MAX};
    for (size_t i = 0; i < COUNT(excessive); i++) {
        REFUSED(RSFFT_ERR_LENGTH, call.count = excessive[i]);
        REFUSED(RSFFT_ERR_LENGTH, call.count = 2, call.stride = excessive[i]);
        REFUSED(RSFFT_ERR_LENGTH, call.count = 1, call.depth = excessive[i]);
    }
    /* The last frame's offset wraps around to 0. */
    REFUSED(RSFFT_ERR_LENGTH, call.count = 5, call.stride = SIZE_MAX / 4 + 1);
    /* With a small r these frames could exist, but their counts could not. */
    if (trial->call.changed_counts)
        REFUSED(RSFFT_ERR_LENGTH, call.count = 1, call.depth = SIZE_MAX / 8 + 1, call.data_len = 0);

    if (params->symbol_bits > 8) REFUSED(RSFFT_ERR_SYMBOL_BITS, call.function--); /* its _u8 twin */
    spoil_frame_symbols(trial);
}

static void spoil_shards(const struct trial *trial) {
    const struct call *valid = &trial->call;
    const size_t lengths[] = {SIZE_MAX / 2 + 1, SIZE_MAX - 1, SIZE_MAX};
    for (size_t i = 0; i < COUNT(lengths); i++) REFUSED(RSFFT_ERR_LENGTH, call.len = lengths[i]);
    if (trial->scenario.code->params.symbol_bits == 16) {
        REFUSED(RSFFT_ERR_LENGTH, call.len = 1);
        REFUSED(RSFFT_ERR_LENGTH, call.len--);
    }
    if (valid->function == SHARDS_LOCATE) REFUSED(RSFFT_ERR_NULL, call.wrong = NULL);
    if (valid->parity_shards) REFUSED(RSFFT_ERR_NULL, call.parity_shards = NULL);
    if (valid->function == SHARDS_UPDATE) {
        REFUSED(RSFFT_ERR_NULL, call.after = NULL);
        REFUSED(RSFFT_ERR_INDEX, call.index = (uint32_t)trial->stripe.k);
        REFUSED(RSFFT_ERR_INDEX, call.index += 1u << 16);
        REFUSED(RSFFT_ERR_INDEX, call.index = UINT32_MAX);
        return;
    }
    REFUSED(RSFFT_ERR_NULL, call.shards = NULL);
    size_t count = valid->function == SHARDS_ENCODE ? trial->stripe.k : trial->stripe.n;
    for (size_t i = 0; i < count; i++)
        if (!is_lost(valid, i)) REFUSED_WITH(RSFFT_ERR_NULL, valid->shards[i], NULL);
    for (size_t i = 0; i < valid->wanted_count; i++) REFUSED_WITH(RSFFT_ERR_NULL, valid->shards[valid->lost[i]], NULL);
}

/* Makes the plan of `running` again, in other memory. */
static void spoil_plan_init(const struct trial *running) {
    struct buffer memory = buffer_new(BEFORE_GUARD, running->plan_memory.size, 1);
    rsfft_plan *plan;
    struct trial making = *running, *trial = &making;
    making.call.function = PLAN_INIT;
    making.call.plan_memory = memory.bytes;
    making.call.plan_size = memory.size;
    making.call.new_plan = &plan;

    spoil_index_list(trial);
    REFUSED(RSFFT_ERR_NULL, call.code = NULL);
    REFUSED(RSFFT_ERR_NULL, call.new_plan = NULL);
    REFUSED(RSFFT_ERR_NULL, call.plan_memory = NULL);
    REFUSED(RSFFT_ERR_BUFFER_SIZE, call.plan_size = 0);
    REFUSED(RSFFT_ERR_BUFFER_SIZE, call.plan_memory = NULL, call.plan_size = 0);
    /* The size that is due depends on neither the list nor the alignment. */
    REFUSED(RSFFT_ERR_BUFFER_SIZE, call.plan_size--);
    REFUSED(RSFFT_ERR_BUFFER_SIZE, call.plan_size--, call.plan_memory = memory.bytes + 1);
    const size_t counts[] = {making.call.lost_count + 1, (size_t)1 << 16, UINT32_MAX, SIZES_NEAR_MAX};
    for (size_t i = 0; i < COUNT(counts); i++) REFUSED(RSFFT_ERR_INDEX, call.wanted_count = counts[i]);

    /* Nothing else was wrong with the call, and the refusals left nothing behind in the memory that matters. */
    REQUIRE_STATUS(invoke(making.call), RSFFT_OK);
    struct trial again = trial_new(running->scenario);
    again.call.plan = plan;
    trial_verify(&again, invoke(again.call));
    trial_free(&again);
    buffer_free(&memory);
}

static void spoil_each_argument(struct scenario scenario) {
    struct trial trial = trial_new(scenario);
    spoil_code_and_scratch(&trial);
    if (scenario.function == PLAN_RUN)
        spoil_plan_init(&trial);
    else if (takes_losses(scenario.function) && !takes_frames(scenario.function))
        spoil_index_list(&trial);
    if (takes_frames(scenario.function))
        spoil_frames(&trial);
    else if (element_size(scenario.function))
        spoil_word(&trial);
    else
        spoil_shards(&trial);
    /* Nothing else was wrong with the call, and the refusals left nothing behind in the scratch that matters. */
    trial_verify(&trial, invoke(trial.call));
    trial_free(&trial);
}

static void try_code(const struct code *code) {
    /* Short shards and shortened words, whose positions end sooner; then whole words, and two batches of frames. */
    for_each_scenario(code, 3, BEFORE_GUARD, false, spoil_each_argument);
    for (enum function function = 0; function < SHARDS_ENCODE; function++) {
        size_t size = takes_frames(function) ? 300 : code->params.data_count;
        struct scenario whole = {code, function, takes_losses(function) ? MIXED : INTACT, size, BEFORE_GUARD, false,
                                 function};
        if (scenario_applies(whole)) spoil_each_argument(whole);
    }
}

int main(void) { for_each_usual_code(BEFORE_GUARD, try_code); }
