/* Holds the Jerasure drop-in to the known answers, and to its headers where Jerasure itself aborts or crashes. */
#include "common/child.h"
#include "common/vectors.h"
#include "harness/allocator.h"
#include "harness/confine.h"
#include "harness/thread.h"
#include "jerasure_cases.h"

/* By shifts and additions. */
static uint32_t times(uint32_t a, uint32_t b, int w) {
    uint64_t poly = w == 8 ? 0x11D : w == 16 ? 0x1100B : 0x100400007, product = 0;
    for (int bit = w - 1; bit >= 0; bit--) product = product << 1 ^ (product >> (w - 1)) * poly ^ (b >> bit & 1) * a;
    return (uint32_t)product;
}

static uint32_t word_at(const uint8_t *bytes, int w) {
    uint32_t word = 0;
    for (int i = 0; i < w / 8; i++) word |= (uint32_t)bytes[i] << 8 * i;
    return word;
}

struct stripe {
    int k, m, w, size, *matrix;
    struct shards shards;
    char *at[MAX_SHARDS];
    int erasures[MAX_SHARDS + 1], result;
};

/* Its buffers have all kinds of alignment, which Jerasure does not allow. */
static struct stripe stripe_new(int k, int m, int w, int size, enum placement placement, uint64_t *random) {
    describe_case("%d + %d, w=%d, size=%d, placement %d", k, m, w, size, placement);
    int slack = placement == MISALIGNED ? 64 : 0;
    struct stripe s = {k, m, w, size, cauchy_good_general_coding_matrix(k, m, w),
                       .shards = shards_new(placement, k + m, size + slack, random)};
    for (int i = 0; i < k + m; i++) s.at[i] = (char *)s.shards.at[i] + random_below(random, slack + 1);
    random_distinct(random, s.erasures, m, k + m);
    s.erasures[m] = -1;
    return s;
}

static void stripe_free(struct stripe *s) {
    shards_free(&s->shards);
    free(s->matrix);
}

static void encode(void *context) {
    struct stripe *s = context;
    jerasure_matrix_encode(s->k, s->m, s->w, s->matrix, s->at, s->at + s->k, s->size);
}

static void decode(void *context) {
    struct stripe *s = context;
    s->result = jerasure_matrix_decode(s->k, s->m, s->w, s->matrix, 1, s->erasures, s->at, s->at + s->k, s->size);
}

static void decode_on_small_stack(void *context) { run_on_small_stack(decode, context); }

static void require_codewords(const struct stripe *s) {
    for (int i = 0; i < s->m; i++) {
        for (int at = 0; at < s->size; at += s->w / 8) {
            uint32_t sum = word_at((uint8_t *)s->at[s->k + i] + at, s->w);
            for (int j = 0; j < s->k; j++)
                sum ^= times(s->matrix[i * s->k + j], word_at((uint8_t *)s->at[j] + at, s->w), s->w);
            REQUIRE(sum == 0, "parity %d is wrong at %d", i, at);
        }
    }
}

/* k shards of a codeword are left alone, so a codeword is the right answer. */
static void round_trip(struct stripe s, entry *enter, void (*decoder)(void *), uint64_t *random) {
    enter(encode, &s);
    require_codewords(&s);
    for (int i = 0; i < s.m; i++) random_fill(random, (uint8_t *)s.at[s.erasures[i]], s.size);
    decoder(&s);
    REQUIRE_STATUS(s.result, 0);
    require_codewords(&s);
    stripe_free(&s);
}

static void round_trip_at_random(uint64_t *random, void *unused) {
    (void)unused;
    for (int round = 0; round < 6; round++) {
        int w = 8 << random_below(random, 3), size = w / 8 * (int)random_below(random, 200);
        int k = 1 + random_below(random, 12), m = 1 + random_below(random, 5);
        round_trip(stripe_new(k, m, w, size, MISALIGNED, random), enter_directly, decode, random);
    }
}

/* The output is a source beyond those that one pass takes. */
static void test_in_place_on_many_sources(int w) {
    enum { K = 70, LATE = 68, SIZE = 4200 };
    struct stripe s = stripe_new(K, 1, w, SIZE, MISALIGNED, &random_state);
    for (int j = 0; j < K; j++) s.matrix[j] = j + 1;
    char *late = s.at[LATE];
    s.at[LATE] = memcpy(s.at[K], late, SIZE);
    encode(&s);
    s.at[LATE] = late;
    require_codewords(&s);
    stripe_free(&s);
}

/* The output overlaps a source from either side. Jerasure gets that right where it starts with a copy. */
static void test_shifted(int w, int words) {
    enum { K = 3 };
    int size = words * w / 8;
    for (int shift = 1 - size; shift < size; shift += words < 100 ? 1 : 251) {
        struct stripe s = stripe_new(K, 1, w, size, ON_HEAP, &random_state);
        int source = below(K), is_region = w == 8 && below(2);
        describe_case("w=%d size=%d, the output is %d from source %d", w, size, shift, source);
        for (int j = 0; j < K; j++) s.matrix[j] = is_region && j != source ? 0 : 1 + below(3);
        char *arena = zeroed(3, size), *saved = s.at[source];
        s.at[source] = memcpy(arena + size, saved, size);
        s.at[K] = s.at[source] + shift;
        if (is_region)
            galois_w08_region_multiply(s.at[source], s.matrix[source], size, s.at[K], 0);
        else
            encode(&s);
        s.at[source] = saved;
        require_codewords(&s);
        free(arena);
        stripe_free(&s);
    }
}

/* Jerasure takes only whole longs. */
static void test_odd_packets(int packet) {
    enum { K = 9, M = 2, W = 5, GROUPS = 2 };
    struct stripe s = stripe_new(K, M, W, GROUPS * W * packet, MISALIGNED, &random_state);
    int *bits = jerasure_matrix_to_bitmatrix(K, M, W, s.matrix);
    jerasure_bitmatrix_encode(K, M, W, bits, s.at, s.at + K, s.size, packet);
    for (int row = 0; row < M * W; row++) {
        for (int i = 0; i < GROUPS * packet; i++) {
            int at = i / packet * W * packet + i % packet;
            char sum = s.at[K + row / W][at + row % W * packet];
            for (int column = 0; column < K * W; column++)
                if (bits[row * K * W + column]) sum ^= s.at[column / W][at + column % W * packet];
            REQUIRE(sum == 0, "packet %d is wrong at %d", row, at);
        }
    }
    free(bits);
    stripe_free(&s);
}

static int *(*generator)(int k, int m, int w);

static int *raid6_matrix(int k, int m, int w) { return m == 2 ? reed_sol_r6_coding_matrix(k, w) : NULL; }

static void test_known_answer(const char *line) {
    int k = field_number(line, "k"), m = field_number(line, "r"), w = strstr(line, " m=16 ") ? 16 : 8;
    if (k > 1000) return; /* each shard takes a mapping of its own */
    struct shards data = shards_from_vector(line), parity = shards_new(ON_HEAP, m, data.len, &random_state);
    int *matrix = generator(k, m, w);
    jerasure_matrix_encode(k, m, w, matrix, pointers(&data), pointers(&parity), (int)data.len);
    require_parity_shards(line, &parity, m);
    free(matrix);
    shards_free(&parity);
    shards_free(&data);
}

static void test_regions_without_a_target(void) {
    describe_case("regions without a target");
    void (*const calls[])(char *, int, int, char *, int) = {galois_w08_region_multiply, galois_w16_region_multiply,
                                                            galois_w32_region_multiply};
    for (int i = 0, w = 8; i < 3; i++, w *= 2) {
        uint8_t before[204], region[sizeof before];
        random_fill(&random_state, before, sizeof before);
        calls[i](memcpy(region, before, sizeof before), 77, sizeof region, NULL, 1);
        for (size_t at = 0; at < sizeof region; at += w / 8)
            REQUIRE(word_at(region + at, w) == times(77, word_at(before + at, w), w), "w=%d: wrong at %zu", w, at);
    }
}

/* The buffers are read-only, so no call may write. */
static void test_bad_calls(void) {
    enum { K = 3, M = 2, SIZE = 128 };
    struct stripe s = stripe_new(K, M, 16, SIZE, BEFORE_GUARD, &random_state);
    shards_seal(&s.shards);
    char **data = s.at, **coding = s.at + K, *holed[] = {s.at[0], NULL, s.at[2]};
    int *bits = jerasure_matrix_to_bitmatrix(K, M, 16, s.matrix);
    int **schedule = jerasure_smart_bitmatrix_to_schedule(K, M, 16, bits);

    REQUIRE_ABORT("this w", jerasure_matrix_encode, K, M, 4, s.matrix, data, coding, SIZE);
    REQUIRE_ABORT("splits a word", jerasure_matrix_encode, K, M, 16, s.matrix, data, coding, SIZE - 1);
    REQUIRE_ABORT("2^w", jerasure_matrix_encode, K, M, 8, s.matrix, data, coding, SIZE);
    REQUIRE_ABORT("out of range", jerasure_matrix_encode, K, -1, 16, s.matrix, data, coding, SIZE);
    REQUIRE_ABORT("NULL", jerasure_matrix_encode, K, M, 16, NULL, data, coding, SIZE);
    REQUIRE_ABORT("NULL", jerasure_matrix_encode, K, M, 16, s.matrix, holed, coding, SIZE);
    REQUIRE_ABORT("NULL", jerasure_matrix_encode, K, M, 16, s.matrix, data, holed, SIZE);
    REQUIRE_ABORT("NULL", jerasure_matrix_encode, K, M, 16, s.matrix, data, NULL, SIZE);
    REQUIRE_ABORT("out of range", jerasure_matrix_dotprod, K, 16, s.matrix, (int[]){0, -1, 2}, K, data, coding, SIZE);
    REQUIRE_ABORT("NULL", jerasure_do_parity, K, data, NULL, SIZE);
    REQUIRE_ABORT("multiple", jerasure_bitmatrix_encode, K, M, 16, bits, data, coding, SIZE, 3);
    REQUIRE_ABORT("out of range", jerasure_schedule_encode, K, M, 16, schedule, data, coding, SIZE, 0);
    REQUIRE_ABORT("out of range", jerasure_schedule_encode, K, 0, 16, schedule, data, coding, SIZE, 8);
    REQUIRE_ABORT("NULL", jerasure_schedule_encode, K, M, 16, NULL, data, coding, SIZE, 8);
    REQUIRE_ABORT("splits a word", galois_w32_region_multiply, data[0], 3, SIZE - 2, data[1], 0);
    REQUIRE_ABORT("NULL", galois_region_xor, NULL, data[1], SIZE);
    REQUIRE_ABORT("multiple", jerasure_bitmatrix_dotprod, K, 16, bits, NULL, K, data, coding, SIZE, 3);
    REQUIRE_ABORT("out of range", jerasure_do_parity, 0, data, coding[0], SIZE);
    REQUIRE_ABORT("NULL", jerasure_do_scheduled_operations, NULL, schedule, 8);
    REQUIRE_ABORT("out of range", reed_sol_galois_w08_region_multby_2, data[0], -1);
    REQUIRE_ABORT("this w", galois_single_multiply, 2, 3, 33);
    REQUIRE_ABORT("this w", galois_single_divide, 2, 3, -1);
    REQUIRE_ABORT("this w", galois_inverse, 2, 0);
    REQUIRE_ABORT("this w", cauchy_n_ones, 2, 33);
    REQUIRE_ABORT("NULL", cauchy_improve_coding_matrix, K, M, 16, NULL);
    REQUIRE_ABORT("2^w", jerasure_invertible_matrix, (int[]){256}, 1, 8);
    REQUIRE_ABORT("NULL", jerasure_invertible_bitmatrix, NULL, 2);
    REQUIRE_ABORT("NULL", jerasure_print_matrix, NULL, M, K, 16);
    REQUIRE_ABORT("out of range", jerasure_print_bitmatrix, bits, -1, K, 16);
    REQUIRE_STATUS(reed_sol_r6_encode(K, 8, holed, coding, SIZE), 0);

    int *const bad_lists[] = {NULL, (int[]){K + M, -1}, (int[]){-2, -1}, (int[]){0, 1, 2, -1}};
    for (size_t i = 0; i < COUNT(bad_lists); i++) {
        REQUIRE_STATUS(jerasure_matrix_decode(K, M, 16, s.matrix, 0, bad_lists[i], data, coding, SIZE), -1);
        REQUIRE_STATUS(jerasure_schedule_decode_lazy(K, M, 16, bits, bad_lists[i], data, coding, SIZE, 8, 1), -1);
        REQUIRE(!jerasure_erasures_to_erased(K, M, bad_lists[i]), "list %zu was accepted", i);
    }
    REQUIRE_STATUS(jerasure_matrix_decode(K, M, 16, s.matrix, 0, (int[]){0, 1, -1}, data, coding, SIZE - 1), -1);
    REQUIRE_STATUS(jerasure_schedule_decode_lazy(K, M, 16, bits, (int[]){-1}, data, coding, SIZE, 8, 1), 0);

    /* Two equal rows cannot repair two losses. Jerasure's lazy decoder returns 0 for that. */
    memcpy(bits + K * 16 * 16, bits, K * 16 * 16 * sizeof *bits);
    int ***cache = jerasure_generate_schedule_cache(K, M, 16, bits, 0), two[] = {0, 1, -1};
    REQUIRE_STATUS(jerasure_schedule_decode_lazy(K, M, 16, bits, two, data, coding, SIZE, 8, 1), -1);
    REQUIRE_STATUS(jerasure_schedule_decode_cache(K, M, 16, cache, two, data, coding, SIZE, 8), -1);
    REQUIRE_STATUS(jerasure_schedule_decode_cache(K, M, 16, cache, two + 2, data, coding, SIZE, 8), 0);

    REQUIRE(!reed_sol_vandermonde_coding_matrix(-1, 2, 8) && !cauchy_original_coding_matrix(4, 2, 33) &&
                !cauchy_original_coding_matrix(1 << 20, 1 << 20, 32) && !liberation_coding_bitmatrix(1, 1 << 30) &&
                !jerasure_matrix_multiply(bits, bits, 1, 2, 3, 1, 8),
            "a matrix came from bad arguments");
    REQUIRE_ABORT("out of range", jerasure_free_schedule_cache, -1, M, cache);
    jerasure_free_schedule_cache(K, M, cache);
    jerasure_free_schedule(schedule);
    jerasure_free_schedule(NULL);
    free(bits);
    stripe_free(&s);
}

/* 4,000 bytes are 7 groups of 8 packets and a part of another. Jerasure aborts too. */
static void test_size_that_splits_a_group(void) {
    enum { K = 4, M = 2, W = 8, SIZE = 4000, PACKET = 64 };
    struct stripe s = stripe_new(K, M, W, SIZE, BEFORE_GUARD, &random_state);
    int *bits = jerasure_matrix_to_bitmatrix(K, M, W, s.matrix);
    REQUIRE_ABORT("the size is not a multiple of w * packetsize", jerasure_bitmatrix_encode, K, M, W, bits, s.at,
                  s.at + K, SIZE, PACKET);
    free(bits);
    stripe_free(&s);
}

/* Each allocation fails in turn. The call must say so, and keep nothing. */
#define SURVIVES_SHORTAGE(succeeds, clean_up)                                           \
    for (size_t failing = 1;; failing++) {                                              \
        heap_use = (struct heap_use){.failing_request = failing};                       \
        bool succeeded = succeeds, was_short = heap_use.requests >= failing;            \
        heap_use.failing_request = 0;                                                   \
        REQUIRE(succeeded != was_short, "request %zu: %s", failing, #succeeds);         \
        clean_up;                                                                       \
        REQUIRE(heap_use.blocks_held == 0, "request %zu leaks: %s", failing, #succeeds); \
        if (succeeded) break;                                                           \
    }

static void test_short_memory(void) {
    enum { K = 2, M = 2, W = 3, SIZE = 48 };
    struct stripe s = stripe_new(K, M, W, SIZE, ON_HEAP, &random_state);
    int *bits = jerasure_matrix_to_bitmatrix(K, M, W, s.matrix), ***cache, lost[] = {0, 3, 0, -1};
    s.at[3] = s.at[0]; /* so that the results need a stage */
    SURVIVES_SHORTAGE((cache = jerasure_generate_schedule_cache(K, M, W, bits, 1)),
                      jerasure_free_schedule_cache(K, M, cache));
    SURVIVES_SHORTAGE(!jerasure_schedule_decode_lazy(K, M, W, bits, lost, s.at, s.at + K, SIZE, 8, 1), );
    SURVIVES_SHORTAGE(!jerasure_matrix_decode(K, M, 8, s.matrix, 0, lost, s.at, s.at + K, SIZE), );
    free(bits);
    stripe_free(&s);
}

static bool technique_ends_the_program(int w, int method, int layout, uint64_t poly, int arg1, int arg2) {
    gf_t technique;
    REQUIRE(gf_init_hard(&technique, w, method, layout, GF_DIVIDE_DEFAULT, poly, arg1, arg2, NULL, NULL), "no field");
    struct ending ending = ENDING_OF(galois_change_technique(&technique, w));
    if (ending.signal) require_abort(__FILE__, __LINE__, ending, "galois_change_technique", "default polynomial");
    gf_free(&technique, 1);
    return ending.signal != 0;
}

static void test_techniques(void) {
    describe_case("techniques");
    REQUIRE(!technique_ends_the_program(8, GF_MULT_LOG_TABLE, GF_REGION_DEFAULT, 0, 0, 0) &&
                !technique_ends_the_program(7, GF_MULT_SHIFT, GF_REGION_DEFAULT, 0, 0, 0) &&
                !technique_ends_the_program(32, GF_MULT_SPLIT_TABLE, GF_REGION_DEFAULT, 0, 32, 8),
            "the default field was refused");
    REQUIRE(technique_ends_the_program(8, GF_MULT_DEFAULT, GF_REGION_DEFAULT, 0x187, 0, 0) &&
                technique_ends_the_program(7, GF_MULT_SHIFT, GF_REGION_DEFAULT, 0x83, 0, 0),
            "another polynomial was accepted");
    REQUIRE(technique_ends_the_program(16, GF_MULT_SPLIT_TABLE, GF_REGION_ALTMAP, 0, 16, 4),
            "another layout was accepted");
}

int main(void) {
    const int shapes[][3] = {/* k, m, words */
                             {10, 4, 4101}, {3, 2, 0}, {1, 1, 1}, {32, 8, 31}, {33, 9, 65}, {100, 2, 257}};
    for (enum placement placement = 0; placement < PLACEMENTS; placement++) {
        for (int w = 8; w <= 32; w *= 2) {
            for (size_t i = 0; i < COUNT(shapes); i++) {
                int size = shapes[i][2] * w / 8;
                struct stripe s = stripe_new(shapes[i][0], shapes[i][1], w, size, placement, &random_state);
                round_trip(s, enter_confined, decode_on_small_stack, &random_state);
            }
        }
    }
    for (int w = 8; w <= 32; w *= 2) {
        test_in_place_on_many_sources(w);
        test_shifted(w, 70);
        test_shifted(w, 4100);
    }
    for (int packet = 1; packet < 300; packet += 6) test_odd_packets(packet);
    run_on_threads(round_trip_at_random, NULL);
    test_regions_without_a_target();
    test_bad_calls();
    test_size_that_splits_a_group();
    test_short_memory();
    test_techniques();

    generator = reed_sol_vandermonde_coding_matrix;
    for_each_vector("jerasure.txt", test_known_answer);
    for_each_vector("jerasure16.txt", test_known_answer);
    generator = cauchy_original_coding_matrix;
    for_each_vector("cauchy_original.txt", test_known_answer);
    generator = raid6_matrix;
    for_each_vector("raid6.txt", test_known_answer);
}
