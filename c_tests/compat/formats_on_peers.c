/* rsfft's own API on stripes that Debian's ISA-L and Jerasure have just written: it gives the same parity, and names
 * and repairs a corrupt shard. */
#include <isa-l/erasure_code.h>
#include <isa-l/raid.h>
#include <rsfft.h>

#include "jerasure_cases.h"

enum { LEN = 160 };

static struct shards stripe_for(int k, int r) { return shards_new(AFTER_GUARD, k + r, LEN, &random_state); }

static void require_format(uint32_t format, int m, int k, const struct shards *stripe) {
    size_t n = stripe->count;
    describe_case("format %u, m=%d, %d + %zu", format, m, k, n - k);
    rsfft_params params = {.format = format, .symbol_bits = m, .data_count = k, .parity_count = n - k};
    rsfft_code *code;
    REQUIRE_STATUS(rsfft_code_new(&params, &code), RSFFT_OK);
    size_t scratch_size = rsfft_shards_scratch_size(code), *wrong = zeroed(n, sizeof *wrong);
    void *scratch = zeroed(1, scratch_size);

    struct shards ours = stripe_for(k, n - k);
    for (int i = 0; i < k; i++) memcpy(ours.at[i], stripe->at[i], LEN);
    const uint8_t *const *data = (const uint8_t *const *)ours.at;
    REQUIRE_STATUS(rsfft_shards_encode(code, data, ours.at + k, LEN, scratch, scratch_size), RSFFT_OK);
    for (size_t i = k; i < n; i++) REQUIRE(memcmp(ours.at[i], stripe->at[i], LEN) == 0, "parity %zu differs", i - k);

    if (n - k >= 2) {
        size_t corrupt = below(n);
        random_fill(&random_state, ours.at[corrupt], LEN);
        REQUIRE_STATUS(rsfft_shards_correct(code, ours.at, LEN, NULL, 0, wrong, scratch, scratch_size), RSFFT_OK);
        for (size_t i = 0; i < n; i++) REQUIRE((wrong[i] != 0) == (i == corrupt), "shard %zu was misjudged", i);
        REQUIRE(memcmp(ours.at[corrupt], stripe->at[corrupt], LEN) == 0, "the repair is wrong");
    }
    shards_free(&ours);
    free(scratch);
    free(wrong);
    rsfft_code_free(code);
}

static void from_isal(int k) {
    static uint8_t matrix[256 * 256], tables[32 * 2 * 256];
    struct shards stripe = stripe_for(k, 2);
    gf_gen_rs_matrix(matrix, k + 2, k);
    ec_init_tables(k, 2, matrix + k * k, tables);
    ec_encode_data(LEN, k, 2, tables, stripe.at, stripe.at + k);
    require_format(RSFFT_FORMAT_RAID6, 8, k, &stripe);
    if (k >= 2) {
        random_fill(&random_state, stripe.at[0], LEN);
        REQUIRE_STATUS(pq_gen(k + 2, LEN, (void **)stripe.at), 0);
        require_format(RSFFT_FORMAT_RAID6, 8, k, &stripe);
    }
    shards_free(&stripe);
}

static void from_jerasure(uint32_t format, int k, int r, int w, int *matrix) {
    struct shards stripe = stripe_for(k, r);
    jerasure_matrix_encode(k, r, w, matrix, pointers(&stripe), pointers(&stripe) + k, LEN);
    require_format(format, w, k, &stripe);
    shards_free(&stripe);
    free(matrix);
}

int main(void) {
    for (int k = 1; k <= 254; k++) from_isal(k);
    for (int round = 0; round < 60; round++) {
        int w = 8 << round % 2, most = round % 10 < 8 ? 16 : w == 8 ? 128 : 200;
        int k = 1 + below(most), r = 1 + below(most);
        from_jerasure(RSFFT_FORMAT_JERASURE, k, r, w, reed_sol_vandermonde_coding_matrix(k, r, w));
        from_jerasure(RSFFT_FORMAT_CAUCHY_ORIGINAL, k, r, w, cauchy_original_coding_matrix(k, r, w));
        from_jerasure(RSFFT_FORMAT_RAID6, k, 2, w, reed_sol_r6_coding_matrix(k, w));
    }
}
