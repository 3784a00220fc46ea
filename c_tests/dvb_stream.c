/* Writes a damaged stream of DVB packets, and what examples_c/dvb.c should make of it. Prints the summary that is due.
 * The parity comes from the shift register of the standard, and not from rsfft.
 * usage: dvb_stream PACKETS RECEIVED EXPECTED */
#include <stdint.h>
#include <string.h>

#include "check.h"

enum { K = 188, R = 16, N = K + R, SYNC = 0x47, TRANSPORT_ERROR_INDICATOR = 0x80 };

static uint8_t multiply(unsigned a, unsigned b) {
    unsigned product = 0;
    for (; b; b >>= 1) {
        if (b & 1) product ^= a;
        a = a << 1 ^ (a & 0x80 ? 0x11D : 0);
    }
    return (uint8_t)product;
}

/* (x + 1)(x + 2)...(x + 2^15), highest degree first. */
static uint8_t generator[R + 1] = {1};

static void make_generator(void) {
    uint8_t root = 1;
    for (int degree = 1; degree <= R; degree++, root = multiply(root, 2)) {
        for (int i = degree; i > 0; i--) generator[i] ^= multiply(generator[i - 1], root);
    }
}

static void append_parity(uint8_t packet[N]) {
    uint8_t stages[R + 1] = {0};
    for (int i = 0; i < K; i++) {
        uint8_t feedback = packet[i] ^ stages[0];
        for (int j = 0; j < R; j++) stages[j] = stages[j + 1] ^ multiply(feedback, generator[j + 1]);
    }
    memcpy(packet + K, stages, R);
}

/* The same sequence with every C library, so that no platform meets a miscorrection by chance. */
static unsigned random_below(unsigned bound) {
    static uint64_t state;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (unsigned)(state >> 33) % bound;
}

static void damage(uint8_t received[N], const uint8_t sent[N], unsigned errors) {
    while (errors > 0) {
        unsigned position = random_below(N);
        if (received[position] != sent[position]) continue;
        received[position] ^= (uint8_t)(1 + random_below(255));
        errors--;
    }
}

int main(int argc, char **argv) {
    CHECK_EQUAL(argc, 4);
    unsigned long packets = strtoul(argv[1], NULL, 10);
    FILE *received_file = fopen(argv[2], "wb");
    FILE *expected_file = fopen(argv[3], "wb");
    CHECK(received_file && expected_file);
    make_generator();

    static const unsigned error_counts[] = {8, 0, 1, 9, 0, 2, 3, 0, 4, 5, 40, 6, 7};
    unsigned long repaired = 0, bytes_repaired = 0, beyond_repair = 0;
    for (unsigned long index = 0; index < packets; index++) {
        uint8_t sent[N] = {SYNC}, received[N];
        for (int i = 1; i < K; i++) sent[i] = (uint8_t)random_below(i == 1 ? TRANSPORT_ERROR_INDICATOR : 256);
        append_parity(sent);
        unsigned errors = error_counts[index % COUNT(error_counts)];
        damage(memcpy(received, sent, N), sent, errors);
        CHECK(fwrite(received, N, 1, received_file));

        if (errors > R / 2) {
            received[1] |= TRANSPORT_ERROR_INDICATOR;
            beyond_repair++;
        } else {
            repaired += errors > 0;
            bytes_repaired += errors;
        }
        CHECK(fwrite(errors > R / 2 ? received : sent, K, 1, expected_file));
    }
    CHECK(fclose(received_file) == 0 && fclose(expected_file) == 0);
    printf("dvb: %lu packets, %lu repaired (%lu bytes), %lu beyond repair\n", packets, repaired, bytes_repaired,
           beyond_repair);
    return EXIT_SUCCESS;
}
