/* Encodes and rebuilds packets on each backend that the library has for this CPU, and prints their
 * numbers. It does nothing else, so its size shows what that costs. */
#include <rsfft.h>
#include <stdio.h>
#include <string.h>

enum { K = 10, R = 4, LEN = 1200 };

static uint8_t memory[RSFFT_CODE_SIZE_MAX(8, K, R)], scratch[RSFFT_SHARDS_SCRATCH_MAX(8, K, R)];
static uint8_t sent[K + R][LEN], received[K + R][LEN];

static int round_trip(const rsfft_code *code) {
    static const uint32_t missing[R] = {1, 4, 7, 12};
    uint8_t *packets[K + R];
    for (int i = 0; i < K * LEN; i++) sent[i / LEN][i % LEN] = (uint8_t)(i * i >> 3);
    for (int i = 0; i < K + R; i++) packets[i] = sent[i];
    if (rsfft_shards_encode(code, (const uint8_t *const *)packets, packets + K, LEN, scratch, sizeof scratch)) return 0;

    memcpy(received, sent, sizeof sent);
    for (int i = 0; i < R; i++) memset(received[missing[i]], 0, LEN);
    for (int i = 0; i < K + R; i++) packets[i] = received[i];
    return rsfft_shards_reconstruct(code, packets, LEN, missing, R, scratch, sizeof scratch) == RSFFT_OK &&
           memcmp(received, sent, sizeof sent) == 0;
}

int main(void) {
    rsfft_params params = {.data_count = K, .parity_count = R};
    for (params.backend = RSFFT_BACKEND_PORTABLE; params.backend <= RSFFT_BACKEND_NEON; params.backend++) {
        rsfft_code *code;
        rsfft_status status = rsfft_code_init(&params, memory, sizeof memory, &code);
        if (status == RSFFT_ERR_BACKEND) continue;
        if (status != RSFFT_OK || !round_trip(code)) return 1;
        printf("%d\n", (int)params.backend);
    }
    return 0;
}
