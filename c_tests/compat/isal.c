/* Holds the ISA-L drop-in to the known answers, and to its headers where ISA-L itself gives no answer. */
#include <isa-l/erasure_code.h>
#include <limits.h>
#include <stdlib.h>

#include "common/child.h"
#include "common/shards.h"
#include "common/tools.h"
#include "common/vectors.h"
#include "harness/confine.h"
#include "harness/random.h"
#include "harness/require.h"

static uint8_t times(unsigned a, unsigned b) { return (uint8_t)field_product(a, b, 0x11D); }

struct product {
    int len, k, rows;
    struct buffer matrix, tables;
    struct shards sources, outputs;
    uint8_t *expected; /* the rows end to end, by the definition */
};

static struct product product_new(int len, int k, int rows, enum placement placement, uint64_t *random) {
    describe_case("len=%d k=%d rows=%d, placement %d", len, k, rows, placement);
    struct product p = {len,
                        k,
                        rows,
                        buffer_new(placement, k * rows, 1),
                        buffer_new(placement, 32 * k * rows, 1),
                        shards_new(placement, k, len, random),
                        shards_new(placement, rows, len, random),
                        zeroed(rows, len)};
    random_fill(random, p.matrix.bytes, p.matrix.size);
    buffer_seal(&p.matrix);
    for (int i = 0; i < rows * k; i++)
        for (int at = 0; at < len; at++)
            p.expected[i / k * len + at] ^= times(p.matrix.bytes[i], p.sources.at[i % k][at]);
    return p;
}

static void init_tables(void *context) {
    struct product *p = context;
    ec_init_tables(p->k, p->rows, p->matrix.bytes, p->tables.bytes);
}

static void encode(void *context) {
    struct product *p = context;
    ec_encode_data(p->len, p->k, p->rows, p->tables.bytes, p->sources.at, p->outputs.at);
}

static void encode_by_updates(void *context) {
    struct product *p = context;
    for (int i = 0; i < p->rows; i++) memset(p->outputs.at[i], 0, p->len);
    for (int j = 0; j < p->k; j++)
        ec_encode_data_update(p->len, p->k, p->rows, j, p->tables.bytes, p->sources.at[j], p->outputs.at);
}

/* ISA-L silently skips short buffers in these two calls. */
static void encode_by_rows(void *context) {
    struct product *p = context;
    for (int i = 0; i < p->rows; i++) {
        uint8_t *row = p->tables.bytes + 32 * i * p->k;
        gf_vect_mul_base(p->len, row, p->sources.at[0], p->outputs.at[i]);
        if (i % 2 == 0) gf_vect_dot_prod(p->len, p->k, row, p->sources.at, p->outputs.at[i]);
        for (int j = 1; i % 2 == 1 && j < p->k; j++)
            gf_vect_mad(p->len, p->k, j, row, p->sources.at[j], p->outputs.at[i]);
    }
}

static void require_outputs(const struct product *p) {
    for (int i = 0; i < p->rows; i++)
        REQUIRE(memcmp(p->outputs.at[i], p->expected + i * p->len, p->len) == 0, "wrong row %d", i);
}

static void product_free(const struct product *p) {
    buffer_free(&p->matrix);
    buffer_free(&p->tables);
    shards_free(&p->sources);
    shards_free(&p->outputs);
    free(p->expected);
}

/* Between guard pages, on a small stack, and with allocation and system calls forbidden. */
static void test_confined(int len, int k, int rows, enum placement placement, uint64_t *random) {
    struct product p = product_new(len, k, rows, placement, random);
    enter_confined(init_tables, &p);
    for (size_t i = 0; i < p.tables.size; i++)
        REQUIRE(p.tables.bytes[i] == times(p.matrix.bytes[i / 32], i % 32 < 16 ? i % 16 : i % 16 * 16), "wrong table");
    buffer_seal(&p.tables);
    shards_seal(&p.sources);

    void (*const ways[])(void *) = {encode, encode_by_updates, encode_by_rows};
    for (size_t way = 0; way < COUNT(ways); way++) {
        for (int i = 0; i < rows; i++) buffer_spoil(&p.outputs.buffers[i], random);
        enter_confined(ways[way], &p);
        require_outputs(&p);
    }
    product_free(&p);
}

static void test_in_place(int len, int k, int rows, uint64_t *random) {
    struct product p = product_new(len, k, rows, BEFORE_GUARD, random);
    ec_init_tables_base(k, rows, p.matrix.bytes, p.tables.bytes);
    for (int i = 0; i < rows; i++) p.outputs.at[i] = p.sources.at[k - 1 - i];
    enter_confined(encode, &p);
    require_outputs(&p);

    uint8_t *buffer = p.outputs.at[0];
    gf_vect_mad(len, k, 0, p.tables.bytes, buffer, buffer);
    for (int at = 0; at < len; at++) REQUIRE(buffer[at] == times(p.matrix.bytes[0] ^ 1, p.expected[at]), "wrong sum");
    product_free(&p);
}

static void multiply_at_random(uint64_t *random, void *unused) {
    (void)unused;
    for (int i = 0; i < 20; i++) {
        struct product p = product_new(random_below(random, 300), 10, 4, ON_HEAP, random);
        init_tables(&p);
        encode(&p);
        require_outputs(&p);
        product_free(&p);
    }
}

static void require_known_answer(const char *line, void (*generate)(unsigned char *, int, int)) {
    struct shards data = shards_from_vector(line);
    int k = data.count, r = field_number(line, "r");
    struct shards parity = shards_new(ON_HEAP, r, data.len, &(uint64_t){0});
    uint8_t *matrix = zeroed(k + r, k), *tables = zeroed(32 * r, k);
    generate(matrix, k + r, k);
    ec_init_tables(k, r, matrix + k * k, tables);
    ec_encode_data(data.len, k, r, tables, data.at, parity.at);
    require_parity_shards(line, &parity, r);
    free(tables);
    free(matrix);
    shards_free(&parity);
    shards_free(&data);
}

static void test_known_cauchy(const char *line) { require_known_answer(line, gf_gen_cauchy1_matrix); }
static void test_known_rs(const char *line) { require_known_answer(line, gf_gen_rs_matrix); }

static void test_mul(uint64_t *random) {
    struct product p = product_new(96, 1, 1, MISALIGNED, random);
    gf_vect_mul_init_base(p.matrix.bytes[0], p.tables.bytes);
    REQUIRE_STATUS(gf_vect_mul(96, p.tables.bytes, p.sources.at[0], p.outputs.at[0]), 0);
    require_outputs(&p);
    REQUIRE_STATUS(gf_vect_mul_base(95, p.tables.bytes, p.sources.at[0], p.outputs.at[0]), 0);

    shards_seal(&p.outputs);
    REQUIRE_STATUS(gf_vect_mul(0, p.tables.bytes, p.sources.at[0], p.outputs.at[0]), 0);
    REQUIRE_STATUS(gf_vect_mul(95, p.tables.bytes, p.sources.at[0], p.outputs.at[0]), 1);
    REQUIRE_STATUS(gf_vect_mul(-32, p.tables.bytes, p.sources.at[0], p.outputs.at[0]), 1);
    REQUIRE_STATUS(gf_vect_mul(96, NULL, p.sources.at[0], p.outputs.at[0]), 1);
    REQUIRE_ABORT("NULL", gf_vect_mul_base, 96, p.tables.bytes, NULL, p.outputs.at[0]);
    REQUIRE_ABORT("NULL", gf_vect_mul_base, 96, p.tables.bytes, p.sources.at[0], NULL);
    product_free(&p);
}

/* Everything is read-only here, so a call that does anything faults. */
static void test_bad_calls(uint64_t *random) {
    struct product p = product_new(100, 2, 2, BEFORE_GUARD, random);
    init_tables(&p);
    buffer_seal(&p.tables);
    shards_seal(&p.outputs);
    uint8_t *t = p.tables.bytes, *a = p.matrix.bytes, **in = p.sources.at, **out = p.outputs.at;

    const int negative[] = {-1, INT_MIN};
    for (size_t i = 0; i < COUNT(negative); i++) {
        int bad = negative[i];
        REQUIRE_ABORT("out of range", ec_encode_data, bad, 2, 2, t, in, out);
        REQUIRE_ABORT("out of range", ec_encode_data, 100, bad, 2, t, in, out);
        REQUIRE_ABORT("out of range", ec_encode_data, 100, 2, bad, t, in, out);
        REQUIRE_ABORT("out of range", ec_encode_data, 100, bad, bad, t, in, out);
        REQUIRE_ABORT("out of range", ec_encode_data_update, bad, 2, 2, 0, t, in[0], out);
        REQUIRE_ABORT("out of range", ec_encode_data_update, 100, bad, 2, 0, t, in[0], out);
        REQUIRE_ABORT("out of range", ec_encode_data_update, 100, 2, bad, 0, t, in[0], out);
        REQUIRE_ABORT("out of range", ec_encode_data_update, 100, 2, 2, bad, t, in[0], out);
        REQUIRE_ABORT("out of range", ec_init_tables, bad, bad, a, t);
        REQUIRE_ABORT("out of range", gf_gen_rs_matrix, t, bad, bad);
        REQUIRE_ABORT("out of range", gf_gen_cauchy1_matrix, t, 4, bad);
        REQUIRE_STATUS(gf_invert_matrix(a, t, bad), -1);
    }
    REQUIRE_ABORT("no source", ec_encode_data, 100, 0, 2, t, in, out);
    REQUIRE_ABORT("out of range", ec_encode_data, 100, INT_MAX, INT_MAX, t, in, out);
    REQUIRE_ABORT("NULL", ec_encode_data, 100, 2, 2, NULL, in, out);
    REQUIRE_ABORT("NULL", ec_encode_data, 100, 2, 2, t, NULL, out);
    REQUIRE_ABORT("NULL", ec_encode_data, 100, 2, 2, t, in, NULL);
    REQUIRE_ABORT("NULL", ec_encode_data, 100, 2, 2, t, (uint8_t *[]){in[0], NULL}, out);
    REQUIRE_ABORT("NULL", ec_encode_data, 100, 2, 2, t, in, (uint8_t *[]){out[0], NULL});
    REQUIRE_ABORT("out of range", ec_encode_data_update, 100, 2, 2, 2, t, in[0], out);
    REQUIRE_ABORT("NULL", ec_encode_data_update, 100, 2, 2, 0, t, NULL, out);
    REQUIRE_ABORT("NULL", gf_vect_dot_prod, 100, 2, t, in, NULL);
    REQUIRE_ABORT("out of range", gf_vect_mad, 100, 2, 2, t, in[0], out[0]);

    REQUIRE_ABORT("NULL", ec_init_tables, 2, 2, NULL, t);
    REQUIRE_ABORT("NULL", ec_init_tables, 2, 2, a, NULL);
    REQUIRE_ABORT("NULL", gf_vect_mul_init, 2, NULL);
    REQUIRE_ABORT("NULL", gf_gen_rs_matrix, NULL, 4, 2);
    REQUIRE_ABORT("m is less than k", gf_gen_rs_matrix, t, 2, 4);
    REQUIRE_STATUS(gf_invert_matrix(NULL, t, 2), -1);
    REQUIRE_STATUS(gf_invert_matrix(a, NULL, 2), -1);
    REQUIRE_STATUS(gf_invert_matrix(a, a, 2), -1);
#if defined(__i386__) || defined(__x86_64__)
    REQUIRE_ABORT("NULL", gf_2vect_dot_prod_avx2, 100, 2, t, in, NULL);
    REQUIRE_ABORT("out of range", gf_2vect_mad_sse, 100, 2, 2, t, in[0], out);
#endif

    /* These have nothing to write, so they return, and need no buffers. */
    ec_encode_data(0, 2, 2, t, NULL, NULL);
    ec_encode_data(100, 2, 0, NULL, in, NULL);
    ec_encode_data_update(0, 2, 2, 1, t, NULL, NULL);
    ec_encode_data_update(100, 2, 0, 1, NULL, in[0], NULL);
    ec_init_tables(2, 0, NULL, NULL);
    gf_gen_cauchy1_matrix(NULL, 4, 0);
    product_free(&p);
}

struct inversion {
    int n, result;
    struct buffer matrix, inverse;
};

static void invert(void *context) {
    struct inversion *call = context;
    call->result = gf_invert_matrix(call->matrix.bytes, call->inverse.bytes, call->n);
}

static void test_inverse(int n, enum placement placement) {
    describe_case("inverse, n=%d, placement %d", n, placement);
    struct buffer generator = buffer_new(placement, 2 * n * n, 1);
    struct inversion call = {n, -1, buffer_new(placement, n * n, 1), buffer_new(placement, n * n, 1)};
    gf_gen_cauchy1_matrix(generator.bytes, 2 * n, n);
    const uint8_t *square = generator.bytes + (n + 1) / 2 * n; /* half identity, half parity */
    memcpy(call.matrix.bytes, square, n * n);
    enter_confined(invert, &call);
    REQUIRE_STATUS(call.result, 0);
    for (int i = 0; i < n * n; i++) {
        uint8_t sum = 0;
        for (int j = 0; j < n; j++) sum ^= times(square[i / n * n + j], call.inverse.bytes[j * n + i % n]);
        REQUIRE(sum == (i / n == i % n), "not the inverse");
    }
    buffer_free(&call.inverse);
    buffer_free(&call.matrix);
    buffer_free(&generator);
}

int main(void) {
    uint64_t random = 1;
    const int shapes[][3] = {/* len, k, rows */
                             {1000, 10, 4}, {0, 3, 2},   {1, 1, 1},    {15, 2, 3},     {31, 32, 8},
                             {33, 33, 9},   {63, 5, 20}, {65, 300, 2}, {16385, 34, 2}, {20001, 2, 10}};
    for (enum placement placement = 0; placement < PLACEMENTS; placement++) {
        for (size_t i = 0; i < COUNT(shapes); i++)
            test_confined(shapes[i][0], shapes[i][1], shapes[i][2], placement, &random);
        test_inverse(1 + 25 * placement, placement);
    }
    test_in_place(1, 1, 1, &random);
    test_in_place(2500, 40, 8, &random);
    test_mul(&random);
    test_bad_calls(&random);
    run_on_threads(multiply_at_random, NULL);
    for_each_vector("isal_cauchy.txt", test_known_cauchy);
    for_each_vector("isal_rs_matrix.txt", test_known_rs);
}
