/* Protects eight packets of unequal length with four of parity, loses four and rebuilds them. The
 * sender keeps only the parity: it never pads, copies or holds a packet. */
#include <rsfft.h>

#include "board.h"

enum { SYMBOL_BITS = 8, DATA = 8, PARITY = 4, GROUP = DATA + PARITY, MAX_LEN = 64 };

static uint8_t code_memory[RSFFT_CODE_SIZE_MAX(SYMBOL_BITS, DATA, PARITY)];
static uint8_t scratch[RSFFT_SHARDS_SCRATCH_MAX(SYMBOL_BITS, DATA, PARITY)];
static rsfft_code *code;

/* A packet starts with its own length, so that rebuilding it gives that back too. */
typedef struct {
    uint8_t len;
    char text[MAX_LEN - 1];
} packet;

#define PACKET(text) {1 + sizeof text, text}
static const packet messages[DATA] = {
    PACKET("boot"),      PACKET("battery 3.9 V"), PACKET("gps 51.48 N 0.00 W"), PACKET("ok"),
    PACKET("door open"), PACKET("wind 12 m/s"),   PACKET("rain"),               PACKET("sleep for 60 s"),
};

/* The receiver's buffers. They start as zeros, which pad a packet to the length of the parity. */
static uint8_t received[GROUP][MAX_LEN];
static size_t received_len[GROUP];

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

/* Stands for the radio, which loses three of the messages and a packet of parity. */
static void transmit(uint32_t index, const uint8_t *bytes, size_t len) {
    if (index == 1 || index == 2 || index == 6 || index == DATA) return;
    for (size_t i = 0; i < len; i++) received[index][i] = bytes[i];
    received_len[index] = len;
}

static void send_group(void) {
    static uint8_t buffers[PARITY][MAX_LEN];
    uint8_t *parity[PARITY];
    for (size_t i = 0; i < PARITY; i++) {
        parity[i] = buffers[i];
        for (size_t j = 0; j < MAX_LEN; j++) parity[i][j] = 0;
    }

    size_t longest = 0;
    for (uint32_t i = 0; i < DATA; i++) {
        const uint8_t *bytes = (const uint8_t *)&messages[i];
        size_t len = messages[i].len;
        transmit(i, bytes, len);
        /* Zeros add nothing to the parity, so the padding needs no call. */
        require(rsfft_shards_update(code, i, NULL, bytes, parity, len, scratch, sizeof scratch));
        if (len > longest) longest = len;
    }
    for (uint32_t i = 0; i < PARITY; i++) transmit(DATA + i, parity[i], longest);
}

static void receive_group(void) {
    uint8_t *packets[GROUP];
    uint32_t lost[GROUP];
    size_t lost_count = 0, longest = 0;
    for (uint32_t i = 0; i < GROUP; i++) {
        packets[i] = received[i];
        if (received_len[i] > longest) longest = received_len[i];
        if (received_len[i] != 0) continue;
        lost[lost_count++] = i;
        if (i >= DATA) packets[i] = NULL; /* lost parity is not worth rebuilding */
    }
    require(rsfft_shards_reconstruct(code, packets, longest, lost, lost_count, scratch, sizeof scratch));

    for (size_t i = 0; i < lost_count && lost[i] < DATA; i++) {
        board_print("rebuilt packet ");
        board_print_number(lost[i]);
        board_print(" of ");
        board_print_number(received[lost[i]][0]);
        board_print(" bytes: ");
        board_print((const char *)received[lost[i]] + 1);
        board_print("\n");
    }
}

int main(void) {
    static const rsfft_params params = {.data_count = DATA, .parity_count = PARITY, .format = RSFFT_FORMAT_ZFEC};
    require(rsfft_code_init(&params, code_memory, sizeof code_memory, &code));
    send_group();
    receive_group();
    return 0;
}
