/* Prints what Jerasure's calls on elements and matrices do. Debian's library and ours must print the same. */
#include <stdarg.h>

#include "jerasure_cases.h"

/* Prints the case and a matrix that may be NULL, then frees the matrix as a caller does. */
__attribute__((format(printf, 3, 4))) static void print_and_free(int *matrix, int count, const char *format, ...) {
    va_list values;
    va_start(values, format);
    vprintf(format, values);
    va_end(values);
    if (matrix)
        printf(": %08x\n", fingerprint(matrix, count * sizeof *matrix));
    else
        puts(": NULL");
    free(matrix);
}

static void print_pair(int a, int b, int w) {
    printf("w=%d a=%d b=%d: product %d, quotient %d, inverse of a %d, ones of a %d\n", w, a, b,
           galois_single_multiply(a, b, w), galois_single_divide(a, b, w), galois_inverse(a, w), cauchy_n_ones(a, w));
}

static void transcribe_elements(int w) {
    const int edges[] = {0, 1, (int)(1u << (w - 1)), (int)(UINT32_MAX >> (32 - w))};
    for (size_t i = 0; i < COUNT(edges); i++)
        for (size_t j = 0; j < COUNT(edges); j++) print_pair(edges[i], edges[j], w);
    for (int trial = 0; trial < 100; trial++) {
        int a = random_element(w);
        print_pair(a, random_element(w), w);
    }
    for (int a = 0; w <= 8 && a < 1 << w; a++) {
        int products[256], quotients[256];
        for (int b = 0; b < 1 << w; b++) {
            products[b] = galois_single_multiply(a, b, w);
            quotients[b] = galois_single_divide(a, b, w);
        }
        size_t size = sizeof(int) << w;
        printf("w=%d element %d: %08x %08x\n", w, a, fingerprint(products, size), fingerprint(quotients, size));
    }
}

/* A field needs no setting up, and comes back after it is released. */
static void transcribe_lifetime(int w) {
    for (int i = 0; i < 2; i++) printf("galois_init_default_field w=%d: %d\n", w, galois_init_default_field(w));
    for (int i = 0; i < 2; i++) printf("galois_uninit_field w=%d: %d\n", w, galois_uninit_field(w));
    print_pair(random_element(w), 1, w);
}

#define GENERATE(generator, rows, columns, a, b, w) \
    print_and_free(generator(a, b, w), (rows) * (columns), #generator "(%d, %d, %d)", a, b, w)

static void transcribe_generators(int k, int m, int w) {
    int n = k + m;
    GENERATE(reed_sol_vandermonde_coding_matrix, m, k, k, m, w);
    GENERATE(reed_sol_big_vandermonde_distribution_matrix, n, k, n, k, w);
    GENERATE(reed_sol_extended_vandermonde_matrix, n, k, n, k, w);
    GENERATE(cauchy_original_coding_matrix, m, k, k, m, w);
    GENERATE(cauchy_good_general_coding_matrix, m, k, k, m, w);
}

static void transcribe_shapes(int w) {
    for (int k = 1; k <= 6; k++) {
        for (int m = 1; m <= 4; m++) transcribe_generators(k, m, w);
        print_and_free(reed_sol_r6_coding_matrix(k, w), 2 * k, "reed_sol_r6_coding_matrix(%d, %d)", k, w);
        /* Shapes with no parity, or with fewer rows than columns. */
        GENERATE(reed_sol_vandermonde_coding_matrix, 0, k, k, 0, w);
        for (int rows = 1; rows <= k; rows++) {
            GENERATE(reed_sol_big_vandermonde_distribution_matrix, rows, k, rows, k, w);
            GENERATE(reed_sol_extended_vandermonde_matrix, rows, k, rows, k, w);
        }
    }
    transcribe_generators(10, 4, w);
    transcribe_generators(3, 11, w);
    if (w <= 8 || w % 16 == 0) transcribe_generators(35, 9, w);
    print_and_free(reed_sol_r6_coding_matrix(300, w), 600, "reed_sol_r6_coding_matrix(300, %d)", w);

    /* On either side of the longest code that the field has. */
    if (w < 3 || w > 8) return;
    for (int n = (1 << w) - 1; n <= (1 << w) + 1; n++) {
        transcribe_generators(n - 3, 3, w);
        transcribe_generators(4, n - 4, w);
    }
}

static void transcribe_good_pairs_between(int first_k, int last_k, int w) {
    for (int k = first_k; k <= last_k; k++) GENERATE(cauchy_good_general_coding_matrix, 2, k, k, 2, w);
}

/* With two parity shards and w up to 11, Jerasure has a list of the best elements. It holds all but zero, or 1023
 * at most. Beyond the list, the time grows with the square of k. */
static void transcribe_good_pairs(int w) {
    transcribe_good_pairs_between(1, 40, w);
    if (w >= 6 && w <= 11) transcribe_good_pairs_between((1 << w) - 2, (1 << w) + 1, w);
    if (w == 11) transcribe_good_pairs_between(1022, 1025, w);
    if (w == 12) transcribe_good_pairs_between(4095, 4096, w);
    if (w >= 12) transcribe_good_pairs_between(300, 300, w);
}

static void transcribe_chosen_points(int w) {
    int k = 1 + below(6), m = 1 + below(4), points[10];
    if (w < 4) return;
    /* Distinct in their low bits, and random above. */
    random_distinct(&random_state, points, k + m, 16);
    for (int i = 0; i < k + m; i++) points[i] |= random_element(w) & ~15;
    int *matrix = cauchy_xy_coding_matrix(k, m, w, points, points + m);
    printf("cauchy_xy_coding_matrix k=%d m=%d w=%d: %08x\n", k, m, w, fingerprint(matrix, k * m * sizeof *matrix));
    cauchy_improve_coding_matrix(k, m, w, matrix);
    print_and_free(matrix, k * m, "cauchy_improve_coding_matrix of it");
}

/* These make a matrix even where w gives no code. */
static void transcribe_raid6_bitmatrices(int w) {
    for (int k = 1; k <= w + 1; k++) {
        int count = 2 * k * w * w;
        print_and_free(liberation_coding_bitmatrix(k, w), count, "liberation_coding_bitmatrix(%d, %d)", k, w);
        print_and_free(blaum_roth_coding_bitmatrix(k, w), count, "blaum_roth_coding_bitmatrix(%d, %d)", k, w);
        if (w == 8) print_and_free(liber8tion_coding_bitmatrix(k), count, "liber8tion_coding_bitmatrix(%d)", k);
    }
}

static void transcribe_products(int w) {
    int rows = 1 + below(6), inner = 1 + below(6), columns = 1 + below(6);
    int *left = random_matrix(rows, inner, w), *right = random_matrix(inner, columns, w);
    print_and_free(jerasure_matrix_multiply(left, right, rows, inner, inner, columns, w), rows * columns,
                   "jerasure_matrix_multiply %d by %d by %d, w=%d", rows, inner, columns, w);
    print_and_free(jerasure_matrix_to_bitmatrix(inner, rows, w, left), rows * inner * w * w,
                   "jerasure_matrix_to_bitmatrix k=%d m=%d w=%d", inner, rows, w);
    free(left);
    free(right);
}

/* Each call destroys its input, and a failure leaves nothing defined. */
static void transcribe_inversion(int rows, int w, bool as_bits) {
    size_t size = rows * rows * sizeof(int);
    int *matrix = random_matrix(rows, rows, w), *inverse = random_matrix(rows, rows, w);
    if (rows > 1 && below(4) == 0) memcpy(matrix + (1 + below(rows - 1)) * rows, matrix, rows * sizeof *matrix);
    int *copy = memcpy(zeroed(1, size), matrix, size);
    int invertible = as_bits ? jerasure_invertible_bitmatrix(copy, rows) : jerasure_invertible_matrix(copy, rows, w);
    int result =
        as_bits ? jerasure_invert_bitmatrix(matrix, inverse, rows) : jerasure_invert_matrix(matrix, inverse, rows, w);
    printf("inverse of a %s, rows=%d w=%d: %d %d %08x\n", as_bits ? "bitmatrix" : "matrix", rows, w, invertible, result,
           fingerprint(inverse, result == 0 ? size : 0));
    free(matrix);
    free(inverse);
    free(copy);
}

static void print_decoding_matrix(int result, const int *matrix, int rows, const int *survivors, int k) {
    printf(" %d", result);
    if (result != 0) return;
    printf(" %08x from", fingerprint(matrix, rows * rows * sizeof *matrix));
    for (int i = 0; i < k; i++) printf(" %d", survivors[i]);
}

/* A random matrix leaves some of the losses singular. */
static void transcribe_decoding_matrices(int k, int m, int w) {
    int *matrix = random_matrix(m, k, w), *bitmatrix = jerasure_matrix_to_bitmatrix(k, m, w, matrix);
    int *decoding = zeroed(k * w, k * w * sizeof(int));
    int erasures[MAX_SHARDS], survivors[MAX_SHARDS];
    for (uint64_t lost = 0; lost < 1u << (k + m); lost++) {
        int count = list_erasures(lost, erasures);
        if (count > 0 && below(4) == 0) { /* a repeat is no further loss */
            erasures[count] = erasures[0];
            erasures[count + 1] = -1;
        }
        printf("decoding matrices k=%d m=%d w=%d", k, m, w);
        print_erasures(erasures);
        int *erased = jerasure_erasures_to_erased(k, m, erasures);
        if (erased) {
            int result = jerasure_make_decoding_matrix(k, m, w, matrix, erased, decoding, survivors);
            print_decoding_matrix(result, decoding, k, survivors, k);
            result = jerasure_make_decoding_bitmatrix(k, m, w, bitmatrix, erased, decoding, survivors);
            print_decoding_matrix(result, decoding, k * w, survivors, k);
        }
        print_and_free(erased, k + m, ", erased");
    }
    free(matrix);
    free(bitmatrix);
    free(decoding);
}

static void transcribe_printing(int w) {
    int *matrix = random_matrix(2, 3, w), *bitmatrix = jerasure_matrix_to_bitmatrix(3, 2, w, matrix);
    jerasure_print_matrix(matrix, 2, 3, w);
    jerasure_print_bitmatrix(bitmatrix, 2 * w, 3 * w, w);
    jerasure_print_bitmatrix(bitmatrix, w + 1, 2 * w - 1, w); /* with a part of a block */
    free(matrix);
    free(bitmatrix);
}

int main(void) {
    report_provider("jerasure_matrix_encode");
    printf("jerasure_autoconf_test: %d\n", jerasure_autoconf_test());
    printf("no such field: %d %d\n", galois_init_default_field(0), galois_init_default_field(33));
    print_and_free(jerasure_matrix_to_bitmatrix(1, 1, 8, NULL), 0, "jerasure_matrix_to_bitmatrix of NULL");
    for (int w = 1; w <= 32; w++) {
        describe_case("w=%d", w);
        transcribe_elements(w);
        transcribe_lifetime(w);
        transcribe_shapes(w);
        if (w <= 12 || w % 16 == 0) transcribe_good_pairs(w);
        transcribe_raid6_bitmatrices(w);
        for (int trial = 0; trial < 10; trial++) {
            transcribe_chosen_points(w);
            transcribe_products(w);
            transcribe_inversion(1 + below(trial ? 8 : 40), w, false);
            transcribe_inversion(1 + below(trial % 2 ? 8 : 140), 1, true);
        }
        transcribe_decoding_matrices(1 + w % 4, 1 + w % 3, w);
        transcribe_printing(w);
    }
}
