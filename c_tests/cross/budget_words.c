/* Measures the RAM that CYCLIC RS(255,223) takes on a Cortex-M, and holds it to RAM_BUDGET.
 * It calls every _u8 word function and no other, so its image also shows their cost in flash. */
#include "check.h"
#include "ram.h"

enum { M = 8, K = 223, R = 32, N = K + R, RAM_BUDGET = 4096 };

static uint8_t code_memory[RSFFT_CODE_SIZE_MAX(M, K, R)];
static uint8_t scratch[RSFFT_WORD_SCRATCH_MAX(M, K, R)];
static uint8_t word[N];
static uint32_t damaged[R + 1], changed[R];

/* Erases `erasures` symbols of a codeword, spoils `errors` more, and decodes. */
static void repair(const rsfft_code *code, size_t erasures, size_t errors) {
    for (size_t i = 0; i < K; i++) word[i] = (uint8_t)random_bits(M);
    CHECK(rsfft_encode_u8(code, word, K, word + K, scratch, sizeof scratch) == RSFFT_OK);
    uint32_t start = random_bits(M);
    for (size_t i = 0; i < erasures + errors; i++) {
        damaged[i] = (start + 7 * i) % N;
        word[damaged[i]] ^= (uint8_t)(1 + random_bits(M - 1));
    }

    size_t count;
    rsfft_status decoded = rsfft_decode_u8(code, word, K, word + K, damaged, erasures, changed,
                                           &count, scratch, sizeof scratch);
    rsfft_status checked = rsfft_check_u8(code, word, K, word + K, scratch, sizeof scratch);
    if (erasures + 2 * errors <= R) {
        CHECK(decoded == RSFFT_OK && checked == RSFFT_OK && count == erasures + errors);
    } else {
        CHECK(decoded == RSFFT_ERR_UNCORRECTABLE && checked == RSFFT_ERR_CORRUPT);
    }
}

static void workload(void) {
    static const rsfft_params params = {
        .data_count = K, .parity_count = R, .format = RSFFT_FORMAT_CYCLIC, .first_root = 1};
    rsfft_code *code;
    CHECK(rsfft_code_init(&params, code_memory, sizeof code_memory, &code) == RSFFT_OK);
    for (size_t erasures = 0; erasures <= R; erasures++) {
        for (size_t errors = 0; erasures + 2 * errors <= R; errors++) repair(code, erasures, errors);
    }
    repair(code, 0, R / 2 + 1);
    repair(code, 3, R / 2);
}

int main(void) {
    check_ram(workload, sizeof code_memory, sizeof scratch, RAM_BUDGET);
    return 0;
}
