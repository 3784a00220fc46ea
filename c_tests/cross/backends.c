/* Prints the backends that this CPU is offered, and the one that AUTO picks. */
#include "check.h"

static const char *const names[] = {"AUTO", "PORTABLE", "SSSE3", "AVX2", "AVX2_GFNI", "AVX512_GFNI", "NEON"};

int main(void) {
    static uint8_t memory[RSFFT_CODE_SIZE_MAX(8, 10, 4)];
    rsfft_params params = {.data_count = 10, .parity_count = 4};
    rsfft_code *code;
    for (params.backend = RSFFT_BACKEND_PORTABLE; params.backend < COUNT(names); params.backend++) {
        rsfft_status status = rsfft_code_init(&params, memory, sizeof memory, &code);
        if (status == RSFFT_ERR_BACKEND) continue;
        CHECK(status == RSFFT_OK && rsfft_code_backend(code) == params.backend);
        board_print(names[params.backend]);
        board_print(" ");
    }
    params.backend = RSFFT_BACKEND_AUTO;
    CHECK(rsfft_code_init(&params, memory, sizeof memory, &code) == RSFFT_OK);
    board_print("AUTO=");
    board_print(names[rsfft_code_backend(code)]);
    board_print("\n");
    return 0;
}
