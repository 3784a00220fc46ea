/* Prints what Jerasure's bit matrices and schedules do. Debian's library and ours must print the same. */
#include "jerasure_cases.h"

enum { ROUNDS = 150, LONGEST_LISTED = 200, OPERATION_INTS = 5 };

/* A bit matrix, and the data and parity shards that it applies to. */
struct stripe {
    int k, m, w, size, packet, *bitmatrix;
    struct shards shards;
    char **data, **parity;
};

/* Takes over `bitmatrix`. Packets are whole longs, as jerasure_bitmatrix_encode demands. */
static struct stripe stripe_new(int k, int m, int w, int packet_longs, int *bitmatrix) {
    struct stripe s = {.k = k, .m = m, .w = w, .packet = packet_longs * sizeof(long), .bitmatrix = bitmatrix};
    s.size = (1 + below(3)) * w * s.packet;
    describe_case("k=%d m=%d w=%d size=%d packet=%d", k, m, w, s.size, s.packet);
    REQUIRE(bitmatrix, "no bit matrix");
    s.shards = random_shards(k + m, s.size);
    s.data = pointers(&s.shards);
    s.parity = s.data + k;
    return s;
}

static void stripe_free(const struct stripe *s) {
    free(s->bitmatrix);
    shards_free(&s->shards);
}

/* Takes over `matrix`. */
static int *to_bits(int k, int m, int w, int *matrix) {
    int *bitmatrix = jerasure_matrix_to_bitmatrix(k, m, w, matrix);
    free(matrix);
    return bitmatrix;
}

static void print_stripe(const char *call, const struct stripe *s) {
    printf("%s k=%d m=%d w=%d size=%d packet=%d:", call, s->k, s->m, s->w, s->size, s->packet);
    print_shards(&s->shards);
}

/* Callers walk a schedule, so its operations and their order are part of the interface. */
static void print_schedule(int *const *schedule, bool smart) {
    int count = 0;
    uint32_t digest = 0;
    printf("%s schedule:", smart ? "smart" : "dumb");
    for (const int *operation; (operation = schedule[count])[0] != -1; count++) {
        digest = 31 * digest + fingerprint(operation, OPERATION_INTS * sizeof *operation);
        for (int i = 0; i < OPERATION_INTS && count < LONGEST_LISTED; i++) printf("%c%d", i ? ',' : ' ', operation[i]);
    }
    printf(" (%d in all, %08x)\n", count, digest);
}

/* As liberasurecode does. */
static void free_by_hand(int **schedule) {
    int count = 0;
    while (schedule[count][0] != -1) free(schedule[count++]);
    free(schedule[count]);
    free(schedule);
}

/* The calls on schedules go on to the end of the last group. */
static int ragged_size(const struct stripe *s) { return s->size && below(2) ? s->size - below(s->packet) : s->size; }

static void spoil_parity(const struct stripe *s) {
    for (int i = 0; i < s->m; i++) erase(&s->shards, (int[]){s->k + i, -1});
}

static void encode(const struct stripe *s) {
    jerasure_bitmatrix_encode(s->k, s->m, s->w, s->bitmatrix, s->data, s->parity, s->size, s->packet);
}

static void transcribe_encoding(const struct stripe *s) {
    for (int smart = 0; smart <= 1; smart++) {
        int **schedule = smart ? jerasure_smart_bitmatrix_to_schedule(s->k, s->m, s->w, s->bitmatrix)
                               : jerasure_dumb_bitmatrix_to_schedule(s->k, s->m, s->w, s->bitmatrix);
        print_schedule(schedule, smart);
        spoil_parity(s);
        jerasure_do_scheduled_operations(s->data, schedule, s->packet);
        print_stripe("jerasure_do_scheduled_operations", s);
        spoil_parity(s);
        jerasure_schedule_encode(s->k, s->m, s->w, schedule, s->data, s->parity, ragged_size(s), s->packet);
        print_stripe("jerasure_schedule_encode", s);
        (below(2) ? free_by_hand : jerasure_free_schedule)(schedule);
    }
    spoil_parity(s);
    encode(s);
    print_stripe("jerasure_bitmatrix_encode", s);
}

static void print_decoded(const char *call, int variant, int result, const int *erasures, const struct stripe *s) {
    printf("%d in variant %d", result, variant);
    print_erasures(erasures);
    printf(" from ");
    print_stripe(call, s);
}

static void decode_by_bitmatrix(const struct stripe *s, int row_k_ones, int *erasures) {
    erase(&s->shards, erasures);
    int result = jerasure_bitmatrix_decode(s->k, s->m, s->w, s->bitmatrix, row_k_ones, erasures, s->data, s->parity,
                                           s->size, s->packet);
    print_decoded("jerasure_bitmatrix_decode", row_k_ones, result, erasures, s);
}

static void decode_lazily(const struct stripe *s, int smart, int *erasures) {
    erase(&s->shards, erasures);
    int result = jerasure_schedule_decode_lazy(s->k, s->m, s->w, s->bitmatrix, erasures, s->data, s->parity,
                                               ragged_size(s), s->packet, smart);
    print_decoded("jerasure_schedule_decode_lazy", smart, result, erasures, s);
}

/* `row_k_ones` says whether the bit matrix allows that promise. */
static void decode_every_way(const struct stripe *s, bool row_k_ones, int *erasures) {
    for (int promise = 0; promise <= row_k_ones; promise++) decode_by_bitmatrix(s, promise, erasures);
    decode_lazily(s, 0, erasures);
    /* With nothing lost, Jerasure's smart scheduler runs wild. */
    if (erasures[0] != -1) decode_lazily(s, 1, erasures);
}

/* Only two parity shards have a cache. Jerasure crashes if it is used with nothing lost. */
static void transcribe_cache(const struct stripe *s, int smart) {
    int n = s->k + s->m, ***cache = jerasure_generate_schedule_cache(s->k, s->m, s->w, s->bitmatrix, smart);
    printf("jerasure_generate_schedule_cache m=%d: %s\n", s->m, cache ? "a cache" : "NULL");
    if (!cache) return;
    /* Each single loss, each pair in both orders, and then one loss too many. */
    for (int pair = 0; pair <= n * n; pair++) {
        int first = pair / n, second = pair % n;
        int *erasures = first == n ? (int[]){0, 1, 2, -1} : (int[]){first, first == second ? -1 : second, -1};
        erase(&s->shards, erasures);
        int size = ragged_size(s);
        int result =
            jerasure_schedule_decode_cache(s->k, s->m, s->w, cache, erasures, s->data, s->parity, size, s->packet);
        print_decoded("jerasure_schedule_decode_cache", smart, result, erasures, s);
    }
    encode(s);
    jerasure_free_schedule_cache(s->k, s->m, cache);
}

/* Takes over `bitmatrix`, which must repair any m losses. */
static void transcribe_every_loss(int k, int m, int w, int *bitmatrix, bool row_k_ones) {
    struct stripe s = stripe_new(k, m, w, 1 + below(9), bitmatrix);
    int erasures[MAX_SHARDS];
    transcribe_encoding(&s);
    for (int smart = 0; smart <= 1; smart++) transcribe_cache(&s, smart);
    for (uint64_t lost = 0; lost < 1u << (k + m); lost++) {
        if (list_erasures(lost, erasures) > m + 1) continue;
        encode(&s);
        decode_every_way(&s, row_k_ones, erasures);
    }
    stripe_free(&s);
}

static void transcribe_some_losses(int k, int m, int w, int packet_longs) {
    struct stripe s = stripe_new(k, m, w, packet_longs, to_bits(k, m, w, cauchy_good_general_coding_matrix(k, m, w)));
    int erasures[MAX_SHARDS];
    transcribe_encoding(&s);

    /* A repeat is no further loss. It crashes Jerasure's lazy decoder. */
    random_erasures(m, k + m, erasures);
    erasures[m] = erasures[below(m)];
    erasures[m + 1] = -1;
    decode_by_bitmatrix(&s, below(2), erasures);

    /* Survivors that disagree show which of them are read. */
    erase(&s.shards, (int[]){below(k + m), -1});
    random_erasures(1 + below(m), k + m, erasures);
    decode_every_way(&s, true, erasures);
    stripe_free(&s);
}

/* Random bits have rows of zeros, whose packets stay as they were, and losses that are singular. */
static void transcribe_random_bits(int k, int m, int w) {
    struct stripe s = stripe_new(k, m, w, 1 + below(40), random_matrix(m * w, k * w, 1));
    int ids[MAX_SHARDS];
    if (below(4) == 0) memset(s.bitmatrix + below(m * w) * k * w, 0, k * w * sizeof *s.bitmatrix);
    transcribe_encoding(&s);
    random_erasures(1 + below(m), k + m, ids);
    decode_by_bitmatrix(&s, 0, ids);

    random_distinct(&random_state, ids, k + 1, k + m);
    jerasure_bitmatrix_dotprod(k, w, s.bitmatrix, ids, ids[k], s.data, s.parity, s.size, s.packet);
    print_stripe("jerasure_bitmatrix_dotprod by ids", &s);

    /* A source that no row uses may be NULL. */
    char *data[MAX_SHARDS];
    int unused = below(k);
    memcpy(data, s.data, k * sizeof *data);
    data[unused] = NULL;
    for (int row = 0; row < m * w; row++) memset(s.bitmatrix + (row * k + unused) * w, 0, w * sizeof *s.bitmatrix);
    jerasure_bitmatrix_dotprod(k, w, s.bitmatrix, NULL, k + m - 1, data, s.parity, s.size, s.packet);
    print_stripe("jerasure_bitmatrix_dotprod", &s);
    jerasure_bitmatrix_encode(k, m, w, s.bitmatrix, data, s.parity, s.size, s.packet);
    print_stripe("jerasure_bitmatrix_encode with a NULL", &s);
    stripe_free(&s);
}

/* A caller's own schedule may add to a packet that it never set, and read or replace what it wrote before. */
static void transcribe_own_schedule(void) {
    enum { K = 2, M = 2, W = 3, LENGTH = 30 };
    struct stripe s = stripe_new(K, M, W, 1 + below(40), random_matrix(M * W, K * W, 1));
    int operations[LENGTH + 1][OPERATION_INTS] = {[LENGTH] = {-1}}, *schedule[LENGTH + 1];
    for (int i = 0; i < LENGTH; i++) {
        int packets[2];
        random_distinct(&random_state, packets, 2, (K + M) * W);
        int operation[] = {packets[0] / W, packets[0] % W, packets[1] / W, packets[1] % W, below(4) > 0};
        if (i > 0 && below(2) && memcmp(operation, operations[i - 1] + 2, 2 * sizeof(int)) != 0)
            memcpy(operation + 2, operations[i - 1] + 2, 2 * sizeof(int)); /* the same target again */
        memcpy(operations[i], operation, sizeof operation);
    }
    for (int i = 0; i <= LENGTH; i++) schedule[i] = operations[i];
    jerasure_do_scheduled_operations(s.data, schedule, s.packet);
    print_stripe("jerasure_do_scheduled_operations of a caller's schedule", &s);
    jerasure_schedule_encode(K, M, W, schedule, s.data, s.parity, s.size, s.packet);
    print_stripe("jerasure_schedule_encode of a caller's schedule", &s);
    stripe_free(&s);
}

int main(void) {
    report_provider("jerasure_matrix_encode");
    for (int k = 1; k <= 5; k++) {
        for (int m = 1; m <= 3; m++) {
            transcribe_every_loss(k, m, 4, to_bits(k, m, 4, cauchy_original_coding_matrix(k, m, 4)), false);
            transcribe_every_loss(k, m, 3, to_bits(k, m, 3, cauchy_good_general_coding_matrix(k, m, 3)), true);
            transcribe_every_loss(k, m, 8, to_bits(k, m, 8, reed_sol_vandermonde_coding_matrix(k, m, 8)), true);
        }
    }
    for (int k = 1; k <= 8; k++) {
        if (k <= 7) transcribe_every_loss(k, 2, 7, liberation_coding_bitmatrix(k, 7), true);
        if (k <= 6) transcribe_every_loss(k, 2, 6, blaum_roth_coding_bitmatrix(k, 6), true);
        transcribe_every_loss(k, 2, 8, liber8tion_coding_bitmatrix(k), true);
    }
    for (int w = 3; w <= 32; w++) transcribe_some_losses(4, 2 + w % 2, w, 1 + below(20));
    transcribe_some_losses(10, 4, 4, 128); /* liberasurecode's packets */
    transcribe_some_losses(6, 3, 8, 256);  /* Ceph's */
    transcribe_some_losses(3, 2, 5, 5001);
    transcribe_some_losses(35, 10, 6, 9);
    for (int round = 0; round < ROUNDS; round++) {
        int k = 1 + below(8), m = 1 + below(4);
        transcribe_random_bits(k, m, 1 + below(9));
        transcribe_own_schedule();
    }
}
