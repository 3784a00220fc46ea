/* Only encodes CYCLIC RS(255,223), so that its image shows what that costs in flash. */
#include <string.h>

#include "check.h"
#include "plain.h"
#include "ram.h"

enum { M = 8, RAM_BUDGET = 4096 };

static uint8_t code_memory[RSFFT_CODE_SIZE_MAX(M, WORD_K, WORD_R)];
static uint8_t scratch[RSFFT_WORD_SCRATCH_MAX(M, WORD_K, WORD_R)];
static uint8_t word[WORD_N], parity[WORD_R];

static void workload(void) {
    static const rsfft_params params = {
        .data_count = WORD_K, .parity_count = WORD_R, .format = RSFFT_FORMAT_CYCLIC, .first_root = 1};
    rsfft_code *code;
    CHECK(rsfft_code_init(&params, code_memory, sizeof code_memory, &code) == RSFFT_OK);
    CHECK(rsfft_encode_u8(code, word, WORD_K, parity, scratch, sizeof scratch) == RSFFT_OK);
}

int main(void) {
    for (size_t i = 0; i < WORD_K; i++) word[i] = (uint8_t)random_bits(M);
    check_ram(workload, sizeof code_memory, sizeof scratch, RAM_BUDGET);
    plain_init();
    plain_encode(word);
    CHECK(memcmp(parity, word + WORD_K, WORD_R) == 0);
    return 0;
}
