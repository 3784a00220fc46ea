/* Decodes a CCSDS telemetry frame with interleaving depth 5, in place.
 *
 * The frame sends the first symbol of each of its five codewords, then the second of each, and so
 * on. The frames calls take it as it is, with no deinterleaving, and any number of frames at once. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <rsfft.h>

enum { K = 223, R = 32, N = K + R, DEPTH = 5 };

int main(void) {
    rsfft_params params = {.data_count = K, .parity_count = R, .format = RSFFT_FORMAT_CCSDS};
    rsfft_code *code;
    rsfft_status status = rsfft_code_new(&params, &code);
    size_t scratch_size = rsfft_frames_scratch_size(code);
    void *scratch = malloc(scratch_size);

    uint8_t frame[N * DEPTH], sent[N * DEPTH];
    const size_t count = 1, stride = sizeof frame;

    /* The spacecraft appends the parity to the transfer frame. */
    for (int i = 0; i < K * DEPTH; i++) frame[i] = (uint8_t)rand();
    if (status == RSFFT_OK) {
        status = rsfft_frames_encode_u8(code, frame, count, stride, DEPTH, K, scratch, scratch_size);
    }
    memcpy(sent, frame, sizeof frame);

    /* A burst ruins 78 bytes in a row, which interleaving spreads to at most 16 in each codeword. */
    for (int i = 400; i < 478; i++) frame[i] ^= 0xFF;

    /* The ground station decodes. Had a codeword failed, its entry would be -1, and the other
     * codewords would still be repaired. */
    int32_t errors[DEPTH];
    if (status == RSFFT_OK) {
        status = rsfft_frames_decode_u8(code, frame, count, stride, DEPTH, K, NULL, errors, scratch, scratch_size);
    }
    free(scratch);
    rsfft_code_free(code);
    if (status != RSFFT_OK) {
        fprintf(stderr, "ccsds: %s\n", rsfft_status_message(status));
        return EXIT_FAILURE;
    }

    for (int i = 0; i < DEPTH; i++) printf("Codeword %d: %d errors repaired\n", i, (int)errors[i]);
    return memcmp(frame, sent, sizeof frame) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
