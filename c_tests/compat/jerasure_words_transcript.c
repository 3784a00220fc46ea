/* Prints what Jerasure's calls on buffers of 8-, 16- and 32-bit words do. Debian's library and ours must print the
 * same. The cases keep to the sizes and alignments that Jerasure survives. */
#include "jerasure_cases.h"

/* Jerasure exports these, but no header declares them. */
void galois_w8_region_xor(void *source, void *target, int size);
void galois_w16_region_xor(void *source, void *target, int size);
void galois_w32_region_xor(void *source, void *target, int size);

enum { ROUNDS = 150 };

static const struct width {
    int w;
    void (*multiply)(char *source, int constant, int size, char *target, int add);
    void (*add)(void *source, void *target, int size);
    void (*twice)(char *region, int size);
} widths[] = {
    {8, galois_w08_region_multiply, galois_w8_region_xor, reed_sol_galois_w08_region_multby_2},
    {16, galois_w16_region_multiply, galois_w16_region_xor, reed_sol_galois_w16_region_multby_2},
    {32, galois_w32_region_multiply, galois_w32_region_xor, reed_sol_galois_w32_region_multby_2},
};

/* A matrix, and the data and parity shards that it applies to. */
struct stripe {
    int k, m, w, size, *matrix;
    struct shards shards;
    char **data, **parity;
};

static int any_size(int w) { return w / 8 * (1 + below(below(25) ? 300 : 20000)); }

/* Takes over `matrix`. */
static struct stripe stripe_new(int k, int m, int w, int size, int *matrix) {
    describe_case("k=%d m=%d w=%d size=%d", k, m, w, size);
    REQUIRE(matrix, "no matrix");
    struct stripe s = {.k = k, .m = m, .w = w, .size = size, .matrix = matrix, .shards = random_shards(k + m, size)};
    s.data = pointers(&s.shards);
    s.parity = s.data + k;
    return s;
}

static void stripe_free(const struct stripe *s) {
    free(s->matrix);
    shards_free(&s->shards);
}

static void print_stripe(const char *call, const struct stripe *s) {
    printf("%s k=%d m=%d w=%d size=%d:", call, s->k, s->m, s->w, s->size);
    print_shards(&s->shards);
}

static void transcribe_regions(const struct width *width, int size) {
    describe_case("regions, w=%d size=%d", width->w, size);
    struct shards shards = random_shards(2, size);
    char *source = pointers(&shards)[0], *target = pointers(&shards)[1];
    const int constants[] = {0, 1, 2, random_element(width->w)};
    for (size_t i = 0; i < COUNT(constants); i++) {
        for (int add = 0; add <= 1; add++) {
            for (int in_place = 0; in_place <= 1; in_place++) {
                erase(&shards, (int[]){0, 1, -1});
                width->multiply(source, constants[i], size, in_place ? source : target, add);
                printf("multiply w=%d size=%d by %d, add=%d in_place=%d:", width->w, size, constants[i], add, in_place);
                print_shards(&shards);
            }
        }
    }
    width->twice(source, size);
    printf("multby_2 w=%d size=%d:", width->w, size);
    print_shards(&shards);
    for (int in_place = 0; in_place <= 1; in_place++) {
        erase(&shards, (int[]){0, 1, -1});
        width->add(source, in_place ? source : target, size);
        printf("xor w=%d size=%d in_place=%d:", width->w, size, in_place);
        print_shards(&shards);
        erase(&shards, (int[]){0, 1, -1});
        galois_region_xor(source, in_place ? source : target, size);
        printf("galois_region_xor size=%d in_place=%d:", size, in_place);
        print_shards(&shards);
    }
    shards_free(&shards);
}

static void encode(const struct stripe *s) {
    jerasure_matrix_encode(s->k, s->m, s->w, s->matrix, s->data, s->parity, s->size);
    print_stripe("jerasure_matrix_encode", s);
}

static void decode(const struct stripe *s, int row_k_ones, int *erasures) {
    erase(&s->shards, erasures);
    int result = jerasure_matrix_decode(s->k, s->m, s->w, s->matrix, row_k_ones, erasures, s->data, s->parity, s->size);
    printf("%d with row_k_ones=%d", result, row_k_ones);
    print_erasures(erasures);
    print_stripe(" from jerasure_matrix_decode", s);
}

/* `row_k_ones` says whether the matrix allows that promise. Frees the stripe. */
static void transcribe_every_loss(struct stripe s, bool row_k_ones) {
    int erasures[MAX_SHARDS];
    for (uint64_t lost = 0; lost < 1u << (s.k + s.m); lost++) {
        if (list_erasures(lost, erasures) > s.m + 1) continue;
        for (int promise = 0; promise <= row_k_ones; promise++) {
            encode(&s);
            decode(&s, promise, erasures);
        }
    }
    stripe_free(&s);
}

static void transcribe_small_shape(int k, int m, int w) {
    int size = w / 8 * (1 + 2 * below(50));
    transcribe_every_loss(stripe_new(k, m, w, size, reed_sol_vandermonde_coding_matrix(k, m, w)), true);
    transcribe_every_loss(stripe_new(k, m, w, size, cauchy_original_coding_matrix(k, m, w)), false);
    /* Some of its losses are singular. */
    transcribe_every_loss(stripe_new(k, m, w, size, random_matrix(m, k, w)), false);
}

static void transcribe_some_losses(int k, int m, int w) {
    struct stripe s = stripe_new(k, m, w, any_size(w), reed_sol_vandermonde_coding_matrix(k, m, w));
    int erasures[MAX_SHARDS];
    encode(&s);
    random_erasures(1 + below(m), k + m, erasures);
    decode(&s, below(2), erasures);

    /* A repeat is no further loss. */
    random_erasures(m, k + m, erasures);
    erasures[m] = erasures[below(m)];
    erasures[m + 1] = -1;
    decode(&s, below(2), erasures);

    /* Survivors that disagree show which of them are read. */
    erase(&s.shards, (int[]){below(k + m), -1});
    random_erasures(1 + below(m), k + m, erasures);
    decode(&s, below(2), erasures);

    random_erasures(m + 1, k + m, erasures);
    decode(&s, below(2), erasures);
    stripe_free(&s);
}

/* A source that no row uses may be NULL, and a row of zeros leaves its output as it was. */
static void transcribe_sparse(int k, int m, int w) {
    struct stripe s = stripe_new(k, m, w, any_size(w), random_matrix(m, k, w));
    char *data[MAX_SHARDS];
    for (int j = 0; j < k; j++) {
        data[j] = below(3) ? s.data[j] : NULL;
        for (int i = 0; i < m && !data[j]; i++) s.matrix[i * k + j] = 0;
    }
    if (below(2)) memset(s.matrix + below(m) * k, 0, k * sizeof *s.matrix);
    s.data = data;
    encode(&s);
    erase(&s.shards, (int[]){k, -1});
    jerasure_matrix_dotprod(k, w, s.matrix, NULL, k, data, s.parity, s.size);
    print_stripe("jerasure_matrix_dotprod", &s);
    stripe_free(&s);
}

/* Any k shards, in any order, into any other. */
static void transcribe_dotprod(int k, int m, int w) {
    struct stripe s = stripe_new(k, m, w, any_size(w), random_matrix(1, k, w));
    int ids[MAX_SHARDS];
    random_distinct(&random_state, ids, k + 1, k + m);
    for (int j = 0; j < k; j++)
        if (!s.matrix[j]) ids[j] = -1; /* never looked at */
    jerasure_matrix_dotprod(k, w, s.matrix, ids, ids[k], s.data, s.parity, s.size);
    print_stripe("jerasure_matrix_dotprod by ids", &s);
    stripe_free(&s);
}

static void transcribe_raid(int k, int w) {
    struct stripe s = stripe_new(k, 2, w, any_size(w), reed_sol_r6_coding_matrix(k, w));
    int erasures[3];
    jerasure_do_parity(k, s.data, s.parity[1], s.size);
    print_stripe("jerasure_do_parity", &s);
    printf("%d from ", reed_sol_r6_encode(k, w, s.data, s.parity, s.size));
    print_stripe("reed_sol_r6_encode", &s);
    random_erasures(2, k + 2, erasures);
    decode(&s, 1, erasures);
    stripe_free(&s);
}

static void transcribe_other_width(int w) {
    struct stripe s = stripe_new(3, 2, w, 64, reed_sol_vandermonde_coding_matrix(3, 2, w));
    decode(&s, 0, (int[]){0, -1});
    /* It fails halfway, so the parity is not defined. */
    printf("reed_sol_r6_encode w=%d: %d\n", w, reed_sol_r6_encode(s.k, w, s.data, s.parity, s.size));
    stripe_free(&s);
}

int main(void) {
    report_provider("jerasure_matrix_encode");
    for (const struct width *width = widths; width < widths + COUNT(widths); width++) {
        int w = width->w;
        for (int words = 0; words <= 70; words++) transcribe_regions(width, words * w / 8);
        transcribe_regions(width, 70001 * w / 8);
        for (int k = 1; k <= 5; k++)
            for (int m = 1; m <= 4; m++) transcribe_small_shape(k, m, w);
        for (int round = 0; round < ROUNDS; round++) {
            int k = 1 + below(below(4) ? 12 : 70), m = 1 + below(below(4) ? 4 : 20);
            transcribe_some_losses(k, m, w);
            transcribe_sparse(k, m, w);
            transcribe_dotprod(k, m, w);
            transcribe_raid(k, w);
        }
    }
    transcribe_other_width(4);
    transcribe_other_width(12);
    transcribe_other_width(24);
}
