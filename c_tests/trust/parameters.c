/* The three ways to make a code accept exactly the parameters that the header allows. A refusal allocates nothing
 * and leaves the caller's memory alone. */
#include <stdbool.h>

#include "harness/allocator.h"
#include "harness/code.h"
#include "harness/random.h"
#include "harness/require.h"

static rsfft_code *const not_null = (rsfft_code *)&not_null;

static void expect(rsfft_status status, rsfft_params params) {
    describe_case("format %u, %u + %u, m = %u, polynomial %#x, roots %u step %u, spare %u, solver %u, backend %u",
                  params.format, params.data_count, params.parity_count, params.symbol_bits, params.field_poly,
                  params.first_root, params.root_step, params.spare_parity, params.solver, params.backend);
    heap_use = (struct heap_use){0};
    rsfft_code *code = not_null;
    REQUIRE_STATUS(rsfft_code_new(&params, &code), status);
    REQUIRE((code != NULL) == (status == RSFFT_OK), "rsfft_code_new left the wrong thing in *code");
    REQUIRE((heap_use.requests > 0) == (status == RSFFT_OK), "%zu allocations", heap_use.requests);
    rsfft_code_free(code);
    REQUIRE(heap_use.blocks_held == 0, "a leak");

    size_t size = 4 << 20;
    REQUIRE_STATUS(rsfft_code_size(&params, &size), status);
    struct buffer memory = buffer_new(BEFORE_GUARD, status == RSFFT_OK ? size : 4096, 1);
    if (status != RSFFT_OK) buffer_seal(&memory);
    code = not_null;
    REQUIRE_STATUS(rsfft_code_init(&params, memory.bytes, memory.size, &code), status);
    REQUIRE((code != NULL) == (status == RSFFT_OK), "rsfft_code_init left the wrong thing in *code");
    buffer_free(&memory);
}

#define EXPECT(status, ...) expect(status, (rsfft_params){__VA_ARGS__})

/* `params` is the longest code of its kind. */
static void require_limit(rsfft_params params) {
    expect(RSFFT_OK, params);
    const uint32_t k = params.data_count, r = params.parity_count;
    const uint32_t counts[][2] = {
        {k + 1, r},      {0, r},          {k, 0},
        {UINT32_MAX, r}, {k, UINT32_MAX}, {UINT32_MAX, UINT32_MAX},
        {k, 1u << 31},   {-r, r},         {k + (1u << 16), r},
        {1u << 31, 1u << 31}, {k, r + (1u << 16)},
    };
    for (size_t i = 0; i < COUNT(counts); i++) {
        params.data_count = counts[i][0];
        params.parity_count = counts[i][1];
        expect(RSFFT_ERR_COUNTS, params);
    }
}

static void try_counts(void) {
    for (uint32_t m = 2; m <= 16; m++) {
        uint32_t size = 1u << m;
        require_limit((rsfft_params){SHAPE(NATIVE, size - 1, 1), .symbol_bits = m});
        require_limit((rsfft_params){SHAPE(NATIVE, 1, size - 1), .symbol_bits = m});
        require_limit((rsfft_params){SHAPE(CYCLIC, size - 3, 2), .symbol_bits = m});
    }
    require_limit((rsfft_params){SHAPE(NATIVE, 65533, 3)});
    require_limit((rsfft_params){SHAPE(NATIVE, 13, 3), .field_poly = 0x13});
    require_limit((rsfft_params){SHAPE(CYCLIC, 65532, 3)});
    require_limit((rsfft_params){SHAPE(CCSDS, 223, 32)});
    require_limit((rsfft_params){SHAPE(CCSDS, 239, 16)});
    for (uint32_t r = 1; r <= 64; r++) EXPECT(r == 16 || r == 32 ? RSFFT_OK : RSFFT_ERR_COUNTS, SHAPE(CCSDS, 9, r));
    require_limit((rsfft_params){SHAPE(LEOPARD, 248, 5), .symbol_bits = 8});
    require_limit((rsfft_params){SHAPE(LEOPARD, 128, 128), .symbol_bits = 8});
    require_limit((rsfft_params){SHAPE(LEOPARD, 65528, 5)});
    EXPECT(RSFFT_ERR_COUNTS, SHAPE(LEOPARD, 1, 129), .symbol_bits = 8);
    EXPECT(RSFFT_ERR_COUNTS, SHAPE(LEOPARD, 1, 32769));
    for (uint32_t format = RSFFT_FORMAT_ISAL_CAUCHY; format <= RSFFT_FORMAT_ZFEC; format++) {
        require_limit((rsfft_params){.format = format, .data_count = 251, .parity_count = 5});
        require_limit((rsfft_params){.format = format, .data_count = 1, .parity_count = 255});
    }
    for (uint32_t m = 8; m <= 16; m += 8) {
        uint32_t size = 1u << m, asked = m == 8 ? 0 : m;
        require_limit((rsfft_params){SHAPE(JERASURE, size / 2, size / 2), .symbol_bits = asked});
        require_limit((rsfft_params){SHAPE(CAUCHY_ORIGINAL, size - 5, 5), .symbol_bits = asked});
        require_limit((rsfft_params){SHAPE(RAID6, size - 2, 2), .symbol_bits = asked});
    }
    for (uint32_t r = 1; r <= 8; r++) EXPECT(r == 2 ? RSFFT_OK : RSFFT_ERR_COUNTS, SHAPE(RAID6, 9, r));
}

/* By the definition: x has order 2^m - 1. */
static bool is_primitive(uint32_t poly, uint32_t m) {
    uint32_t power = 1, order = 0;
    do {
        power = power << 1 ^ (power >> (m - 1) ? poly : 0);
    } while (++order < 1u << m && power != 1);
    return power == 1 && order == (1u << m) - 1;
}

static uint32_t some_parity_count(uint32_t format) { return format == RSFFT_FORMAT_RAID6 ? 2 : 16; }

static void try_fields(void) {
    uint64_t random = 1;
    for (uint32_t m = 2; m <= 16; m++) {
        /* Every polynomial up to degree 10, and a sample beyond. */
        for (uint32_t i = 0; i < (m <= 10 ? 1u << m : 100); i++) {
            uint32_t poly = 1u << m | (m <= 10 ? i : random_below(&random, 1u << m));
            expect(is_primitive(poly, m) ? RSFFT_OK : RSFFT_ERR_FIELD,
                   (rsfft_params){.format = i / 2 % 2, .data_count = 1, .parity_count = 2, .field_poly = poly});
        }
    }
    /* Irreducible but not primitive; then of no degree that is served. */
    const uint32_t polys[] = {0x1F, 0x11B, 0x1002B, 1, 2, 3, 0x20009, 0x80000009, UINT32_MAX};
    for (size_t i = 0; i < COUNT(polys); i++) EXPECT(RSFFT_ERR_FIELD, SHAPE(NATIVE, 1, 1), .field_poly = polys[i]);
    EXPECT(RSFFT_ERR_FIELD, SHAPE(NATIVE, 4, 2), .symbol_bits = 8, .field_poly = 0x1D);
    EXPECT(RSFFT_ERR_FIELD, SHAPE(NATIVE, 4, 2), .symbol_bits = 7, .field_poly = 0x11D);
    EXPECT(RSFFT_ERR_FIELD, SHAPE(CYCLIC, 4, 2), .symbol_bits = 9, .field_poly = 0x11D);

    const uint32_t widths[] = {1, 7, 8, 9, 15, 16, 17, 32, 40, 64, 256 + 8, 1u << 31, UINT32_MAX};
    for (uint32_t format = 0; format <= RSFFT_FORMAT_CAUCHY_ORIGINAL; format++) {
        bool has_16 = format == RSFFT_FORMAT_LEOPARD || format == RSFFT_FORMAT_JERASURE || format >= RSFFT_FORMAT_RAID6;
        for (size_t i = 0; i < COUNT(widths); i++) {
            uint32_t m = widths[i];
            bool served = format <= RSFFT_FORMAT_CYCLIC ? m >= 2 && m <= 16 : m == 8 || (m == 16 && has_16);
            EXPECT(served ? RSFFT_OK : RSFFT_ERR_FIELD, .format = format, .data_count = 4,
                   .parity_count = some_parity_count(format), .symbol_bits = m);
        }
    }
}

static uint32_t gcd(uint32_t a, uint32_t b) { return b ? gcd(b, a % b) : a; }

static void try_roots(void) {
    for (uint32_t m = 2; m <= 8; m++) {
        for (uint32_t value = 1, size = 1u << m; value < size + 9; value++) {
            EXPECT(value < size ? RSFFT_OK : RSFFT_ERR_ROOTS, SHAPE(CYCLIC, 1, 2), .symbol_bits = m,
                   .first_root = value);
            EXPECT(value < size && gcd(value, size - 1) == 1 ? RSFFT_OK : RSFFT_ERR_ROOTS, SHAPE(CYCLIC, 1, 2),
                   .symbol_bits = m, .root_step = value);
        }
    }
    EXPECT(RSFFT_OK, SHAPE(CYCLIC, 65000, 535), .first_root = 65535, .root_step = 65534);
    EXPECT(RSFFT_ERR_ROOTS, SHAPE(CYCLIC, 300, 2), .root_step = 257);
    EXPECT(RSFFT_ERR_ROOTS, SHAPE(CYCLIC, 300, 2), .root_step = 65536);
    EXPECT(RSFFT_ERR_ROOTS, SHAPE(CYCLIC, 300, 2), .first_root = 65536);
    EXPECT(RSFFT_ERR_ROOTS, SHAPE(CYCLIC, 4, 2), .root_step = UINT32_MAX - 1);
    EXPECT(RSFFT_ERR_ROOTS, SHAPE(CYCLIC, 4, 2), .first_root = UINT32_MAX);
}

static void try_options(uint32_t format) {
    const uint32_t r = some_parity_count(format);
#define VALID .format = format, .data_count = 4, .parity_count = r
    rsfft_status if_cyclic = format == RSFFT_FORMAT_CYCLIC ? RSFFT_OK : RSFFT_ERR_OPTION;
    EXPECT(format == RSFFT_FORMAT_NATIVE ? RSFFT_OK : if_cyclic, VALID, .field_poly = 0x11D);
    EXPECT(if_cyclic, VALID, .first_root = 1);
    EXPECT(if_cyclic, VALID, .root_step = 1);
    EXPECT(RSFFT_OK, VALID, .spare_parity = r, .solver = RSFFT_SOLVER_FMA);
    EXPECT(RSFFT_ERR_OPTION, VALID, .spare_parity = r + 1);
    EXPECT(RSFFT_ERR_OPTION, VALID, .solver = RSFFT_SOLVER_FMA + 1);
    EXPECT(RSFFT_ERR_OPTION, VALID, .backend = RSFFT_BACKEND_NEON + 1);
    const uint32_t unknown[] = {256, 1u << 16, 1u << 31, UINT32_MAX};
    for (size_t i = 0; i < COUNT(unknown); i++) {
        EXPECT(RSFFT_ERR_OPTION, VALID, .spare_parity = unknown[i]);
        EXPECT(RSFFT_ERR_OPTION, VALID, .solver = unknown[i]);
        EXPECT(RSFFT_ERR_OPTION, VALID, .backend = unknown[i]);
        EXPECT(RSFFT_ERR_OPTION, .format = unknown[i] | format, .data_count = 4, .parity_count = 16);
    }
    for (size_t i = 0; i < COUNT((rsfft_params){0}.reserved); i++) {
        rsfft_params params = {VALID};
        params.reserved[i] = 1u << 6 * i;
        expect(RSFFT_ERR_OPTION, params);
    }
#ifdef __x86_64__
    EXPECT(RSFFT_ERR_BACKEND, VALID, .backend = RSFFT_BACKEND_NEON);
    EXPECT(__builtin_cpu_supports("avx2") ? RSFFT_OK : RSFFT_ERR_BACKEND, VALID, .backend = RSFFT_BACKEND_AVX2);
    if (!__builtin_cpu_supports("gfni")) EXPECT(RSFFT_ERR_BACKEND, VALID, .backend = RSFFT_BACKEND_AVX2_GFNI);
#else
    EXPECT(RSFFT_ERR_BACKEND, VALID, .backend = RSFFT_BACKEND_AVX2);
#endif
#undef VALID
}

static void require_init_refusal(rsfft_status status, const rsfft_params *params, void *memory, size_t size) {
    rsfft_code *code = not_null;
    REQUIRE_STATUS(rsfft_code_init(params, memory, size, &code), status);
    REQUIRE(code == NULL, "*code is not NULL after a failure");
}

static void try_pointers_and_sizes(const struct code *valid) {
    const rsfft_params *params = &valid->params;
    const struct buffer *sealed = &valid->memory;
    require_init_refusal(RSFFT_ERR_NULL, NULL, sealed->bytes, sealed->size);
    require_init_refusal(RSFFT_ERR_NULL, params, NULL, sealed->size);
    require_init_refusal(RSFFT_ERR_BUFFER_SIZE, params, sealed->bytes, sealed->size - 1);
    require_init_refusal(RSFFT_ERR_BUFFER_SIZE, params, sealed->bytes + 1, sealed->size - 1);
    require_init_refusal(RSFFT_ERR_BUFFER_SIZE, params, sealed->bytes, 1);
    require_init_refusal(RSFFT_ERR_BUFFER_SIZE, params, NULL, 0);
    REQUIRE_STATUS(rsfft_code_init(params, sealed->bytes, sealed->size, NULL), RSFFT_ERR_NULL);

    rsfft_code *code = not_null;
    heap_use = (struct heap_use){0};
    REQUIRE_STATUS(rsfft_code_new(params, NULL), RSFFT_ERR_NULL);
    REQUIRE_STATUS(rsfft_code_new(NULL, &code), RSFFT_ERR_NULL);
    REQUIRE(code == NULL && heap_use.blocks_held == 0, "a refusal left a code behind");
    REQUIRE_STATUS(rsfft_code_size(NULL, &(size_t){0}), RSFFT_ERR_NULL);
    REQUIRE_STATUS(rsfft_code_size(params, NULL), RSFFT_ERR_NULL);
    REQUIRE_STATUS(rsfft_code_params(NULL, &(rsfft_params){0}), RSFFT_ERR_NULL);
    REQUIRE_STATUS(rsfft_code_params(valid->handle, NULL), RSFFT_ERR_NULL);
    REQUIRE(!rsfft_code_backend(NULL) && !rsfft_word_scratch_size(NULL) && !rsfft_shards_scratch_size(NULL),
            "a query of NULL is not 0");
    REQUIRE(!rsfft_plan_size(NULL), "a plan for no code has a size");
}

static void fail_each_allocation(const struct code *valid) {
    for (size_t failing = 1;; failing++) {
        rsfft_code *code = not_null;
        heap_use = (struct heap_use){.failing_request = failing};
        rsfft_status status = rsfft_code_new(&valid->params, &code);
        heap_use.failing_request = 0;
        if (heap_use.requests < failing) {
            REQUIRE(status == RSFFT_OK && failing > 1, "status %d after %zu allocations", status, heap_use.requests);
            rsfft_code_free(code);
            return;
        }
        REQUIRE_STATUS(status, RSFFT_ERR_NO_MEMORY);
        REQUIRE(code == NULL && heap_use.blocks_held == 0, "a failed allocation left something behind");
    }
}

int main(void) {
    try_counts();
    try_fields();
    try_roots();
    for (uint32_t format = 0; format <= RSFFT_FORMAT_CAUCHY_ORIGINAL; format++) try_options(format);
    EXPECT(RSFFT_ERR_OPTION, .format = RSFFT_FORMAT_CAUCHY_ORIGINAL + 1, .data_count = 4, .parity_count = 2);
    for_each_usual_code(AFTER_GUARD, try_pointers_and_sizes);
    for_each_usual_code(AFTER_GUARD, fail_each_allocation);
}
