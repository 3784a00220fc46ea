#include "trial.h"

#include <stdlib.h>

#include "hints.h"
#include "random.h"
#include "require.h"

static const char *const damage_names[DAMAGES] = {
    "intact",    "one lost",    "r lost",      "r lost, half wanted", "last symbol wrong", "mixed",
    "scattered", "overwritten", "undecodable", "doubts to erase",     "a doubt to flip",   "r + 1 to change",
};

/* Arguments and blocks of a trial, besides its shards. */
enum { MAX_OTHERS = 10 };

static void *owned(struct trial *trial, size_t count, size_t size) {
    return trial->blocks[trial->block_count++] = zeroed(count, size);
}

static struct argument *add(struct trial *trial, const char *name, enum role role, size_t count, size_t element,
                            const void *initial, const void *expected) {
    struct argument *argument = &trial->arguments[trial->argument_count++];
    size_t size = count * element;
    *argument = (struct argument){name, role, buffer_new(trial->scenario.placement, size, element), expected, size};
    if (role == FILLED)
        buffer_spoil(&argument->buffer, &trial->stripe.random);
    else
        memcpy(argument->buffer.bytes, initial, size);
    return argument;
}

/* An argument of `count` elements. A sparing call passes NULL for an empty one. */
static void *place(struct trial *trial, const char *name, enum role role, size_t count, size_t element,
                   const void *initial, const void *expected) {
    if (count == 0 && trial->scenario.sparing) return NULL;
    return add(trial, name, role, count, element, initial, expected)->buffer.bytes;
}

static void *place_input(struct trial *trial, const char *name, size_t count, size_t element, const void *values) {
    return place(trial, name, READ, count, element, values, values);
}

/* A result of which only the first `known` elements are specified. */
static void *place_result(struct trial *trial, const char *name, size_t count, size_t element, const void *expected,
                          size_t known) {
    struct argument *argument = add(trial, name, FILLED, count, element, NULL, expected);
    argument->expected_size = known * element;
    return argument->buffer.bytes;
}

static void place_changes(struct trial *trial, const uint8_t *outcome) {
    const struct stripe *stripe = &trial->stripe;
    uint32_t *changed = owned(trial, stripe->n, sizeof *changed);
    size_t *count = owned(trial, 1, sizeof *count);
    for (uint32_t i = 0; i < stripe->n; i++)
        if (memcmp(stripe->damaged + i * stripe->len, outcome + i * stripe->len, stripe->len)) changed[(*count)++] = i;
    size_t room = stripe->n - stripe->k + trial->call.flips;
    trial->call.changed = place_result(trial, "changed", room, sizeof *changed, changed, *count);
    trial->call.changed_count = place_result(trial, "changed_count", 1, sizeof *count, count, 1);
}

static void place_hints(struct trial *trial) {
    rsfft_hint *hints = owned(trial, trial->stripe.n, sizeof *hints);
    struct effort effort = hint_word(&trial->stripe, trial->scenario.damage, hints);
    /* Counted in uint16_t, which is all the alignment that a hint has. */
    trial->call.hints = place_input(trial, "hints", 2 * trial->stripe.n, sizeof(uint16_t), hints);
    trial->call.flips = effort.flips;
    trial->call.assurance = effort.assurance;
}

static void place_word(struct trial *trial) {
    const struct stripe *stripe = &trial->stripe;
    struct call *call = &trial->call;
    bool decodes = takes_losses(call->function);
    const uint8_t *outcome = trial->status == RSFFT_OK ? stripe->clean : stripe->damaged;
    enum role data_role = decodes ? UPDATED : READ;
    enum role parity_role = decodes || checks(call->function) ? data_role : FILLED;
    size_t split = stripe->k * stripe->len;

    call->data_len = stripe->k;
    call->data = place(trial, "data", data_role, stripe->k, stripe->len, stripe->damaged, outcome);
    call->parity = place(trial, "parity", parity_role, stripe->n - stripe->k, stripe->len, stripe->damaged + split,
                         outcome + split);
    if (decodes && !trial->scenario.sparing) place_changes(trial, outcome);
}

/* Half of the layouts are packets, half have whole words, and half have no gaps. */
static void choose_layout(struct call *call, struct scenario scenario) {
    static const size_t depths[] = {2, 3, 5, 8, 17, 33};
    const rsfft_params *params = &scenario.code->params;
    uint64_t random = scenario.seed;
    size_t depth = depths[random_below(&random, COUNT(depths))];
    call->depth = random_below(&random, 2) && depth <= scenario.size ? depth : 1;
    call->count = (scenario.size + call->depth - 1) / call->depth;
    call->data_len = random_below(&random, 2) ? params->data_count : random_below(&random, params->data_count);
    size_t gap = random_below(&random, 2) ? 1 + random_below(&random, 20) : 0;
    call->stride = call->depth * (call->data_len + params->parity_count) + gap;
}

/* The frames start as junk, which stays in the gaps, and in the parity until it is encoded. */
static void place_frames(struct trial *trial) {
    struct stripe *stripe = &trial->stripe;
    struct call *call = &trial->call;
    bool decodes = takes_losses(call->function);
    size_t element = stripe->element_size, words = stripe->columns;
    size_t len = words ? frames_index(call, words - 1, stripe->n - 1) + 1 : 0;
    uint8_t *before = owned(trial, len, element), *after = owned(trial, len, element), *erased = owned(trial, len, 1);
    int32_t *counts = owned(trial, words, sizeof *counts);
    random_fill(&stripe->random, before, len * element);
    memcpy(after, before, len * element);
    memset(erased, 1, len);

    for (size_t word = 0; word < words; word++) {
        bool fails = stripe->errors[word] < 0;
        for (size_t i = 0; i < stripe->n; i++) {
            size_t position = stripe->order[i], from = position * stripe->len + word * element;
            size_t index = frames_index(call, word, position), to = index * element;
            if (decodes || position < stripe->k) memcpy(before + to, stripe->damaged + from, element);
            memcpy(after + to, (fails ? stripe->damaged : stripe->clean) + from, element);
            counts[word] += memcmp(before + to, after + to, element) != 0;
            erased[index] = i < stripe->lost_count;
        }
        if (fails) counts[word] = -1;
    }
    call->frames = place(trial, "frames", UPDATED, len, element, before, after);
    if (!decodes) return;
    if (stripe->lost_count > 0 || !trial->scenario.sparing) call->erased = place_input(trial, "erased", len, 1, erased);
    if (!trial->scenario.sparing)
        call->changed_counts = place(trial, "changed_counts", FILLED, words, sizeof *counts, NULL, counts);
}

static uint8_t *place_shard(struct trial *trial, size_t position, enum role role, const uint8_t *outcome) {
    const struct stripe *stripe = &trial->stripe;
    size_t row = position * stripe->len;
    return place(trial, "a shard", role, stripe->len, 1, stripe->damaged + row, outcome + row);
}

/* Every other output of a sparing call is unwanted. */
static bool is_unwanted(const struct trial *trial, size_t ordinal) { return trial->scenario.sparing && ordinal % 2; }

static void place_parity_shards(struct trial *trial, enum role role) {
    const struct stripe *stripe = &trial->stripe;
    size_t r = stripe->n - stripe->k;
    uint8_t **parity = owned(trial, r, sizeof *parity);
    for (size_t i = 0; i < r; i++)
        if (!is_unwanted(trial, i)) parity[i] = place_shard(trial, stripe->k + i, role, stripe->clean);
    trial->call.parity_shards = place_input(trial, "the parity pointers", r, sizeof *parity, parity);
}

static void place_encode(struct trial *trial) {
    const struct stripe *stripe = &trial->stripe;
    uint8_t **data = owned(trial, stripe->k, sizeof *data);
    for (size_t i = 0; i < stripe->k; i++) data[i] = place_shard(trial, i, READ, stripe->clean);
    trial->call.shards = place_input(trial, "the data pointers", stripe->k, sizeof *data, data);
    place_parity_shards(trial, FILLED);
}

/* Turns `damaged` into the stripe as it was before one data shard changed. */
static void place_update(struct trial *trial) {
    struct stripe *stripe = &trial->stripe;
    struct call *call = &trial->call;
    call->index = random_below(&stripe->random, stripe->k);
    size_t row = call->index * stripe->len;
    if (trial->scenario.sparing) {
        memset(stripe->damaged + row, 0, stripe->len);
    } else {
        random_fill(&stripe->random, stripe->damaged + row, stripe->len);
        call->before = place_input(trial, "before", stripe->len, 1, stripe->damaged + row);
    }
    stripe_encode(stripe, stripe->damaged);
    call->after = place_input(trial, "after", stripe->len, 1, stripe->clean + row);
    place_parity_shards(trial, UPDATED);
}

static void place_stripe(struct trial *trial) {
    const struct stripe *stripe = &trial->stripe;
    struct call *call = &trial->call;
    bool salvages = call->function == SHARDS_SALVAGE, locates = call->function == SHARDS_LOCATE;
    bool writes = salvages || (takes_losses(call->function) && !locates && trial->status == RSFFT_OK);
    const uint8_t *outcome = writes ? stripe->salvaged : stripe->damaged;

    uint8_t **shards = owned(trial, stripe->n, sizeof *shards);
    for (size_t i = 0; i < stripe->n; i++) {
        uint32_t position = stripe->order[i];
        bool lost = i < stripe->lost_count;
        enum role role = !writes ? READ : lost ? FILLED : stripe->wrong[position] ? UPDATED : READ;
        if (!(lost && is_unwanted(trial, i))) shards[position] = place_shard(trial, position, role, outcome);
    }
    call->shards = place_input(trial, "the shard pointers", stripe->n, sizeof *shards, shards);

    if (locates || (call->function >= SHARDS_CORRECT && !trial->scenario.sparing))
        call->wrong = place(trial, "wrong", FILLED, stripe->n, sizeof *call->wrong, NULL, stripe->wrong);
    if (salvages && !trial->scenario.sparing)
        call->errors = place(trial, "errors", FILLED, stripe->columns, sizeof *call->errors, NULL, stripe->errors);
}

/* The plan is made in garbage, from a list that is gone before it runs. */
static void place_plan(struct trial *trial) {
    const struct scenario *scenario = &trial->scenario;
    struct call *call = &trial->call;
    call->wanted_count = scenario->damage == HALF_WANTED ? call->lost_count / 2 : call->lost_count;
    trial->plan_memory = buffer_new(scenario->placement, scenario->code->plan_size, 1);
    buffer_spoil(&trial->plan_memory, &trial->stripe.random);
    struct buffer list = buffer_new(scenario->placement, call->lost_count * sizeof *call->lost, sizeof *call->lost);
    memcpy(list.bytes, trial->stripe.order, list.size);
    buffer_seal(&list);

    rsfft_plan *plan = NULL;
    struct call init = *call;
    init.function = PLAN_INIT;
    init.lost = call->lost ? (uint32_t *)list.bytes : NULL;
    init.plan_memory = trial->plan_memory.bytes;
    init.plan_size = trial->plan_memory.size;
    init.new_plan = &plan;
    REQUIRE_STATUS(invoke(init), RSFFT_OK);
    buffer_free(&list);
    buffer_seal(&trial->plan_memory);
    call->plan = plan;
}

/* A plan ignores the pointer of a shard that it does not want, so any that faults will do. */
static void place_planned_stripe(struct trial *trial) {
    const struct stripe *stripe = &trial->stripe;
    uint8_t *const ignored = trial->scenario.sparing ? NULL : (uint8_t *)64;
    place_plan(trial);
    uint8_t **shards = owned(trial, stripe->n, sizeof *shards);
    for (size_t i = 0; i < stripe->n; i++) {
        uint32_t position = stripe->order[i];
        bool lost = i < stripe->lost_count, unwanted = lost && i >= trial->call.wanted_count;
        shards[position] = unwanted ? ignored : place_shard(trial, position, lost ? FILLED : READ, stripe->clean);
    }
    trial->call.shards = place_input(trial, "the shard pointers", stripe->n, sizeof *shards, shards);
}

static rsfft_status status_due(struct scenario scenario, size_t columns) {
    if (columns == 0 || scenario.damage == INTACT) return RSFFT_OK;
    if (checks(scenario.function)) return RSFFT_ERR_CORRUPT;
    return scenario.damage == UNDECODABLE ? RSFFT_ERR_UNCORRECTABLE : RSFFT_OK;
}

static struct stripe stripe_for(struct scenario scenario, const struct call *call) {
    const struct code *code = scenario.code;
    size_t element = element_size(scenario.function);
    if (takes_frames(scenario.function))
        return stripe_new(code, element, call->data_len, call->count * call->depth, scenario.seed);
    if (element) return stripe_new(code, element, scenario.size, 1, scenario.seed);
    return stripe_new(code, 0, code->params.data_count, scenario.size, scenario.seed);
}

static size_t scratch_due(const struct code *code, const struct call *call) {
    if (takes_frames(call->function)) return code->frames_scratch_size;
    if (takes_hints(call->function)) return code->soft_scratch_sizes[call->flips];
    return element_size(call->function) ? code->word_scratch_size : code->shards_scratch_size;
}

struct trial trial_new(struct scenario scenario) {
    const struct code *code = scenario.code;
    describe_case("rsfft_%s, %s, size %zu, placement %d%s; format %u, %u + %u, m = %u, %s",
                  function_name(scenario.function), damage_names[scenario.damage], scenario.size, scenario.placement,
                  scenario.sparing ? ", sparing" : "", code->params.format, code->params.data_count,
                  code->params.parity_count, code->params.symbol_bits, code->backend_name);
    struct trial trial = {.scenario = scenario, .call = {.function = scenario.function, .code = code->handle}};
    struct call *call = &trial.call;
    if (takes_frames(scenario.function)) choose_layout(call, scenario);
    trial.stripe = stripe_for(scenario, call);
    struct stripe *stripe = &trial.stripe;
    stripe_damage(stripe, scenario.damage);
    trial.status = status_due(scenario, stripe->columns);
    trial.arguments = zeroed(stripe->n + MAX_OTHERS, sizeof *trial.arguments);
    trial.blocks = zeroed(MAX_OTHERS, sizeof *trial.blocks);

    call->len = stripe->len;
    if (takes_hints(scenario.function)) place_hints(&trial);
    call->scratch_size = scratch_due(code, call);
    call->scratch = place_result(&trial, "scratch", call->scratch_size, 1, "", 0);
    call->lost_count = stripe->lost_count;
    call->lost = place_input(&trial, "the index list", stripe->lost_count, sizeof *call->lost, stripe->order);
    if (takes_frames(scenario.function))
        place_frames(&trial);
    else if (element_size(scenario.function))
        place_word(&trial);
    else if (scenario.function == SHARDS_ENCODE)
        place_encode(&trial);
    else if (scenario.function == SHARDS_UPDATE)
        place_update(&trial);
    else if (scenario.function == PLAN_RUN)
        place_planned_stripe(&trial);
    else
        place_stripe(&trial);
    return trial;
}

void trial_free(const struct trial *trial) {
    for (size_t i = 0; i < trial->argument_count; i++) buffer_free(&trial->arguments[i].buffer);
    for (size_t i = 0; i < trial->block_count; i++) free(trial->blocks[i]);
    if (trial->plan_memory.block) buffer_free(&trial->plan_memory);
    free(trial->arguments);
    free(trial->blocks);
    stripe_free(&trial->stripe);
}

void trial_verify(const struct trial *trial, rsfft_status status) {
    REQUIRE_STATUS(status, trial->status);
    for (size_t i = 0; i < trial->argument_count; i++) {
        const struct argument *argument = &trial->arguments[i];
        REQUIRE(memcmp(argument->buffer.bytes, argument->expected, argument->expected_size) == 0,
                "unexpected contents in %s", argument->name);
    }
}

void run_scenario(struct scenario scenario) {
    struct trial trial = trial_new(scenario);
    for (size_t i = 0; i < trial.argument_count; i++)
        if (trial.arguments[i].role == READ) buffer_seal(&trial.arguments[i].buffer);
    trial_verify(&trial, invoke(trial.call));
    trial_free(&trial);
}

static bool soft_scenario_applies(struct scenario scenario) {
    const rsfft_params *params = &scenario.code->params;
    uint64_t r = params->parity_count, n = params->data_count + r;
    /* The trials take about n (r + 2^flips) steps, which is seconds or more for a huge r. */
    if (n * r > 1 << 22) return false;
    switch (scenario.damage) {
    case DOUBT_FLIPPED: /* with less parity, or no data, erasing would repair it too */
        return r >= 3 && scenario.size > 0;
    case FLIPPED_PAST_R: /* the one check must pay for two flips, and for the bit that rounding may take */
        return params->symbol_bits >= 4 && scenario.size > 0;
    default: /* MIXED stands for all that the hard decoder repairs */
        return scenario.damage == INTACT || scenario.damage == MIXED || scenario.damage >= UNDECODABLE;
    }
}

bool scenario_applies(struct scenario scenario) {
    enum function function = scenario.function;
    enum damage damage = scenario.damage;
    size_t m = scenario.code->params.symbol_bits, r = scenario.code->params.parity_count;
    if (element_size(function) ? m > 8 * element_size(function) : m % 8 != 0) return false;

    if (function == PLAN_INIT) return false;
    if (takes_hints(function)) return soft_scenario_applies(scenario);
    if (damage > UNDECODABLE) return false;
    if (damage == HALF_WANTED) return function == PLAN_RUN;
    if (checks(function)) return damage == INTACT || damage == LAST_SYMBOL;
    if (!takes_losses(function)) return damage == INTACT;
    if (trusts_the_rest(function)) return damage <= MOST_LOST;
    if (damage == OVERWRITTEN)
        return (function == SHARDS_CORRECT || function == SHARDS_LOCATE || function == SHARDS_SALVAGE) && r <= 256 &&
               fills_joint_search(scenario.size, r);
    return damage != LAST_SYMBOL || r >= 2;
}

/* A word takes time in n r. Of the usual codes, all but the slowest may fill more than one batch. */
static size_t affordable_words(const struct code *code) {
    uint64_t r = code->params.parity_count, n = code->params.data_count + r;
    uint64_t words = 1 + ((uint64_t)1 << 22) / (n * r);
    return words < 600 ? (size_t)words : 600;
}

void for_each_scenario(const struct code *code, size_t size, enum placement placement, bool sparing,
                       void (*visit)(struct scenario)) {
    size_t data_len = size < code->params.data_count ? size : code->params.data_count;
    size_t words = 3 * size < affordable_words(code) ? 3 * size : affordable_words(code);
    for (enum function function = 0; function < FUNCTIONS; function++) {
        for (enum damage damage = 0; damage < DAMAGES; damage++) {
            uint64_t seed = ((size * FUNCTIONS + function) * DAMAGES + damage) * PLACEMENTS + placement;
            struct scenario scenario = {code, function, damage, size, placement, sparing, seed};
            if (element_size(function)) scenario.size = takes_frames(function) ? words : data_len;
            if (scenario_applies(scenario)) visit(scenario);
        }
    }
}
