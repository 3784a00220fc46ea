/* Protects a stripe, then repairs a shard that is lost and another that is silently corrupt. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <rsfft.h>

int main(void) {
    rsfft_params params = {.data_count = 3, .parity_count = 3};
    rsfft_code *code;
    if (rsfft_code_new(&params, &code) != RSFFT_OK) return EXIT_FAILURE;
    size_t size = rsfft_shards_scratch_size(code), wrong[6];
    void *scratch = malloc(size);

    uint8_t disk[6][8] = {"Errors, ", "and gaps", " alike."};
    uint8_t *shards[6] = {disk[0], disk[1], disk[2], disk[3], disk[4], disk[5]};
    rsfft_status status = rsfft_shards_encode(code, (const uint8_t *const *)shards, shards + 3, 8, scratch, size);

    const uint32_t missing[] = {1};
    memset(disk[1], 0, 8); /* a loss that we know of */
    disk[0][2] ^= 0x55;    /* and one that we do not */
    if (status == RSFFT_OK) status = rsfft_shards_correct(code, shards, 8, missing, 1, wrong, scratch, size);

    puts(status == RSFFT_OK ? (const char *)disk : rsfft_status_message(status));
    free(scratch);
    rsfft_code_free(code);
    return status != RSFFT_OK || wrong[0] != 1 || memcmp(disk, "Errors, and gaps alike.", 24) != 0;
}
