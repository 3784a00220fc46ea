/* Holds every drop-in to the known answers, on Windows, where the test of each drop-in cannot run.
 * CLASSIC says which libfec drop-in is linked. */
#include <cauchy.h>
#include <correct.h>
#include <isa-l/erasure_code.h>
#include <jerasure.h>
#include <leopard.h>
#include <reed_sol.h>
#include <stdlib.h>

#include "fec_vectors.h"

static void test_fec_tables(void) {
    describe_case("the tables of libfec");
    /* CCSDS 131.0-B writes the field's 1 as 0x7B in the dual basis. */
    REQUIRE(Taltab[1] == 0x7B, "wrong basis");
    for (int i = 0; i < 256; i++) REQUIRE(Tal1tab[Taltab[i]] == i, "no inverse at %d", i);
}

static void test_correct(const char *line) {
    int k = field_number(line, "k"), r = field_number(line, "r");
    correct_reed_solomon *rs = correct_reed_solomon_create(field_number(line, "poly"), field_number(line, "fcr"),
                                                           field_number(line, "prim"), r);
    uint8_t message[255], word[255];
    uint64_t state = vector_seed(line);
    for (int i = 0; i < k; i++) message[i] = (uint8_t)vector_draw(&state, 8);
    REQUIRE_STATUS(correct_reed_solomon_encode(rs, message, k, word), field_number(line, "ret"));
    require_parity(line, word + k, r);
    for (int i = 0; i < r / 2; i++) word[2 * i] ^= 0x5A;
    REQUIRE_STATUS(correct_reed_solomon_decode(rs, word, k + r, word), k);
    REQUIRE(memcmp(word, message, k) == 0, "wrong message");
    correct_reed_solomon_destroy(rs);
}

/* The data of a case, and after it `spare` shards of zeros, of which the first r are for the parity. */
struct stripe {
    int k, r, len;
    uint8_t **at;
};

static struct stripe stripe_new(const char *line, size_t spare) {
    struct stripe s = {field_number(line, "k"), field_number(line, "r"), field_number(line, "bytes"), NULL};
    uint8_t *bytes = zeroed(s.k + spare, s.len);
    s.at = zeroed(s.k + spare, sizeof *s.at);
    for (size_t i = 0; i < s.k + spare; i++) s.at[i] = bytes + i * s.len;
    uint64_t state = vector_seed(line);
    for (int i = 0; i < s.k * s.len; i++) bytes[i] = (uint8_t)vector_draw(&state, 8);
    return s;
}

static void check_and_free(const char *line, struct stripe s) {
    require_parity(line, s.at[s.k], (size_t)s.r * s.len);
    free(s.at[0]);
    free(s.at);
}

static void test_leopard(const char *line) {
    unsigned work_count = leo_encode_work_count(field_number(line, "k"), field_number(line, "r"));
    struct stripe s = stripe_new(line, work_count);
    REQUIRE_STATUS(leo_encode(s.len, s.k, s.r, work_count, (const void **)s.at, (void **)s.at + s.k), Leopard_Success);
    check_and_free(line, s);
}

static void (*isal_generator)(unsigned char *matrix, int rows, int k);

static void test_isal(const char *line) {
    struct stripe s = stripe_new(line, field_number(line, "r"));
    uint8_t *matrix = zeroed(s.k + s.r, s.k), *tables = zeroed(32 * s.r, s.k);
    isal_generator(matrix, s.k + s.r, s.k);
    ec_init_tables(s.k, s.r, matrix + s.k * s.k, tables);
    ec_encode_data(s.len, s.k, s.r, tables, s.at, s.at + s.k);
    free(tables);
    free(matrix);
    check_and_free(line, s);
}

static int *(*jerasure_generator)(int k, int m, int w);

static int *raid6_matrix(int k, int m, int w) { return m == 2 ? reed_sol_r6_coding_matrix(k, w) : NULL; }

static void test_jerasure(const char *line) {
    struct stripe s = stripe_new(line, field_number(line, "r"));
    int w = strstr(line, " m=16 ") ? 16 : 8;
    int *matrix = jerasure_generator(s.k, s.r, w);
    jerasure_matrix_encode(s.k, s.r, w, matrix, (char **)s.at, (char **)s.at + s.k, s.len);
    free(matrix);
    check_and_free(line, s);
}

int main(void) {
    test_fec_vectors();
    test_fec_tables();
    for_each_vector("libcorrect.txt", test_correct);

    REQUIRE_STATUS(leo_init(), 0);
    for_each_vector("leopard8.txt", test_leopard);
    for_each_vector("leopard16.txt", test_leopard);

    isal_generator = gf_gen_cauchy1_matrix;
    for_each_vector("isal_cauchy.txt", test_isal);
    isal_generator = gf_gen_rs_matrix;
    for_each_vector("isal_rs_matrix.txt", test_isal);

    jerasure_generator = reed_sol_vandermonde_coding_matrix;
    for_each_vector("jerasure.txt", test_jerasure);
    for_each_vector("jerasure16.txt", test_jerasure);
    jerasure_generator = cauchy_original_coding_matrix;
    for_each_vector("cauchy_original.txt", test_jerasure);
    jerasure_generator = raid6_matrix;
    for_each_vector("raid6.txt", test_jerasure);
}
