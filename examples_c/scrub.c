/* Scrubs a stripe that was written with ISA-L's Cauchy matrix, the safe way: locate the corrupt
 * shards, rebuild them into spare buffers, and verify before anything is overwritten. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <rsfft.h>

enum { K = 8, R = 3, N = K + R, LEN = 4096 };

static uint8_t stored[N][LEN];
static uint8_t spare[R][LEN];

static void require(rsfft_status status) {
    if (status == RSFFT_OK) return;
    fprintf(stderr, "scrub: %s\n", rsfft_status_message(status));
    exit(EXIT_FAILURE);
}

/* Stands in for the hash that a store keeps of each object. This one is FNV-1a. */
static uint64_t object_hash(uint8_t *const *shards) {
    uint64_t hash = 0xCBF29CE484222325;
    for (int i = 0; i < K * LEN; i++) hash = (hash ^ shards[i / LEN][i % LEN]) * 0x100000001B3;
    return hash;
}

static uint8_t multiply(uint8_t a, uint8_t b) {
    uint8_t product = 0;
    for (; b; b >>= 1, a = (uint8_t)(a << 1 ^ (a & 0x80 ? 0x1D : 0))) product ^= b & 1 ? a : 0;
    return product;
}

/* Stands in for gf_gen_cauchy1_matrix and ec_encode_data: shard i is the sum of shard j / (i ^ j). */
static void write_stripe_without_rsfft(void) {
    for (int j = 0; j < K; j++) {
        for (int column = 0; column < LEN; column++) stored[j][column] = (uint8_t)rand();
        for (int i = K; i < N; i++) {
            uint8_t inverse = 1;
            while (multiply(inverse, (uint8_t)(i ^ j)) != 1) inverse++;
            for (int column = 0; column < LEN; column++) stored[i][column] ^= multiply(inverse, stored[j][column]);
        }
    }
}

int main(void) {
    uint8_t *shards[N];
    for (int i = 0; i < N; i++) shards[i] = stored[i];
    write_stripe_without_rsfft();
    uint64_t expected_hash = object_hash(shards);

    /* Two disks return garbage for the same range, and report no error. */
    for (int column = 1024; column < 3072; column++) {
        stored[2][column] = (uint8_t)rand();
        stored[9][column] = (uint8_t)rand();
    }

    rsfft_params params = {.data_count = K, .parity_count = R, .format = RSFFT_FORMAT_ISAL_CAUCHY};
    rsfft_code *code;
    require(rsfft_code_new(&params, &code));
    size_t scratch_size = rsfft_shards_scratch_size(code);
    void *scratch = malloc(scratch_size);
    const uint8_t *const *to_read = (const uint8_t *const *)shards;

    /* 1. Locate. This writes to no shard. */
    size_t wrong[N];
    require(rsfft_shards_locate(code, to_read, LEN, NULL, 0, wrong, scratch, scratch_size));

    /* 2. Rebuild the suspects into spare buffers. Errors scattered over more than R shards leave too
     * few to rebuild from; for those, run rsfft_shards_correct on a copy of the stripe. */
    uint32_t suspects[R];
    size_t suspect_count = 0;
    for (uint32_t i = 0; i < N; i++) {
        if (wrong[i] == 0) continue;
        if (suspect_count == R) require(RSFFT_ERR_TOO_MANY_ERASURES);
        printf("Shard %u has %zu wrong bytes\n", (unsigned)i, wrong[i]);
        shards[i] = spare[suspect_count];
        suspects[suspect_count++] = i;
    }
    require(rsfft_shards_reconstruct(code, shards, LEN, suspects, suspect_count, scratch, scratch_size));

    /* 3. Verify, and only then write back. */
    if (object_hash(shards) != expected_hash) require(RSFFT_ERR_UNCORRECTABLE);
    for (size_t i = 0; i < suspect_count; i++) {
        shards[suspects[i]] = memcpy(stored[suspects[i]], spare[i], LEN);
    }
    require(rsfft_shards_check(code, to_read, LEN, scratch, scratch_size));
    puts("The stripe is whole again");

    free(scratch);
    rsfft_code_free(code);
    return EXIT_SUCCESS;
}
