/* Prints what ISA-L's calls do on seeded cases. Debian's library and ours must print the same.
 * The cases keep to the lengths and alignments that ISA-L documents. */
#include <isa-l.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/shards.h"
#include "common/tools.h"
#include "harness/random.h"
#include "harness/require.h"

enum { ROUNDS = 150, MAX_K = 80, MAX_ROWS = 20, SHORTEST_DOCUMENTED = 64 };

/* Random buffers, and a random matrix with its tables. */
struct problem {
    int len, k, rows, index;
    uint8_t matrix[MAX_K * MAX_ROWS], tables[32 * MAX_K * MAX_ROWS];
    struct shards sources, outputs;
};

static uint64_t random_state = 1;
static struct problem problem;

static int below(int bound) { return (int)random_below(&random_state, bound); }

/* From ISA-L 2.31 on, the tables of ec_init_tables may suit only the two calls that have no suffix. */
static void pose(int len, int rows, bool for_suffixed) {
    struct problem *p = &problem;
    p->len = len;
    p->k = 1 + below(below(4) ? 16 : MAX_K);
    p->rows = rows ? rows : 1 + below(below(4) ? 6 : MAX_ROWS);
    p->index = below(p->k);
    for (int i = 0; i < p->k * p->rows; i++) p->matrix[i] = (uint8_t)below(below(8) ? 256 : 2);
    if (for_suffixed)
        for (int i = 0; i < p->k * p->rows; i++) gf_vect_mul_init(p->matrix[i], p->tables + 32 * i);
    else
        ec_init_tables(p->k, p->rows, p->matrix, p->tables);
    p->sources = shards_new(ON_HEAP, p->k, len, &random_state);
    p->outputs = shards_new(ON_HEAP, p->rows, len, &random_state);
}

static void print_answer(const char *name) {
    struct problem *p = &problem;
    printf("%s len=%d k=%d rows=%d:", name, p->len, p->k, p->rows);
    for (int i = 0; i < p->rows; i++) printf(" %08x", fingerprint(p->outputs.at[i], p->len));
    putchar('\n');
    shards_free(&p->sources);
    shards_free(&p->outputs);
}

static int any_len(void) { return below(below(20) ? 200 : 40000); }
static int long_len(void) { return SHORTEST_DOCUMENTED + below(300); }

#define TRANSCRIBE(function, len, rows, suffixed, ...) \
    (pose(len, rows, suffixed), function(__VA_ARGS__), print_answer(#function))

#define WHOLE_MATRIX(suffix, suffixed)                                                                            \
    TRANSCRIBE(ec_encode_data##suffix, any_len(), 0, suffixed, p->len, p->k, p->rows, p->tables, p->sources.at,   \
               p->outputs.at);                                                                                    \
    TRANSCRIBE(ec_encode_data_update##suffix, any_len(), 0, suffixed, p->len, p->k, p->rows, p->index, p->tables, \
               p->sources.at[0], p->outputs.at)

#define ROWS(prefix, suffix, rows, outputs)                                                                           \
    TRANSCRIBE(prefix##vect_dot_prod##suffix, long_len(), rows, true, p->len, p->k, p->tables, p->sources.at,         \
               outputs);                                                                                              \
    TRANSCRIBE(prefix##vect_mad##suffix, long_len(), rows, true, p->len, p->k, p->index, p->tables, p->sources.at[0], \
               outputs)

#define SUFFIXED(suffix)                    \
    WHOLE_MATRIX(suffix, true);             \
    ROWS(gf_, suffix, 1, p->outputs.at[0]); \
    ROWS(gf_2, suffix, 2, p->outputs.at);   \
    ROWS(gf_3, suffix, 3, p->outputs.at);   \
    ROWS(gf_4, suffix, 4, p->outputs.at);   \
    ROWS(gf_5, suffix, 5, p->outputs.at);   \
    ROWS(gf_6, suffix, 6, p->outputs.at)

static void transcribe_mul(const char *name, int (*mul)(int, unsigned char *, void *, void *)) {
    _Alignas(32) uint8_t source[512], product[512] = {0};
    uint8_t table[32];
    int len = 32 * (1 + below(16));
    random_fill(&random_state, source, sizeof source);
    gf_vect_mul_init((uint8_t)below(256), table);
    int apart = mul(len, table, source, product), in_place = mul(len, table, source, source);
    printf("%s len=%d: %d %08x, in place %d %08x\n", name, len, apart, fingerprint(product, sizeof product), in_place,
           fingerprint(source, sizeof source));
}

static void transcribe_buffer_calls(void) {
    struct problem *p = &problem;
    WHOLE_MATRIX(, false);
    WHOLE_MATRIX(_base, true);
    ROWS(gf_, , 1, p->outputs.at[0]);
    ROWS(gf_, _base, 1, p->outputs.at[0]);
    TRANSCRIBE(gf_vect_mul_base, 32 * below(10), 1, true, p->len, p->tables, p->sources.at[0], p->outputs.at[0]);
    transcribe_mul("gf_vect_mul", gf_vect_mul);
#if defined(__i386__) || defined(__x86_64__)
    if (__builtin_cpu_supports("avx2")) {
        SUFFIXED(_sse);
        SUFFIXED(_avx);
        SUFFIXED(_avx2);
        transcribe_mul("gf_vect_mul_sse", gf_vect_mul_sse);
        transcribe_mul("gf_vect_mul_avx", gf_vect_mul_avx);
        return;
    }
#endif
    static bool reported;
    if (!reported) fputs("skipped the x86 suffixes: ISA-L needs AVX2 for them\n", stderr);
    reported = true;
}

static void transcribe_matrix_calls(void) {
    static uint8_t matrix[300 * 300], inverse[40 * 40];
    int m = 1 + below(below(4) ? 30 : 300), k = 1 + below(m);
    gf_gen_rs_matrix(matrix, m, k);
    printf("generators m=%d k=%d: %08x", m, k, fingerprint(matrix, m * k));
    gf_gen_cauchy1_matrix(matrix, m, k);
    printf(" %08x\n", fingerprint(matrix, m * k));

    for (int trial = 0; trial < 4; trial++) {
        int n = below(trial % 2 ? 41 : 6), values = trial < 2 ? 256 : 2; /* zeros and ones are often singular */
        for (int i = 0; i < n * n; i++) matrix[i] = (uint8_t)below(values);
        int result = gf_invert_matrix(matrix, inverse, n);
        size_t defined = result == 0 ? n * n : 0;
        printf("inverse n=%d: %d %08x %08x\n", n, result, fingerprint(matrix, defined), fingerprint(inverse, defined));
    }
}

int main(void) {
    report_provider("ec_encode_data");
    for (int a = 0; a < 256; a++) {
        uint8_t products[256], table[32];
        for (int b = 0; b < 256; b++) products[b] = gf_mul((uint8_t)a, (uint8_t)b);
        gf_vect_mul_init((uint8_t)a, table);
        printf("element %d: %d %08x %08x\n", a, gf_inv((uint8_t)a), fingerprint(products, 256), fingerprint(table, 32));
    }
    for (int round = 0; round < ROUNDS; round++) {
        transcribe_matrix_calls();
        transcribe_buffer_calls();
    }
}
