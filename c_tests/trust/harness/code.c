#include "code.h"

#include <stdio.h>

#include "require.h"

static const rsfft_params usual_shapes[] = {
    {SHAPE(NATIVE, 1, 1)},
    {SHAPE(NATIVE, 10, 4)},
    {SHAPE(NATIVE, 3, 10)},
    {SHAPE(NATIVE, 224, 32)},
    {SHAPE(NATIVE, 5, 3), .symbol_bits = 3},
    {SHAPE(NATIVE, 824, 200), .symbol_bits = 10, .solver = RSFFT_SOLVER_FMA},
    {SHAPE(NATIVE, 260, 20)},
    {SHAPE(CYCLIC, 16, 10)},
    {SHAPE(CYCLIC, 9, 6), .symbol_bits = 4, .first_root = 3, .root_step = 7},
    {SHAPE(CYCLIC, 514, 30), .symbol_bits = 10},
    {SHAPE(CYCLIC, 6, 5), .symbol_bits = 16, .first_root = 1},
    {SHAPE(CCSDS, 40, 16)},
    {SHAPE(LEOPARD, 20, 5)},
    {SHAPE(LEOPARD, 13, 12), .symbol_bits = 16},
    {SHAPE(ISAL_CAUCHY, 8, 3)},
    {SHAPE(BACKBLAZE, 17, 3)},
    {SHAPE(JERASURE, 4, 2)},
    {SHAPE(RAID6, 6, 2)},
    {SHAPE(CAUCHY_ORIGINAL, 5, 3), .symbol_bits = 16},
    {SHAPE(ZFEC, 30, 70), .solver = RSFFT_SOLVER_FMA},
};

struct construction {
    struct code code;
    size_t size;
    rsfft_status status;
};

static void measure(void *context) {
    struct construction *c = context;
    c->code.backend_name = rsfft_backend_name(c->code.params.backend);
    c->status = rsfft_code_size(&c->code.params, &c->size);
}

static void construct(void *context) {
    struct construction *c = context;
    c->status = rsfft_code_init(&c->code.params, c->code.memory.bytes, c->size, &c->code.handle);
}

static void query(void *context) {
    struct construction *c = context;
    c->status = rsfft_code_params(c->code.handle, &c->code.params);
    c->code.backend = rsfft_code_backend(c->code.handle);
    c->code.word_scratch_size = rsfft_word_scratch_size(c->code.handle);
    for (uint32_t flips = 0; flips <= MAX_FLIPS; flips++)
        c->code.soft_scratch_sizes[flips] = rsfft_soft_scratch_size(c->code.handle, flips);
    c->code.frames_scratch_size = rsfft_frames_scratch_size(c->code.handle);
    c->code.shards_scratch_size = rsfft_shards_scratch_size(c->code.handle);
    c->code.plan_size = rsfft_plan_size(c->code.handle);
    rsfft_code_free(c->code.handle); /* must do nothing to a code in the caller's memory */
}

struct code code_new(rsfft_params params, enum placement placement) {
    describe_case("making format %u, %u + %u, backend %u, placement %d", params.format, params.data_count,
                  params.parity_count, params.backend, placement);
    struct construction c = {.code.params = params};
    enter_library(measure, &c);
    if (c.status == RSFFT_ERR_BACKEND && params.backend > RSFFT_BACKEND_PORTABLE) return c.code;
    REQUIRE_STATUS(c.status, RSFFT_OK);

    c.code.memory = buffer_new(placement, c.size, 1);
    buffer_spoil(&c.code.memory, &(uint64_t){c.size});
    enter_library(construct, &c);
    REQUIRE_STATUS(c.status, RSFFT_OK);

    buffer_seal(&c.code.memory);
    enter_library(query, &c);
    REQUIRE_STATUS(c.status, RSFFT_OK);
    REQUIRE(params.backend == RSFFT_BACKEND_AUTO || c.code.backend == params.backend, "got another backend");
    return c.code;
}

void code_free(const struct code *code) { buffer_free(&code->memory); }

void for_each_code(const rsfft_params *shapes, size_t count, enum placement placement,
                   void (*visit)(const struct code *)) {
    for (uint32_t backend = RSFFT_BACKEND_PORTABLE; backend <= RSFFT_BACKEND_NEON; backend++) {
        for (size_t i = 0; i < count; i++) {
            rsfft_params params = shapes[i];
            params.backend = backend;
            struct code code = code_new(params, placement);
            if (!code.handle) {
                printf("skipped backend %s: this CPU lacks it\n", code.backend_name);
                break;
            }
            visit(&code);
            code_free(&code);
        }
    }
}

void for_each_usual_code(enum placement placement, void (*visit)(const struct code *)) {
    for_each_code(usual_shapes, COUNT(usual_shapes), placement, visit);
}
