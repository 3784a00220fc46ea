/* Repairs a packet with more errors than its parity can locate, from how sure the receiver is of each bit.
 *
 * llr_hint.h turns the demodulator's log-likelihood ratios (LLRs) into the hints that the decoder takes. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <rsfft.h>

#include "llr_hint.h"

enum { K = 188, R = 16, N = K + R, BITS = 8 };

/* Try the 2^8 mixes of second choices at the least sure bytes, and let the trials accept at most one
 * random word in 2^16. */
enum { FLIPS = 8, ASSURANCE = 16 };

/* Nearly Gaussian, with variance 1. Unlike rand(), it is the same on every platform. */
static float noise(void) {
    static uint32_t state = 20; /* a seed that gives too many errors */
    int32_t sum = 0;
    for (int i = 0; i < 12; i++) {
        state = state * 1664525u + 1013904223u;
        sum += (int32_t)(state >> 20);
    }
    return (float)sum / 4096 - 6;
}

/* Stands in for the radio: BPSK at an Eb/N0 of 5.7 dB. */
static void send_byte(uint8_t byte, float llrs[BITS]) {
    const float amplitude = 2.625f;
    for (int i = 0; i < BITS; i++) {
        bool is_one = byte >> (BITS - 1 - i) & 1;
        float sample = (is_one ? -amplitude : amplitude) + noise();
        llrs[i] = 2 * amplitude * sample;
    }
}

static bool fail(rsfft_status status) {
    fprintf(stderr, "soft: %s\n", rsfft_status_message(status));
    return false;
}

static bool send_and_repair(const rsfft_code *code, void *scratch, size_t scratch_size) {
    uint8_t sent[N];
    for (int i = 0; i < K; i++) sent[i] = (uint8_t)i;
    rsfft_status status = rsfft_encode_u8(code, sent, K, sent + K, scratch, scratch_size);
    if (status != RSFFT_OK) return fail(status);

    uint8_t word[N];
    rsfft_hint hints[N];
    for (int i = 0; i < N; i++) {
        float llrs[BITS];
        send_byte(sent[i], llrs);
        word[i] = (uint8_t)symbol_from_llrs(llrs, BITS);
        hints[i] = hint_from_llrs(llrs, BITS);
    }

    /* Only to compare. A receiver needs just the soft call, which starts with this one. */
    status = rsfft_decode_u8(code, word, K, word + K, NULL, 0, NULL, NULL, scratch, scratch_size);
    printf("Without hints: %s\n", rsfft_status_message(status));
    if (status != RSFFT_ERR_UNCORRECTABLE) return false;

    size_t repaired;
    status = rsfft_decode_soft_u8(code, word, K, word + K, NULL, 0, hints, FLIPS, ASSURANCE, NULL, &repaired, scratch,
                                  scratch_size);
    if (status != RSFFT_OK) return fail(status);
    printf("With hints: %d errors repaired, where the parity alone repairs %d\n", (int)repaired, R / 2);
    return memcmp(word, sent, N) == 0;
}

int main(void) {
    rsfft_params params = {.data_count = K, .parity_count = R, .format = RSFFT_FORMAT_CYCLIC};
    rsfft_code *code;
    rsfft_status status = rsfft_code_new(&params, &code);
    size_t scratch_size = rsfft_soft_scratch_size(code, FLIPS); /* enough for the other word calls too */
    void *scratch = malloc(scratch_size);
    if (status == RSFFT_OK && !scratch) status = RSFFT_ERR_NO_MEMORY;

    bool succeeded = status == RSFFT_OK ? send_and_repair(code, scratch, scratch_size) : fail(status);
    free(scratch);
    rsfft_code_free(code);
    return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}
