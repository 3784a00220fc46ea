/* Holds the Leopard drop-in to the known answers and to leopard.h. */
#include <leopard.h>
#include <limits.h>
#include <stdlib.h>

#include "common/shards.h"
#include "common/tools.h"
#include "common/vectors.h"
#include "harness/allocator.h"
#include "harness/confine.h"
#include "harness/random.h"
#include "harness/require.h"
#include "harness/thread.h"

/* The arguments of leo_decode, or without `recovery` those of leo_encode. */
struct call {
    uint64_t bytes;
    unsigned k, r, work_count;
    uint8_t **originals, **recovery, **work;
    LeopardResult result;
};

static LeopardResult encode(struct call c) {
    return leo_encode(c.bytes, c.k, c.r, c.work_count, (const void **)c.originals, (void **)c.work);
}

static LeopardResult decode(struct call c) {
    return leo_decode(c.bytes, c.k, c.r, c.work_count, (const void **)c.originals, (const void **)c.recovery,
                      (void **)c.work);
}

static void make_call(void *context) {
    struct call *call = context;
    call->result = (call->recovery ? decode : encode)(*call);
}

static void enter_on_small_stack(void (*body)(void *), void *context) { run_on_small_stack(body, context); }

static void succeed(struct call call, entry *enter) {
    enter(make_call, &call);
    REQUIRE_STATUS(call.result, Leopard_Success);
}

/* The recovery buffers are the first r. */
static struct shards encode_new(const struct shards *data, unsigned r, entry *enter, uint64_t *random) {
    unsigned k = data->count;
    struct shards work = shards_new(data->array.placement, leo_encode_work_count(k, r), data->len, random);
    succeed((struct call){data->len, k, r, work.count, data->at, NULL, work.at, 0}, enter);
    return work;
}

static uint8_t **with_losses(const struct shards *shards, unsigned count, unsigned losses, uint64_t *random) {
    uint8_t **pointers = memcpy(zeroed(count, sizeof *pointers), shards->at, count * sizeof *pointers);
    int *lost = zeroed(losses, sizeof *lost);
    random_distinct(random, lost, losses, count);
    for (unsigned i = 0; i < losses; i++) pointers[lost[i]] = NULL;
    free(lost);
    return pointers;
}

static void require_rebuild(const struct shards *data, const struct shards *parity, unsigned r, unsigned lost,
                            unsigned lost_recovery, entry *enter, uint64_t *random) {
    unsigned k = data->count;
    struct shards work = shards_new(data->array.placement, leo_decode_work_count(k, r), data->len, random);
    struct call call = {
        data->len, k, r, work.count, with_losses(data, k, lost, random), with_losses(parity, r, lost_recovery, random),
        work.at,   0};
    succeed(call, enter);
    for (unsigned i = 0; i < k; i++)
        if (lost == 0 || !call.originals[i])
            REQUIRE(memcmp(work.at[i], data->at[i], data->len) == 0, "wrong original %u", i);
    free(call.originals);
    free(call.recovery);
    shards_free(&work);
}

static void test_known_answer(const char *line) {
    uint64_t random = vector_seed(line);
    unsigned r = field_number(line, "r"), lost = 1 + random_below(&random, r);
    struct shards data = shards_from_vector(line), parity = encode_new(&data, r, enter_on_small_stack, &random);
    require_parity_shards(line, &parity, r);
    require_rebuild(&data, &parity, r, lost, r - lost, enter_on_small_stack, &random);
    shards_free(&parity);
    shards_free(&data);
}

static void test_shape(unsigned k, unsigned r, size_t len, enum placement placement, entry *enter, uint64_t *random) {
    describe_case("%u + %u, %zu bytes, placement %d", k, r, len, placement);
    struct shards data = shards_new(placement, k, len, random);
    shards_seal(&data);
    struct shards parity = encode_new(&data, r, enter, random);
    shards_seal(&parity);
    const unsigned losses[][2] = {{0, 0}, {0, r}, {1, 0}, {1, r - 1}, {r, 0}};
    for (size_t i = 0; i < COUNT(losses); i++)
        require_rebuild(&data, &parity, r, losses[i][0], losses[i][1], enter, random);
    shards_free(&parity);
    shards_free(&data);
}

/* Once a shape has been seen, no call allocates, on any thread, even when shapes take turns. */
static void test_confined(uint64_t *random) {
    const unsigned shapes[][3] = {{1, 1, 64}, {6, 1, 8256}, {2, 2, 64}, {10, 4, 20032}, {70, 33, 192}, {250, 5, 128}};
    for (size_t i = 0; i < COUNT(shapes); i++)
        test_shape(shapes[i][0], shapes[i][1], 64, ON_HEAP, enter_on_small_stack, random);
    for (enum placement placement = 0; placement < PLACEMENTS; placement++)
        for (size_t i = 0; i < COUNT(shapes); i++)
            test_shape(shapes[i][0], shapes[i][1], shapes[i][2], placement, enter_confined, random);

    describe_case("the largest shape");
    struct shards data = shards_new(ON_HEAP, 32768, 64, random),
                  parity = encode_new(&data, 32768, enter_on_small_stack, random);
    require_rebuild(&data, &parity, 32768, 32768, 0, enter_confined, random);
    shards_free(&parity);
    shards_free(&data);
}

/* More shapes than the library keeps, so that threads both share codes and displace them. */
static void vary_shapes(uint64_t *random, void *unused) {
    (void)unused;
    for (int i = 0; i < 30; i++) {
        unsigned r = 2 + random_below(random, 5);
        test_shape(r + random_below(random, 8), r, 1024, ON_HEAP, enter_directly, random);
    }
}

static void test_work_counts(void) {
    const unsigned cases[][4] = {/* k, r, to encode, to decode */
                                 {1, 1, 1, 1},    {1, 5, 5, 1},         {9, 1, 1, 9},        {2, 2, 4, 4},
                                 {10, 4, 8, 16},  {13, 3, 8, 32},       {192, 64, 128, 256}, {193, 33, 128, 512},
                                 {3, 10, 32, 32}, {70000, 2, 4, 131072}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        describe_case("work counts of %u + %u", cases[i][0], cases[i][1]);
        REQUIRE_STATUS(leo_encode_work_count(cases[i][0], cases[i][1]), cases[i][2]);
        REQUIRE_STATUS(leo_decode_work_count(cases[i][0], cases[i][1]), cases[i][3]);
    }
}

static void test_result_strings(void) {
    describe_case("result strings");
    for (int result = Leopard_CallInitialize; result <= Leopard_Success; result++)
        for (int other = result + 1; other <= 1; other++)
            REQUIRE(strcmp(leo_result_string(result), leo_result_string(other)) != 0, "%d reads like %d", result,
                    other);
    const int others[] = {1, -8, INT_MAX, INT_MIN};
    for (size_t i = 0; i < COUNT(others); i++)
        REQUIRE(strcmp(leo_result_string(others[i]), "Unknown") == 0, "%d", others[i]);
}

/* Starts with every fault at once and mends one at a time, which shows the order of the checks.
 * The one buffer that stands for all is read-only. */
static void test_order_of_checks(void) {
    describe_case("the order of the checks");
    enum { K = 40000, R = 20000 };
    static uint8_t *present[K], *first_lost[K], *none[R];
    struct buffer sealed = buffer_new(BEFORE_GUARD, 64, 1);
    buffer_seal(&sealed);
    for (size_t i = 0; i < K; i++) {
        present[i] = sealed.bytes;
        first_lost[i] = i > 0 ? sealed.bytes : NULL;
    }

#define REQUIRE_BOTH(call, result) (REQUIRE_STATUS(encode(call), result), REQUIRE_STATUS(decode(call), result))
    struct call call = {.k = K};
    const uint64_t bad_sizes[] = {0, 63, 96, UINT64_MAX - 63};
    for (size_t i = 0; i < COUNT(bad_sizes); i++) {
        call.bytes = bad_sizes[i];
        REQUIRE_BOTH(call, Leopard_InvalidSize);
    }
    call.bytes = 64;
    REQUIRE_BOTH(call, Leopard_InvalidCounts);
    call.r = K + 1;
    REQUIRE_BOTH(call, Leopard_InvalidCounts);
    REQUIRE_BOTH(((struct call){64, K, R, 0, NULL, none, present, 0}), Leopard_InvalidInput);
    REQUIRE_BOTH(((struct call){64, K, R, 0, first_lost, none, NULL, 0}), Leopard_InvalidInput);
    REQUIRE_STATUS(decode((struct call){64, K, R, 0, first_lost, NULL, present, 0}), Leopard_InvalidInput);

    call = (struct call){64, K, R, 0, first_lost, none, present, 0};
    REQUIRE_STATUS(leo_init_(LEO_VERSION + 1), Leopard_InvalidInput);
    REQUIRE_BOTH(call, Leopard_CallInitialize);
    REQUIRE(leo_init() == 0 && leo_init() == 0, "leo_init failed");
    REQUIRE_STATUS(decode(call), Leopard_NeedMoreData);
    call.recovery = present;
    REQUIRE_BOTH(call, Leopard_InvalidCounts);
    call.work_count = leo_encode_work_count(K, R);
    REQUIRE_STATUS(encode(call), Leopard_TooMuchData);
    call.work_count = leo_decode_work_count(K, R);
    REQUIRE_STATUS(decode(call), Leopard_TooMuchData);
    REQUIRE_BOTH(((struct call){64, 10, 4, 17, first_lost, present, present, 0}), Leopard_InvalidCounts);
    REQUIRE_STATUS(encode((struct call){64, UINT_MAX, UINT_MAX, 0, present, NULL, present, 0}), Leopard_TooMuchData);

    /* Leopard crashes on a NULL buffer that it needs. */
    for (unsigned r = 1; r <= 4; r += 3) {
        unsigned to_encode = leo_encode_work_count(10, r), to_decode = leo_decode_work_count(10, r);
        REQUIRE_STATUS(encode((struct call){64, 10, r, to_encode, first_lost, NULL, present, 0}), Leopard_InvalidInput);
        REQUIRE_STATUS(encode((struct call){64, 10, r, to_encode, present, NULL, first_lost, 0}), Leopard_InvalidInput);
        REQUIRE_STATUS(decode((struct call){64, 10, r, to_decode, first_lost, present, first_lost, 0}),
                       Leopard_InvalidInput);
        REQUIRE_STATUS(decode((struct call){64, 10, r, to_decode, present, present, first_lost, 0}),
                       Leopard_InvalidInput);
    }

    for (size_t request = 1; request <= 3; request++) { /* the code, its scratch, and what holds both */
        heap_use.failing_request = heap_use.requests + request;
        REQUIRE_STATUS(encode((struct call){64, 10, 4, 8, present, NULL, present, 0}), Leopard_Platform);
    }
    buffer_free(&sealed);
}

/* A copy or an XOR ignores work_count and the limit on the counts. */
static void test_shortcuts(uint64_t *random) {
    describe_case("shortcuts");
    enum { K = 70000 };
    struct shards data = shards_new(ON_HEAP, K, 64, random), work = shards_new(ON_HEAP, K, 64, random);
    uint8_t sum[64] = {0}, *recovery[] = {sum, sum};
    for (size_t i = 0; i < K * sizeof sum; i++) sum[i % 64] ^= data.at[i / 64][i % 64];

    succeed((struct call){64, K, 1, 0, data.at, NULL, work.at, 0}, enter_confined);
    REQUIRE(memcmp(work.at[0], sum, 64) == 0, "the recovery buffer is not the XOR");

    uint8_t *last = data.at[K - 1];
    data.at[K - 1] = NULL;
    succeed((struct call){64, K, 1, 0, data.at, recovery, work.at, 0}, enter_confined);
    REQUIRE(memcmp(work.at[K - 1], last, 64) == 0 && memcmp(work.at[0], sum, 64) == 0, "wrong buffers were written");
    data.at[K - 1] = last;

    succeed((struct call){64, K, 2, 0, data.at, recovery, work.at, 0}, enter_confined);
    for (size_t i = 0; i < K; i++) REQUIRE(memcmp(work.at[i], data.at[i], 64) == 0, "original %zu was not copied", i);

    succeed((struct call){64, 1, 1, 0, data.at, recovery, work.at, 0}, enter_confined);
    REQUIRE(memcmp(work.at[0], sum, 64) == 0, "one original must come from its recovery buffer");
    shards_free(&work);
    shards_free(&data);
}

int main(void) {
    uint64_t random = 1;
    test_work_counts();
    test_result_strings();
    test_order_of_checks(); /* calls leo_init */
    test_shortcuts(&random);
    test_confined(&random);
    run_on_threads(vary_shapes, NULL);
    for_each_vector("leopard8.txt", test_known_answer);
    for_each_vector("leopard16.txt", test_known_answer);
}
