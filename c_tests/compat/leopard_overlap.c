/* Holds the Leopard drop-in to its rule for overlaps: the results are as if every input were read first.
 * All the buffers of a call lie in one arena, and every byte of it is compared afterwards. */
#include <leopard.h>
#include <stdbool.h>
#include <stdlib.h>

#include "common/shards.h"
#include "common/tools.h"
#include "common/vectors.h"
#include "harness/allocator.h"
#include "harness/confine.h"
#include "harness/random.h"
#include "harness/require.h"
#include "harness/thread.h"

/* A byte of Leopard's holds the coordinates of an element in this basis. */
static unsigned element(unsigned coordinates) {
    const uint8_t cantor_basis[] = {1, 214, 152, 146, 86, 200, 88, 230};
    unsigned sum = 0;
    for (int bit = 0; bit < 8; bit++) sum ^= (coordinates >> bit & 1) * cantor_basis[bit];
    return sum;
}

static uint8_t products[256][256];

static void tabulate_products(void) {
    uint8_t coordinates[256];
    for (unsigned a = 0; a < 256; a++) coordinates[element(a)] = (uint8_t)a;
    for (unsigned a = 0; a < 256; a++)
        for (unsigned b = 0; b < 256; b++) products[a][b] = coordinates[field_product(element(a), element(b), 0x11D)];
}

/* The originals and then the recovery buffers, end to end. */
struct stripe {
    unsigned k, r;
    size_t len;
    uint8_t *bytes;
};

/* By the definition, for 8-bit shapes. The recovery buffers have the first points of a block, and the originals
 * follow that block. Each original adds in through the Lagrange polynomials of the block. */
static struct stripe stripe_new(unsigned k, unsigned r, size_t len, uint64_t *random) {
    uint8_t *bytes = zeroed(k + r, len);
    random_fill(random, bytes, k * len);
    unsigned block = 1;
    while (block < r) block *= 2;
    for (unsigned i = 0; i < r; i++)
        for (unsigned j = 0; j < k; j++) {
            uint8_t numerator = 1, denominator = 1, factor = 1;
            for (unsigned point = 0; point < block; point++) {
                if (point == i) continue;
                numerator = products[numerator][(block + j) ^ point];
                denominator = products[denominator][i ^ point];
            }
            while (products[factor][denominator] != numerator) factor++;
            for (size_t at = 0; at < len; at++) bytes[(k + i) * len + at] ^= products[factor][bytes[j * len + at]];
        }
    return (struct stripe){k, r, len, bytes};
}

/* Buffer i of the stripe has its home in the arena, and starts there if it is present. */
struct call {
    const struct stripe *stripe;
    bool encodes;
    size_t pitch, arena_size;
    uint8_t *arena, *expected;
    uint8_t **inputs, **work;
    unsigned result_count, *results; /* as indices into the stripe */
    LeopardResult status;
};

static uint8_t *home(const struct call *c, unsigned index) { return c->arena + c->stripe->len + index * c->pitch; }

static uint8_t **place_of_result(const struct call *c, unsigned result) {
    return &c->work[c->results[result] - (c->encodes ? c->stripe->k : 0)];
}

static unsigned work_count(const struct call *c) {
    return (c->encodes ? leo_encode_work_count : leo_decode_work_count)(c->stripe->k, c->stripe->r);
}

/* To encode, `lost` is NULL. Homes are `pitch` apart, and are followed by room for as many results. */
static struct call call_new(const struct stripe *s, const bool *lost, size_t pitch) {
    unsigned n = s->k + s->r;
    struct call c = {.stripe = s, .encodes = !lost, .pitch = pitch, .arena_size = 2 * n * pitch + 2 * s->len};
    c.arena = zeroed(1, c.arena_size);
    c.expected = zeroed(1, c.arena_size);
    c.inputs = zeroed(n, sizeof *c.inputs);
    c.work = zeroed(work_count(&c), sizeof *c.work);
    c.results = zeroed(n, sizeof *c.results);
    for (unsigned i = 0; i < n; i++) {
        if (lost ? !lost[i] : i < s->k)
            c.inputs[i] = home(&c, i);
        else if (c.encodes || i < s->k)
            c.results[c.result_count++] = i;
    }
    if (c.result_count == 0) /* the originals are copied */
        for (unsigned i = 0; i < s->k; i++) c.results[c.result_count++] = i;
    return c;
}

static void call_free(const struct call *c) {
    void *blocks[] = {c->arena, c->expected, c->inputs, c->work, c->results};
    for (size_t i = 0; i < COUNT(blocks); i++) free(blocks[i]);
}

static void make_call(void *context) {
    struct call *c = context;
    const struct stripe *s = c->stripe;
    const void **inputs = (const void **)c->inputs;
    c->status = c->encodes ? leo_encode(s->len, s->k, s->r, work_count(c), inputs, (void **)c->work)
                           : leo_decode(s->len, s->k, s->r, work_count(c), inputs, inputs + s->k, (void **)c->work);
}

static void require_call(struct call *c, entry *enter, LeopardResult status) {
    const struct stripe *s = c->stripe;
    memset(c->arena, 0xA5, c->arena_size);
    for (unsigned i = 0; i < s->k + s->r; i++)
        if (c->inputs[i]) memcpy(c->inputs[i], s->bytes + i * s->len, s->len);
    memcpy(c->expected, c->arena, c->arena_size);
    for (unsigned i = 0; i < c->result_count && status == Leopard_Success; i++)
        memcpy(c->expected + (*place_of_result(c, i) - c->arena), s->bytes + c->results[i] * s->len, s->len);

    enter(make_call, c);
    REQUIRE_STATUS(c->status, status);
    REQUIRE(memcmp(c->arena, c->expected, c->arena_size) == 0, "wrong bytes, with the first result at offset %td",
            *place_of_result(c, 0) - home(c, 0));
}

/* Tries this result, and each later one, clear of the inputs and at each shift from each input. */
static void try_every_place(struct call *c, unsigned result, const ptrdiff_t *shifts, size_t shift_count) {
    if (result == c->result_count) {
        require_call(c, enter_directly, Leopard_Success);
        return;
    }
    unsigned n = c->stripe->k + c->stripe->r;
    for (size_t choice = 0; choice <= n * shift_count; choice++) {
        unsigned index = choice / shift_count;
        if (index < n && !c->inputs[index]) continue;
        uint8_t *place = index < n ? home(c, index) + shifts[choice % shift_count] : home(c, n + result);
        bool is_free = true;
        for (unsigned i = 0; i < result; i++) is_free &= (size_t)labs(place - *place_of_result(c, i)) >= c->stripe->len;
        if (!is_free) continue;
        *place_of_result(c, result) = place;
        try_every_place(c, result + 1, shifts, shift_count);
    }
}

/* Encoding, and every pattern of losses that can be rebuilt. */
static void test_small_shape(unsigned k, unsigned r, size_t len, size_t pitch, size_t shift_count, uint64_t *random) {
    const ptrdiff_t shifts[] = {0, 1, -1, len - 1, 1 - len};
    struct stripe stripe = stripe_new(k, r, len, random);
    for (int losses = -1; losses < 1 << (k + r); losses++) {
        if (losses > 0 && __builtin_popcount(losses) > (int)r) continue;
        describe_case("%u + %u, %zu bytes, pitch %zu, losses %d (-1 encodes)", k, r, len, pitch, losses);
        bool lost[32];
        for (unsigned i = 0; i < k + r; i++) lost[i] = (unsigned)losses >> i & 1;
        struct call call = call_new(&stripe, losses < 0 ? NULL : lost, pitch);
        try_every_place(&call, 0, shifts, shift_count);
        call_free(&call);
    }
    free(stripe.bytes);
}

enum job { ENCODE, REBUILD, COPY, JOBS };

/* To rebuild, it loses as many originals as it can. */
static struct call call_for(enum job job, const struct stripe *s, size_t pitch) {
    bool *lost = zeroed(s->k + s->r, sizeof *lost);
    for (unsigned i = 0; i < s->r && job == REBUILD; i++) lost[i * s->k / s->r] = true;
    struct call call = call_new(s, job == ENCODE ? NULL : lost, pitch);
    free(lost);
    return call;
}

/* Puts the results at `shift` from distinct random homes, which may be vacant. */
static void scatter_results(const struct call *c, ptrdiff_t shift, uint64_t *random) {
    int *homes = zeroed(c->result_count, sizeof *homes);
    random_distinct(random, homes, c->result_count, c->stripe->k + c->stripe->r);
    for (unsigned i = 0; i < c->result_count; i++) *place_of_result(c, i) = home(c, homes[i]) + shift;
    free(homes);
}

static void enter_on_small_stack(void (*body)(void *), void *context) { run_on_small_stack(body, context); }

static void test_large_stripe(const struct stripe *s, uint64_t *random) {
    const ptrdiff_t len = s->len, shifts[] = {0, 1, -1, 64, -64, len - 1, 1 - len};
    for (enum job job = 0; job < JOBS; job++) {
        struct call call = call_for(job, s, 3 * s->len);
        for (size_t i = 0; i < COUNT(shifts); i++) {
            describe_case("%u + %u, %zu bytes, job %d, shift %td", s->k, s->r, s->len, job, shifts[i]);
            scatter_results(&call, shifts[i], random);
            require_call(&call, enter_on_small_stack, Leopard_Success);

            /* Buffers that only touch do not overlap, and so never need memory. */
            scatter_results(&call, i % 2 ? len : -len, random);
            require_call(&call, enter_confined, Leopard_Success);

            /* One overlap among many buffers, with an input that any decoder needs. */
            unsigned result = i % 2 ? call.result_count - 1 : random_below(random, call.result_count);
            unsigned input = random_below(random, s->k);
            while (!call.inputs[input]) input++;
            for (unsigned other = 0; other < call.result_count; other++)
                if (labs(*place_of_result(&call, other) - call.inputs[input]) <= len) result = other;
            *place_of_result(&call, result) = call.inputs[input] + shifts[i];
            require_call(&call, enter_directly, Leopard_Success);
        }
        call_free(&call);
    }
}

/* These have the 16-bit shapes. */
static void test_known_answer(const char *line) {
    struct shards data = shards_from_vector(line);
    struct stripe s = {data.count, field_number(line, "r"), data.len, NULL};
    s.bytes = zeroed(s.k + s.r, s.len);
    for (unsigned i = 0; i < s.k; i++) memcpy(s.bytes + i * s.len, data.at[i], s.len);

    unsigned count = leo_encode_work_count(s.k, s.r);
    void **work = zeroed(count, sizeof *work);
    for (unsigned i = 0; i < s.r; i++) work[i] = data.at[i];
    REQUIRE_STATUS(leo_encode(s.len, s.k, s.r, count, (const void **)data.at, work), Leopard_Success);
    require_parity_shards(line, &data, s.r);
    for (unsigned i = 0; i < s.r; i++) memcpy(s.bytes + (s.k + i) * s.len, data.at[i], s.len);

    uint64_t random = vector_seed(line);
    struct call call = call_for(REBUILD, &s, s.len);
    for (ptrdiff_t shift = 0; shift <= 1; shift++) {
        scatter_results(&call, shift, &random);
        require_call(&call, enter_directly, Leopard_Success);
    }
    call_free(&call);
    free(work);
    free(s.bytes);
    shards_free(&data);
}

/* More copies than the library sorts at a time. */
static void test_many_copies(uint64_t *random) {
    describe_case("many copies");
    struct stripe s = {6000, 2, 64, zeroed(6002, 64)};
    random_fill(random, s.bytes, s.k * s.len);
    struct call call = call_for(COPY, &s, 2 * s.len);
    for (unsigned i = 0; i < s.k; i++) call.work[i] = home(&call, i);
    require_call(&call, enter_confined, Leopard_Success);
    for (unsigned i = 0; i < s.k; i++) call.work[i] = home(&call, i) + s.len;
    require_call(&call, enter_confined, Leopard_Success);
    call.work[s.k - 2] = home(&call, s.k - 1);
    require_call(&call, enter_directly, Leopard_Success);
    call_free(&call);
    free(s.bytes);
}

static void enter_without_memory(void (*body)(void *), void *context) {
    heap_use.failing_request = heap_use.requests + 1;
    body(context);
    heap_use.failing_request = 0;
}

static void test_memory(unsigned k, unsigned r, uint64_t *random) {
    struct stripe s = stripe_new(k, r, 40000, random);
    for (enum job job = 0; job < JOBS; job++) {
        describe_case("memory for %u + %u, job %d", k, r, job);
        struct call call = call_for(job, &s, s.len);
        size_t held = 0;
        for (int round = 0; round < 2; round++) { /* the first one makes the code */
            held = heap_use.blocks_held;
            for (unsigned i = 0; i < call.result_count; i++) *place_of_result(&call, i) = home(&call, i + 1) + 1;
            require_call(&call, enter_directly, Leopard_Success);
        }
        REQUIRE(heap_use.blocks_held == held, "memory leaked");
        require_call(&call, enter_without_memory, Leopard_Platform);

        for (unsigned i = 0; i < call.result_count; i++) *place_of_result(&call, i) = home(&call, i + 1);
        require_call(&call, enter_confined, Leopard_Success);
        call_free(&call);
    }
    free(s.bytes);
}

/* The usual way to meet an overlap: one array of work buffers serves both calls, and holds the recovery buffers. */
static void test_one_work_array(unsigned k, unsigned r, size_t len, uint64_t *random) {
    unsigned to_encode = leo_encode_work_count(k, r), to_decode = leo_decode_work_count(k, r);
    struct shards data = shards_new(ON_HEAP, k, len, random), work = shards_new(ON_HEAP, to_decode, len, random);
    const void **originals = zeroed(k, sizeof *originals);
    for (unsigned lost = 1; lost <= r; lost++) {
        describe_case("one work array, %u + %u, %zu bytes, %u lost", k, r, len, lost);
        REQUIRE_STATUS(leo_encode(len, k, r, to_encode, (const void **)data.at, (void **)work.at), Leopard_Success);
        for (unsigned i = 0; i < k; i++) originals[i] = i < lost ? NULL : data.at[i];
        REQUIRE_STATUS(leo_decode(len, k, r, to_decode, originals, (const void **)work.at, (void **)work.at),
                       Leopard_Success);
        for (unsigned i = 0; i < lost; i++) REQUIRE(memcmp(work.at[i], data.at[i], len) == 0, "wrong original %u", i);
    }
    free(originals);
    shards_free(&work);
    shards_free(&data);
}

int main(void) {
    uint64_t random = 1;
    REQUIRE_STATUS(leo_init(), 0);
    tabulate_products();

    for (unsigned k = 1; k <= 12; k++)
        for (unsigned r = 1; r <= k; r++) test_one_work_array(k, r, k % 2 ? 4160 : 64, &random);
    test_one_work_array(300, 20, 128, &random);

    for (unsigned k = 1; k <= 4; k++)
        for (unsigned r = 1; r <= k; r++) {
            test_small_shape(k, r, 64, 64, k <= 3 ? 5 : 1, &random); /* a shifted result lies on two inputs */
            if (k <= 3) test_small_shape(k, r, 128, 3 * 128, 5, &random);
            if (k <= 2) test_small_shape(k, r, 8256, 2 * 8256, 5, &random);
        }

    const unsigned shapes[][3] = {{1, 1, 30016}, {5, 1, 30016}, {10, 4, 20032}, {9, 8, 4160},  {12, 9, 4160},
                                  {40, 40, 576}, {41, 41, 576}, {70, 33, 4160}, {128, 128, 192}};
    for (size_t i = 0; i < COUNT(shapes); i++) {
        struct stripe stripe = stripe_new(shapes[i][0], shapes[i][1], shapes[i][2], &random);
        test_large_stripe(&stripe, &random);
        free(stripe.bytes);
    }
    test_many_copies(&random);
    test_memory(3, 1, &random);
    test_memory(10, 4, &random);
    for_each_vector("leopard8.txt", test_known_answer);
    for_each_vector("leopard16.txt", test_known_answer);
}
