/* Measures the RAM that soft decoding of CYCLIC RS(255,223) takes on a Cortex-M, and holds it to RAM_BUDGET.
 * It calls what budget_words.c does and rsfft_decode_soft_u8, so the two images differ by that call's flash. */
#include "check.h"
#include "ram.h"

enum { M = 8, K = 223, R = 32, N = K + R, FLIPS = 8, ASSURANCE = 16, RAM_BUDGET = 14 * 1024 };

static uint8_t code_memory[RSFFT_CODE_SIZE_MAX(M, K, R)];
static uint8_t scratch[RSFFT_SOFT_SCRATCH_MAX(M, K, R, FLIPS)];
static uint8_t word[N];
static rsfft_hint hints[N];
static const uint32_t erased[] = {N - 1, N - 2, N - 3};

#define WORD word, K, word + K
#define SCRATCH scratch, sizeof scratch

/* Spoils the first `errors` symbols of a codeword. The doubts begin with the `decoys`, which are right. Next come the
 * `marked` errors, whose second choice is the true value. The other errors come last. */
static rsfft_status repair(const rsfft_code *code, size_t erasures, size_t errors, size_t marked, size_t decoys) {
    for (size_t i = 0; i < K; i++) word[i] = (uint8_t)random_bits(M);
    CHECK(rsfft_encode_u8(code, WORD, SCRATCH) == RSFFT_OK);
    for (size_t i = 0; i < N; i++) {
        hints[i] = i < marked            ? (rsfft_hint){word[i], 1, 255}
                   : i < errors          ? (rsfft_hint){word[i] ^ 1, 255, 0}
                   : i < errors + decoys ? (rsfft_hint){word[i] ^ 1, 0, 255}
                                         : (rsfft_hint){word[i] ^ 1, 254, 255};
        if (i < errors) word[i] ^= (uint8_t)(2 + random_bits(M - 1));
    }

    CHECK(rsfft_decode_u8(code, WORD, erased, erasures, NULL, NULL, SCRATCH) == RSFFT_ERR_UNCORRECTABLE);
    rsfft_status status =
        rsfft_decode_soft_u8(code, WORD, erased, erasures, hints, FLIPS, ASSURANCE, NULL, NULL, SCRATCH);
    CHECK(rsfft_check_u8(code, WORD, SCRATCH) == (status == RSFFT_OK ? RSFFT_OK : RSFFT_ERR_CORRUPT));
    return status;
}

static void workload(void) {
    static const rsfft_params params = {
        .data_count = K, .parity_count = R, .format = RSFFT_FORMAT_CYCLIC, .first_root = 1};
    rsfft_code *code;
    CHECK(rsfft_code_init(&params, code_memory, sizeof code_memory, &code) == RSFFT_OK);
    for (size_t erasures = 0; erasures <= COUNT(erased); erasures += COUNT(erased)) {
        size_t capacity = (R - erasures) / 2;
        CHECK(repair(code, erasures, capacity + 2, 4, 0) == RSFFT_OK);                /* by erasing doubts */
        CHECK(repair(code, erasures, capacity + 2, 2, 6) == RSFFT_OK);                /* by flips */
        CHECK(repair(code, erasures, capacity + 2, 1, 7) == RSFFT_ERR_UNCORRECTABLE); /* after every trial */
    }
}

int main(void) {
    check_ram(workload, sizeof code_memory, sizeof scratch, RAM_BUDGET);
    return 0;
}
