/* Only encodes and rebuilds ZFEC 8 + 4, from every loss of up to four packets, so that its image shows
 * what that costs in flash. With EVERY_WAY, it also encodes by updates and rebuilds by plans. */
#include <string.h>

#include "check.h"
#include "ram.h"

#ifndef EVERY_WAY
#define EVERY_WAY 0
#endif

enum { M = 8, K = 8, R = 4, N = K + R, LEN = 101, RAM_BUDGET = 6144 };

static uint8_t code_memory[RSFFT_CODE_SIZE_MAX(M, K, R)];
static uint8_t scratch[RSFFT_SHARDS_SCRATCH_MAX(M, K, R)];
static uint8_t plan_memory[EVERY_WAY ? 512 : 1];
static uint8_t sent[N][LEN], received[N][LEN], *packets[N];

static void encode(const rsfft_code *code) {
    for (size_t i = 0; i < N; i++) packets[i] = sent[i];
    CHECK(rsfft_shards_encode(code, (const uint8_t *const *)packets, packets + K, LEN, scratch, sizeof scratch) == RSFFT_OK);
    for (size_t i = 0; i < N; i++) packets[i] = received[i];
    if (!EVERY_WAY) return;

    for (uint32_t i = 0; i < K; i++) {
        CHECK(rsfft_shards_update(code, i, NULL, sent[i], packets + K, LEN, scratch, sizeof scratch) == RSFFT_OK);
    }
    CHECK(memcmp(received[K], sent[K], R * LEN) == 0);
}

/* `lost` has a bit for each packet. */
static void rebuild(const rsfft_code *code, unsigned lost, int by_plan) {
    uint32_t missing[R];
    size_t count = 0;
    memcpy(received, sent, sizeof sent);
    for (uint32_t i = 0; i < N; i++) {
        if (!(lost >> i & 1)) continue;
        missing[count++] = i;
        memset(received[i], 0xA5, LEN);
    }
    if (EVERY_WAY && by_plan) {
        rsfft_plan *plan;
        CHECK(rsfft_plan_init(code, missing, count, count, plan_memory, sizeof plan_memory, &plan) == RSFFT_OK);
        CHECK(rsfft_plan_run(plan, packets, LEN, scratch, sizeof scratch) == RSFFT_OK);
    } else {
        CHECK(rsfft_shards_reconstruct(code, packets, LEN, missing, count, scratch, sizeof scratch) == RSFFT_OK);
    }
    CHECK(memcmp(received, sent, sizeof sent) == 0);
}

static void workload(void) {
    static const rsfft_params params = {.data_count = K, .parity_count = R, .format = RSFFT_FORMAT_ZFEC};
    rsfft_code *code;
    CHECK(rsfft_code_init(&params, code_memory, sizeof code_memory, &code) == RSFFT_OK);
    encode(code);
    for (unsigned lost = 0; lost < 1 << N; lost++) {
        for (int by_plan = 0; by_plan <= EVERY_WAY && __builtin_popcount(lost) <= R; by_plan++) rebuild(code, lost, by_plan);
    }
}

int main(void) {
    for (size_t i = 0; i < K * LEN; i++) sent[i / LEN][i % LEN] = (uint8_t)random_bits(M);
    check_ram(workload, sizeof code_memory + EVERY_WAY * sizeof plan_memory, sizeof scratch, RAM_BUDGET);
    return 0;
}
