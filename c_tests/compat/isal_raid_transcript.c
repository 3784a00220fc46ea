/* Prints what ISA-L's RAID calls do on seeded cases. Debian's library and ours must print the same.
 * The cases keep to the lengths and alignments that ISA-L documents. */
#include <isa-l/raid.h>
#include <stdbool.h>
#include <stdio.h>

#include "common/shards.h"
#include "common/tools.h"
#include "harness/random.h"
#include "harness/require.h"

enum { ROUNDS = 40, BLOCK = 32 };

typedef int raid_call(int vects, int len, void **array);

static uint64_t random_state = 1;

static int below(int bound) { return (int)random_below(&random_state, bound); }

static int some_len(int unit) { return unit * below((below(6) ? 700 : 13000) / unit); }

static void print_buffers(const struct shards *stripe) {
    for (size_t i = 0; i < stripe->count; i++) printf(" %08x", fingerprint(stripe->at[i], stripe->len));
    putchar('\n');
}

/* Now and then an output is one of the sources, as in Ceph's updates. */
static void transcribe_generator(const char *name, raid_call *generate, int parity_count, int least, int unit) {
    int vects = least + below(below(8) ? 12 : 300), len = some_len(unit);
    struct shards stripe = shards_new(AFTER_GUARD, vects, len, &random_state);
    int output = vects - 1 - below(parity_count);
    uint8_t *own = stripe.at[output];
    if (vects > parity_count && below(3) == 0) stripe.at[output] = stripe.at[below(vects - parity_count)];
    printf("%s vects=%d len=%d: %d", name, vects, len, generate(vects, len, (void **)stripe.at));
    stripe.at[output] = own;
    print_buffers(&stripe);
    shards_free(&stripe);
}

static void transcribe_check(const char *name, raid_call *check, int parity_count, int least, int unit) {
    int vects = least + below(12), len = some_len(unit), padded = (len / BLOCK + 1) * BLOCK;
    struct shards stripe = shards_new(AFTER_GUARD, vects, padded, &random_state);
    void **array = (void **)stripe.at;
    (parity_count == 1 ? xor_gen_base : pq_gen_base)(vects, padded, array);
    printf("%s vects=%d len=%d: %d", name, vects, len, check(vects, len, array));
    for (int flips = 0; flips < 3; flips++) {
        int at = below(2) ? below(padded) : padded - 1 - below(BLOCK);
        stripe.at[below(2) ? below(vects) : vects - 1][at] ^= (uint8_t)(1 << below(8));
        printf(" %d", check(vects, len, array));
    }
    print_buffers(&stripe);
    shards_free(&stripe);
}

/* The least counts include one that is too few, where ISA-L checks for that. */
#define GENERATOR(function, ...) transcribe_generator(#function, function, __VA_ARGS__)
#define CHECK(function, ...) transcribe_check(#function, function, __VA_ARGS__)

static bool transcribe_suffixed(void) {
#if defined(__i386__) || defined(__x86_64__)
    if (__builtin_cpu_supports("avx2")) {
        GENERATOR(xor_gen_sse, 1, 2, 1);
        GENERATOR(xor_gen_avx, 1, 2, 1);
        GENERATOR(pq_gen_sse, 2, 3, 8);
        GENERATOR(pq_gen_avx, 2, 3, 8);
        GENERATOR(pq_gen_avx2, 2, 3, BLOCK);
        CHECK(xor_check_sse, 1, 2, 1);
        CHECK(pq_check_sse, 2, 3, 8);
        return true;
    }
#endif
    return false;
}

int main(void) {
    report_provider("xor_gen");
    bool has_suffixed = false;
    for (int round = 0; round < ROUNDS; round++) {
        GENERATOR(xor_gen, 1, 2, 1);
        GENERATOR(xor_gen_base, 1, 2, 1);
        GENERATOR(pq_gen, 2, 3, BLOCK);
        GENERATOR(pq_gen_base, 2, 3, 8);
        CHECK(xor_check, 1, 2, 1);
        CHECK(xor_check_base, 1, 2, 1);
        CHECK(pq_check, 2, 3, 16);
        CHECK(pq_check_base, 2, 3, 1);
        has_suffixed = transcribe_suffixed();
    }
    if (!has_suffixed) fputs("skipped the x86 suffixes: ISA-L needs AVX2 for them\n", stderr);
}
