/* Holds the RAID calls of the ISA-L drop-in to their header, where ISA-L itself crashes or skips bytes. */
#include <isa-l/raid.h>
#include <stdlib.h>

#include "common/shards.h"
#include "common/tools.h"
#include "harness/confine.h"
#include "harness/random.h"
#include "harness/require.h"

enum { MAX_K = 300 };

struct stripe {
    int k, parity_count, len;
    uint8_t *at[MAX_K + 2];
    int generated, checked;
};

/* P and then Q, by the definition. */
static uint8_t *parity_of(const struct stripe *s) {
    uint8_t *parity = zeroed(2, s->len);
    for (unsigned j = 0, power = 1; j < (unsigned)s->k; j++, power = field_product(power, 2, 0x11D)) {
        for (int i = 0; i < s->len; i++) {
            parity[i] ^= s->at[j][i];
            parity[s->len + i] ^= (uint8_t)field_product(power, s->at[j][i], 0x11D);
        }
    }
    return parity;
}

static void generate_and_check(void *context) {
    struct stripe *s = context;
    int vects = s->k + s->parity_count;
    s->generated = (s->parity_count == 1 ? xor_gen_base : pq_gen_base)(vects, s->len, (void **)s->at);
    s->checked = (s->parity_count == 1 ? xor_check_base : pq_check_base)(vects, s->len, (void **)s->at);
}

static void require_parity(struct stripe *s, entry *enter) {
    uint8_t *expected = parity_of(s);
    enter(generate_and_check, s);
    REQUIRE_STATUS(s->generated, 0);
    for (int i = 0; i < s->parity_count; i++)
        REQUIRE(memcmp(s->at[s->k + i], expected + i * s->len, s->len) == 0, "parity %d is wrong", i);
    free(expected);
}

static void test_apart(int k, int parity_count, int len, enum placement placement, entry *enter, uint64_t *random) {
    describe_case("%d + %d, len=%d, placement %d", k, parity_count, len, placement);
    struct shards shards = shards_new(placement, k + parity_count, len, random);
    struct stripe s = {.k = k, .parity_count = parity_count, .len = len};
    memcpy(s.at, shards.at, shards.count * sizeof *s.at);
    require_parity(&s, enter);
    REQUIRE_STATUS(s.checked, 0);
    shards_free(&shards);
}

/* Each output in turn starts `shift` bytes after each source. */
static void test_overlap(int parity_count, int len, int shift, uint64_t *random) {
    enum { K = 2 };
    struct shards shards = shards_new(ON_HEAP, K + parity_count, 3 * len, random);
    for (int pair = 0; pair < K * parity_count; pair++) {
        int source = pair % K, output = K + pair / K;
        describe_case("%d + %d, len=%d, buffer %d is %d from buffer %d", K, parity_count, len, output, shift, source);
        struct stripe s = {.k = K, .parity_count = parity_count, .len = len};
        for (size_t i = 0; i < shards.count; i++) s.at[i] = shards.at[i] + len;
        s.at[output] = s.at[source] + shift;
        require_parity(&s, enter_directly);
    }
    shards_free(&shards);
}

static void test_bad_calls(uint64_t *random) {
    describe_case("bad calls");
    struct shards shards = shards_new(BEFORE_GUARD, 4, 64, random);
    shards_seal(&shards);
    void **array = (void **)shards.at;
    rsfft_isal_raid_ *const calls[] = {xor_gen, xor_gen_base, xor_check, pq_gen, pq_gen_base, pq_check, pq_check_base};
    for (size_t i = 0; i < COUNT(calls); i++) {
        REQUIRE_STATUS(calls[i](4, 64, NULL), 1);
        REQUIRE_STATUS(calls[i](4, -64, array), 1);
        for (int vects = -1; vects < 2; vects++) REQUIRE_STATUS(calls[i](vects, 64, array), 1);
        for (size_t absent = 0; absent < 4; absent++) {
            void *some[] = {array[0], array[1], array[2], array[3]};
            some[absent] = NULL;
            REQUIRE_STATUS(calls[i](4, 64, some), 1);
            REQUIRE_STATUS(calls[i](4, 0, some), 0);
        }
    }
    shards_free(&shards);
}

int main(void) {
    REQUIRE(isal_get_version() == ISAL_VERSION && ISAL_VERSION == 0x022000, "wrong version");
    REQUIRE(strcmp(isal_get_version_str(), ISAL_VERSION_STR) == 0, "wrong version string");

    uint64_t random = 1;
    const int overlapping_lengths[] = {1, 15, 32, 64, 100, 128, 200, 300};
    for (int parity_count = 1; parity_count <= 2; parity_count++) {
        for (enum placement placement = 0; placement < PLACEMENTS; placement++)
            test_apart(MAX_K, parity_count, 4099, placement, enter_confined, &random);
        /* Every length up to two of the widest steps, and those at which the steps start to follow cache lines. */
        for (int len = 0; len < 4096 + 300; len = len == 520 ? 4090 : len + 1) {
            test_apart(1 + len % 5, parity_count, len, len % PLACEMENTS, enter_directly, &random);
            test_overlap(parity_count, len, 0, &random);
            test_overlap(parity_count, len, (int)random_below(&random, 2 * len + 1) - len, &random);
        }
        for (size_t i = 0; i < COUNT(overlapping_lengths); i++)
            for (int len = overlapping_lengths[i], shift = -len; shift <= len; shift++)
                test_overlap(parity_count, len, shift, &random);
    }
    test_bad_calls(&random);
}
