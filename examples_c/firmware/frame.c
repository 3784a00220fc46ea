/* Protects a radio frame with RS(255,223), damages it and repairs it, with no heap and no OS. */
#include <rsfft.h>

#include "board.h"

enum { SYMBOL_BITS = 8, DATA = 223, PARITY = 32, FRAME = DATA + PARITY };

static uint8_t code_memory[RSFFT_CODE_SIZE_MAX(SYMBOL_BITS, DATA, PARITY)];
static uint8_t scratch[RSFFT_WORD_SCRATCH_MAX(SYMBOL_BITS, DATA, PARITY)];
static uint8_t sent[FRAME] = "Telemetry: all systems nominal";
static uint8_t received[FRAME];

/* The library calls this only if it meets a bug of its own. A real board would reset. */
void rsfft_fatal(void) {
    board_print("internal error in rsfft\n");
    board_exit(2);
}

static void require(rsfft_status status) {
    if (status == RSFFT_OK) return;
    board_print(rsfft_status_message(status));
    board_print("\n");
    board_exit(1);
}

int main(void) {
    static const rsfft_params params = {
        .data_count = DATA, .parity_count = PARITY, .format = RSFFT_FORMAT_CYCLIC, .first_root = 1};
    rsfft_code *code;
    require(rsfft_code_init(&params, code_memory, sizeof code_memory, &code));
    require(rsfft_encode_u8(code, sent, DATA, sent + DATA, scratch, sizeof scratch));

    /* The receiver knows that it lost 8 bytes in a fade, but not that noise hit 12 others.
     * An erasure costs one parity byte and an error two, so this takes all 32. */
    static const uint32_t erasures[] = {4, 5, 6, 7, 8, 9, 10, 11};
    const size_t erasure_count = sizeof erasures / sizeof *erasures;
    for (size_t i = 0; i < FRAME; i++) received[i] = sent[i];
    for (size_t i = 0; i < erasure_count; i++) received[erasures[i]] = 0;
    for (size_t i = 0; i < 12; i++) received[20 + 21 * i] ^= 0x5A;

    size_t repaired;
    require(rsfft_decode_u8(code, received, DATA, received + DATA, erasures, erasure_count, NULL,
                            &repaired, scratch, sizeof scratch));

    for (size_t i = 0; i < FRAME; i++) {
        if (received[i] != sent[i]) {
            board_print("the frame differs from the one sent\n");
            return 1;
        }
    }
    board_print("repaired ");
    board_print_number(repaired);
    board_print(" bytes: ");
    board_print((const char *)received);
    board_print("\n");
    return 0;
}
