#include "check.h"

const rsfft_params *params_under_test;
static uint64_t random_state;

void rsfft_fatal(void) { CHECK(!"rsfft_fatal was called"); }

void check_failed(const char *file, int line, const char *condition) {
    board_print(file);
    print(":", (unsigned long)line);
    board_print(": failed: ");
    board_print(condition);
    board_print("\n");
    if (params_under_test) {
        print_shape(params_under_test);
        print(" solver=", params_under_test->solver);
        print(" backend=", params_under_test->backend);
        board_print("\n");
    }
    board_exit(1);
}

void print(const char *label, unsigned long number) {
    board_print(label);
    board_print_number(number);
}

void print_shape(const rsfft_params *params) {
    print("format=", params->format);
    print(" m=", params->symbol_bits);
    print(" k=", params->data_count);
    print(" r=", params->parity_count);
}

uint32_t random_bits(unsigned count) {
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(random_state >> 32) >> (32 - count);
}

void random_restart(void) { random_state = 0; }
