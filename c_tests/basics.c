/* Every call, as a C programmer first uses it, and the corners of the boundary between C and Rust.
 * CTest runs it against the release libraries, and `cargo test` against one with debug checks. */
#include <string.h>

#include <rsfft.h>

#include "check.h"

enum { K = 10, R = 4, N = K + R, LEN = 200 };

static uint8_t scratch[1 << 20];
#define SCRATCH scratch, sizeof scratch

static rsfft_code *new_code(uint32_t symbol_bits) {
    rsfft_params params = {.data_count = K, .parity_count = R, .symbol_bits = symbol_bits};
    rsfft_code *code;
    CHECK_OK(rsfft_code_new(&params, &code));
    return code;
}

static void names_and_messages(void) {
    CHECK_EQUAL(rsfft_version(), RSFFT_VERSION_MAJOR * 10000 + RSFFT_VERSION_MINOR * 100 + RSFFT_VERSION_PATCH);
    /* Each range takes in one unknown value, and all the texts in it must differ. */
    for (rsfft_status a = RSFFT_ERR_INTERNAL - 1; a <= RSFFT_OK; a++) {
        for (rsfft_status b = a + 1; b <= RSFFT_OK; b++) CHECK(strcmp(rsfft_status_message(a), rsfft_status_message(b)));
    }
    for (uint32_t a = 0; a <= RSFFT_BACKEND_NEON + 1; a++) {
        for (uint32_t b = 0; b < a; b++) CHECK(strcmp(rsfft_backend_name(a), rsfft_backend_name(b)));
    }
    CHECK(rsfft_status_message(INT32_MIN) && rsfft_status_message(1) && rsfft_backend_name(UINT32_MAX));
}

static void defaults_are_filled_in(void) {
    rsfft_params given = {.data_count = 223, .parity_count = 32, .format = RSFFT_FORMAT_CYCLIC}, filled;
    rsfft_code *code;
    CHECK_OK(rsfft_code_new(&given, &code));
    memset(&filled, 0xFF, sizeof filled);
    CHECK_OK(rsfft_code_params(code, &filled));
    given.symbol_bits = 8;
    given.field_poly = 0x11D;
    given.root_step = 1;
    CHECK(memcmp(&filled, &given, sizeof given) == 0);
    CHECK(rsfft_code_backend(code) != RSFFT_BACKEND_AUTO);
    rsfft_code_free(code);
}

static void refused_parameters_leave_no_code(void) {
    static const struct {
        rsfft_params params;
        rsfft_status status;
    } cases[] = {
        {{.data_count = K}, RSFFT_ERR_COUNTS},
        {{.data_count = UINT32_MAX, .parity_count = UINT32_MAX}, RSFFT_ERR_COUNTS},
        {{.data_count = K, .parity_count = R, .field_poly = 0x11B}, RSFFT_ERR_FIELD},
        {{.data_count = K, .parity_count = R, .format = RSFFT_FORMAT_CYCLIC, .root_step = 3}, RSFFT_ERR_ROOTS},
        {{.data_count = K, .parity_count = R, .format = RSFFT_FORMAT_CAUCHY_ORIGINAL + 1}, RSFFT_ERR_OPTION},
        {{.data_count = K, .parity_count = R, .solver = RSFFT_SOLVER_FMA + 1}, RSFFT_ERR_OPTION},
        {{.data_count = K, .parity_count = R, .backend = RSFFT_BACKEND_NEON + 1}, RSFFT_ERR_OPTION},
        {{.data_count = K, .parity_count = R, .reserved[5] = 1}, RSFFT_ERR_OPTION},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        rsfft_code *on_heap = (rsfft_code *)scratch, *in_place = on_heap;
        size_t size;
        CHECK_EQUAL(rsfft_code_size(&cases[i].params, &size), cases[i].status);
        CHECK_EQUAL(rsfft_code_new(&cases[i].params, &on_heap), cases[i].status);
        CHECK_EQUAL(rsfft_code_init(&cases[i].params, SCRATCH, &in_place), cases[i].status);
        CHECK(!on_heap && !in_place);
    }
}

static void a_code_lives_in_the_callers_memory_at_any_alignment(void) {
    rsfft_params params = {.data_count = K, .parity_count = R};
    rsfft_code *on_heap = new_code(0), *code;
    uint8_t data[K] = "any offset", parity[R];
    CHECK_OK(rsfft_encode_u8(on_heap, data, K, parity, SCRATCH));
    size_t size;
    CHECK_OK(rsfft_code_size(&params, &size));
    for (size_t offset = 0; offset <= 64; offset++) {
        uint8_t *memory = malloc(offset + size);
        CHECK_EQUAL(rsfft_code_init(&params, memory + offset, size - 1, &code), RSFFT_ERR_BUFFER_SIZE);
        CHECK_OK(rsfft_code_init(&params, memory + offset, size, &code));
        rsfft_code_free(code); /* does nothing */
        CHECK_OK(rsfft_check_u8(code, data, K, parity, SCRATCH));
        free(memory);
    }
    CHECK_EQUAL(rsfft_code_init(&params, NULL, size, &code), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_code_init(&params, NULL, 0, &code), RSFFT_ERR_BUFFER_SIZE);
    rsfft_code_free(on_heap);
}

static void a_word_of_bytes_is_repaired(const rsfft_code *code) {
    uint8_t word[N] = "ten bytes!", sent[N];
    CHECK_OK(rsfft_encode_u8(code, word, K, word + K, SCRATCH));
    memcpy(sent, word, N);
    word[2] ^= 0x40;
    word[12] ^= 0x01;
    CHECK_EQUAL(rsfft_check_u8(code, word, K, word + K, SCRATCH), RSFFT_ERR_CORRUPT);

    uint32_t erasures[] = {12, 5}, changed[R];
    size_t count;
    CHECK_OK(rsfft_decode_u8(code, word, K, word + K, erasures, 2, changed, &count, SCRATCH));
    CHECK(memcmp(word, sent, N) == 0);
    CHECK(count == 2 && changed[0] == 2 && changed[1] == 12);

    /* Three erasures leave one parity symbol: enough to see an error, but not to place it. */
    uint32_t three[] = {0, 1, 3};
    word[7] ^= 1;
    CHECK_EQUAL(rsfft_decode_u8(code, word, K, word + K, three, 3, changed, &count, SCRATCH), RSFFT_ERR_UNCORRECTABLE);
    CHECK_EQUAL(count, 0);
    CHECK_OK(rsfft_decode_u8(code, word, K, word + K, NULL, 0, NULL, NULL, SCRATCH));
    CHECK(memcmp(word, sent, N) == 0);
}

static void a_shortened_word_of_wide_symbols_is_repaired(void) {
    rsfft_code *code = new_code(10);
    uint16_t data[] = {1023, 0, 512}, parity[R];
    CHECK_OK(rsfft_encode_u16(code, data, 3, parity, SCRATCH));
    data[1] = 700;
    parity[0] ^= 256;
    CHECK_EQUAL(rsfft_check_u16(code, data, 3, parity, SCRATCH), RSFFT_ERR_CORRUPT);
    uint32_t changed[R];
    size_t count;
    CHECK_OK(rsfft_decode_u16(code, data, 3, parity, NULL, 0, changed, &count, SCRATCH));
    CHECK(data[1] == 0 && count == 2 && changed[0] == 1 && changed[1] == 3);
    CHECK_OK(rsfft_check_u16(code, data, 3, parity, SCRATCH));

    data[1] = 1024;
    CHECK_EQUAL(rsfft_check_u16(code, data, 3, parity, SCRATCH), RSFFT_ERR_SYMBOL);
    uint8_t bytes[N] = {0};
    CHECK_EQUAL(rsfft_check_u8(code, bytes, K, bytes + K, SCRATCH), RSFFT_ERR_SYMBOL_BITS);
    rsfft_code_free(code);
}

/* RS(255,223) has a data_count of 223. With 255 the code does not fit in bytes, and quietly gets 16-bit symbols. */
static void a_word_length_given_as_data_count_is_explained(void) {
    rsfft_params params = {.data_count = 255, .parity_count = 32, .format = RSFFT_FORMAT_CYCLIC};
    rsfft_code *code;
    CHECK_OK(rsfft_code_new(&params, &code));
    uint8_t word[255] = {0};
    rsfft_status status = rsfft_encode_u8(code, word, 223, word + 223, SCRATCH);
    CHECK_EQUAL(status, RSFFT_ERR_SYMBOL_BITS);
    CHECK(strstr(rsfft_status_message(status), "data_count"));
    rsfft_code_free(code);
}

static void packets_are_repaired_but_for_one(const rsfft_code *code) {
    enum { PACKETS = 300, STRIDE = N + 2 };
    static uint8_t packets[PACKETS][STRIDE], expected[PACKETS][STRIDE], erased[PACKETS][STRIDE];
    for (int i = 0; i < PACKETS; i++) {
        for (int j = 0; j < STRIDE; j++) packets[i][j] = expected[i][j] = (uint8_t)rand();
        CHECK_OK(rsfft_encode_u8(code, expected[i], K, expected[i] + K, SCRATCH));
    }
    CHECK_OK(rsfft_frames_encode_u8(code, (uint8_t *)packets, PACKETS, STRIDE, 1, K, SCRATCH));
    CHECK(memcmp(packets, expected, sizeof packets) == 0);

    int32_t counts[PACKETS], expected_counts[PACKETS] = {[0] = 1, [7] = -1, [100] = R, [PACKETS - 1] = 2};
    packets[0][3] ^= 0x10;
    packets[PACKETS - 1][0] ^= 0xFF;
    packets[PACKETS - 1][N - 1] ^= 0x01;
    for (int j = 0; j < R; j++) packets[100][j] ^= erased[100][j] = 0x55;
    memset(erased[7], 1, R + 1);
    packets[7][0] = expected[7][0] ^= 1;
    rsfft_status status =
        rsfft_frames_decode_u8(code, (uint8_t *)packets, PACKETS, STRIDE, 1, K, (uint8_t *)erased, counts, SCRATCH);
    CHECK_EQUAL(status, RSFFT_ERR_UNCORRECTABLE);
    CHECK(memcmp(packets, expected, sizeof packets) == 0 && memcmp(counts, expected_counts, sizeof counts) == 0);

    /* Without its flags, that packet has a single error. */
    expected[7][0] ^= 1;
    CHECK_OK(rsfft_frames_decode_u8(code, (uint8_t *)packets, PACKETS, STRIDE, 1, K, NULL, NULL, SCRATCH));
    CHECK(memcmp(packets, expected, sizeof packets) == 0);
}

static void an_interleaved_frame_of_wide_symbols_survives_a_burst(void) {
    enum { DEPTH = 3, DATA_LEN = 2 };
    rsfft_code *code = new_code(10);
    uint16_t frame[(DATA_LEN + R) * DEPTH] = {1023, 0, 512, 7, 8, 9}, sent[COUNT(frame)];
    /* One frame needs no stride. */
    CHECK_OK(rsfft_frames_encode_u16(code, frame, 1, 0, DEPTH, DATA_LEN, SCRATCH));
    memcpy(sent, frame, sizeof frame);
    for (int i = 4; i < 9; i++) frame[i] ^= 0x3FF;
    int32_t counts[DEPTH];
    CHECK_OK(rsfft_frames_decode_u16(code, frame, 1, 0, DEPTH, DATA_LEN, NULL, counts, SCRATCH));
    CHECK(memcmp(frame, sent, sizeof frame) == 0 && counts[0] == 1 && counts[1] == 2 && counts[2] == 2);

    /* A flag is a byte, whatever the size of a symbol. */
    const uint8_t erased[COUNT(frame)] = {[10] = 1};
    frame[10] = 1024;
    CHECK_EQUAL(rsfft_frames_decode_u16(code, frame, 1, 0, DEPTH, DATA_LEN, NULL, counts, SCRATCH), RSFFT_ERR_SYMBOL);
    CHECK_OK(rsfft_frames_decode_u16(code, frame, 1, 0, DEPTH, DATA_LEN, erased, counts, SCRATCH));
    CHECK(memcmp(frame, sent, sizeof frame) == 0 && counts[0] == 0 && counts[1] == 1 && counts[2] == 0);
    uint8_t bytes[N] = {0};
    CHECK_EQUAL(rsfft_frames_encode_u8(code, bytes, 1, N, 1, K, SCRATCH), RSFFT_ERR_SYMBOL_BITS);
    rsfft_code_free(code);
}

static void frames_check_their_arguments(const rsfft_code *code) {
    uint8_t frames[2 * N] = {0};
    int32_t counts[2];
    CHECK_EQUAL(rsfft_frames_scratch_size(NULL), 0);
    CHECK_OK(rsfft_frames_encode_u8(code, NULL, 0, 0, 1, K, SCRATCH));
    CHECK_OK(rsfft_frames_decode_u16(code, NULL, 0, SIZE_MAX, 1, K, NULL, NULL, SCRATCH));
    CHECK_OK(rsfft_frames_decode_u8(code, frames, 1, SIZE_MAX, 2, K, NULL, counts, SCRATCH));
    /* Only as much scratch as the query gives is ever touched. */
    CHECK_OK(rsfft_frames_decode_u8(code, frames, 2, N, 1, K, NULL, counts, scratch, SIZE_MAX));
    CHECK_EQUAL(rsfft_frames_encode_u8(NULL, frames, 1, N, 1, K, SCRATCH), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_frames_encode_u8(code, NULL, 1, N, 1, K, SCRATCH), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_frames_encode_u8(code, frames, 1, N, 0, K, SCRATCH), RSFFT_ERR_LENGTH);
    CHECK_EQUAL(rsfft_frames_encode_u8(code, frames, 1, N, 1, K + 1, SCRATCH), RSFFT_ERR_LENGTH);
    CHECK_EQUAL(rsfft_frames_encode_u8(code, frames, 2, N - 1, 1, K, SCRATCH), RSFFT_ERR_LENGTH);
    CHECK_EQUAL(rsfft_frames_decode_u8(code, frames, SIZE_MAX, N, 1, K, NULL, counts, SCRATCH), RSFFT_ERR_LENGTH);
    CHECK_EQUAL(rsfft_frames_decode_u8(code, frames, 2, SIZE_MAX, 1, K, NULL, counts, SCRATCH), RSFFT_ERR_LENGTH);
    CHECK_EQUAL(rsfft_frames_decode_u8(code, frames, 1, N, SIZE_MAX, K, NULL, counts, SCRATCH), RSFFT_ERR_LENGTH);
}

struct stripe {
    uint8_t bytes[N][LEN];
    uint8_t *write[N];
    const uint8_t *read[N];
};

static void fill_stripe(const rsfft_code *code, struct stripe *stripe) {
    for (int i = 0; i < N; i++) {
        stripe->read[i] = stripe->write[i] = stripe->bytes[i];
        for (int column = 0; column < LEN; column++) stripe->bytes[i][column] = (uint8_t)rand();
    }
    CHECK_OK(rsfft_shards_encode(code, stripe->read, stripe->write + K, LEN, SCRATCH));
}

static void a_stripe_is_repaired(uint32_t symbol_bits) {
    rsfft_code *code = new_code(symbol_bits);
    struct stripe stripe;
    fill_stripe(code, &stripe);
    uint8_t after[LEN] = "new contents", sent[N][LEN];
    CHECK_OK(rsfft_shards_update(code, 4, stripe.bytes[4], after, stripe.write + K, LEN, SCRATCH));
    CHECK_EQUAL(rsfft_shards_check(code, stripe.read, LEN, SCRATCH), RSFFT_ERR_CORRUPT);
    memcpy(stripe.bytes[4], after, LEN);
    CHECK_OK(rsfft_shards_check(code, stripe.read, LEN, SCRATCH));
    memcpy(sent, stripe.bytes, sizeof sent);

    uint32_t missing[] = {11, 3};
    memset(stripe.bytes[3], 0, LEN);
    stripe.read[11] = stripe.write[11] = NULL;
    CHECK_OK(rsfft_shards_reconstruct(code, stripe.write, LEN, missing, 2, SCRATCH));
    CHECK(memcmp(stripe.bytes, sent, sizeof sent) == 0);

    size_t located[N], corrected[N], expected[N] = {[6] = 1};
    stripe.bytes[6][LEN - 1] ^= 1;
    CHECK_OK(rsfft_shards_locate(code, stripe.read, LEN, missing, 2, located, SCRATCH));
    CHECK_OK(rsfft_shards_correct(code, stripe.write, LEN, missing, 2, corrected, SCRATCH));
    CHECK(memcmp(located, expected, sizeof expected) == 0 && memcmp(corrected, expected, sizeof expected) == 0);
    CHECK(memcmp(stripe.bytes, sent, sizeof sent) == 0);

    /* `errors` has one entry a column, and a column of 16-bit symbols is two bytes. */
    size_t columns = LEN * 8 / symbol_bits;
    int32_t errors[LEN + 1];
    errors[columns] = 77;
    stripe.bytes[6][LEN - 1] ^= 1;
    CHECK_OK(rsfft_shards_salvage(code, stripe.write, LEN, missing, 2, NULL, errors, SCRATCH));
    CHECK(errors[0] == 0 && errors[columns - 1] == 1 && errors[columns] == 77);
    CHECK(memcmp(stripe.bytes, sent, sizeof sent) == 0);
    rsfft_code_free(code);
}

static void one_plan_rebuilds_many_stripes(uint32_t symbol_bits) {
    rsfft_code *code = new_code(symbol_bits);
    size_t size = rsfft_plan_size(code);
    void *memory = malloc(size);
    rsfft_plan *plan;
    uint32_t missing[] = {11, 3, 7, 12}; /* the first two are wanted */
    CHECK_OK(rsfft_plan_init(code, missing, 4, 2, memory, size, &plan));
    memset(missing, 0xFF, sizeof missing);

    const size_t lengths[] = {LEN, 0, 2, 64, 130};
    for (size_t i = 0; i < COUNT(lengths); i++) {
        struct stripe stripe;
        uint8_t expected[N][LEN];
        fill_stripe(code, &stripe);
        memset(stripe.bytes[7], 0xEE, LEN);
        stripe.write[12] = NULL;
        memcpy(expected, stripe.bytes, sizeof expected);
        memset(stripe.bytes[3], 0, lengths[i]);
        memset(stripe.bytes[11], 0, lengths[i]);
        CHECK_OK(rsfft_plan_run(plan, stripe.write, lengths[i], SCRATCH));
        CHECK(memcmp(stripe.bytes, expected, sizeof expected) == 0);
    }
    free(memory);
    rsfft_code_free(code);
}

static void a_plan_lives_in_the_callers_memory_at_any_alignment(const rsfft_code *code) {
    struct stripe stripe;
    uint8_t sent[N][LEN];
    fill_stripe(code, &stripe);
    memcpy(sent, stripe.bytes, sizeof sent);
    const uint32_t missing[R] = {13, 0, 9, 4};
    size_t size = rsfft_plan_size(code);
    for (size_t offset = 0; offset <= 64; offset++) {
        uint8_t *memory = malloc(offset + size);
        rsfft_plan *plan = (rsfft_plan *)scratch;
        CHECK_EQUAL(rsfft_plan_init(code, missing, R, R, memory + offset, size - 1, &plan), RSFFT_ERR_BUFFER_SIZE);
        CHECK(!plan);
        CHECK_OK(rsfft_plan_init(code, missing, R, R, memory + offset, size, &plan));
        for (int i = 0; i < R; i++) memset(stripe.bytes[missing[i]], 0, LEN);
        CHECK_OK(rsfft_plan_run(plan, stripe.write, LEN, SCRATCH));
        CHECK(memcmp(stripe.bytes, sent, sizeof sent) == 0);
        free(memory);
    }
}

static void a_plan_checks_its_arguments(const rsfft_code *code) {
    size_t size = rsfft_plan_size(code);
    void *memory = malloc(size);
    const uint32_t index = 2;
    rsfft_plan *plan;
    CHECK_EQUAL(rsfft_plan_size(NULL), 0);
    CHECK_EQUAL(rsfft_plan_init(NULL, &index, 1, 1, memory, size, &plan), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_plan_init(code, NULL, 1, 1, memory, size, &plan), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_plan_init(code, &index, 1, 1, NULL, size, &plan), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_plan_init(code, &index, 1, 1, memory, size, NULL), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_plan_init(code, &index, 1, 2, memory, size, &plan), RSFFT_ERR_INDEX);
    CHECK_EQUAL(rsfft_plan_init(code, &index, SIZE_MAX, 1, memory, size, &plan), RSFFT_ERR_TOO_MANY_ERASURES);
    CHECK_OK(rsfft_plan_init(code, NULL, 0, 0, memory, size, &plan));
    /* Only as much memory as the query gives is ever touched. */
    CHECK_OK(rsfft_plan_init(code, &index, 1, 1, memory, SIZE_MAX, &plan));

    struct stripe stripe;
    uint8_t *none[N] = {0};
    fill_stripe(code, &stripe);
    CHECK_OK(rsfft_plan_run(plan, none, 0, SCRATCH));
    CHECK_OK(rsfft_plan_run(plan, stripe.write, LEN, scratch, SIZE_MAX));
    CHECK_EQUAL(rsfft_plan_run(NULL, stripe.write, LEN, SCRATCH), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_plan_run(plan, NULL, 0, SCRATCH), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_plan_run(plan, stripe.write, SIZE_MAX, SCRATCH), RSFFT_ERR_LENGTH);
    stripe.write[index] = NULL;
    CHECK_EQUAL(rsfft_plan_run(plan, stripe.write, LEN, SCRATCH), RSFFT_ERR_NULL);
    free(memory);
}

static void inputs_may_alias(const rsfft_code *code) {
    struct stripe stripe;
    fill_stripe(code, &stripe);
    for (int i = 0; i < K; i++) stripe.read[i] = stripe.bytes[0];
    CHECK_OK(rsfft_shards_encode(code, stripe.read, stripe.write + K, LEN, SCRATCH));
    CHECK_OK(rsfft_shards_update(code, 0, stripe.bytes[0], stripe.bytes[0], stripe.write + K, LEN, SCRATCH));
    for (int i = 1; i < K; i++) stripe.read[i] = memcpy(stripe.bytes[i], stripe.bytes[0], LEN);
    CHECK_OK(rsfft_shards_check(code, stripe.read, LEN, SCRATCH));

    uint8_t zeros[K] = {0};
    CHECK_OK(rsfft_check_u8(code, zeros, K, zeros, SCRATCH));
}

static void null_is_allowed_only_for_nothing(const rsfft_code *code) {
    uint8_t parity[R] = {1, 2, 3, 4};
    CHECK_OK(rsfft_encode_u8(code, NULL, 0, parity, SCRATCH));
    CHECK(memcmp(parity, "\0\0\0", R) == 0);
    CHECK_OK(rsfft_decode_u8(code, NULL, 0, parity, NULL, 0, NULL, NULL, SCRATCH));
    CHECK_EQUAL(rsfft_encode_u8(code, NULL, 1, parity, SCRATCH), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_encode_u8(code, NULL, 0, NULL, SCRATCH), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_encode_u8(NULL, NULL, 0, parity, SCRATCH), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_encode_u8(code, NULL, 0, parity, NULL, sizeof scratch), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_encode_u8(code, NULL, 0, parity, NULL, 0), RSFFT_ERR_BUFFER_SIZE);

    uint8_t *none[N] = {0};
    const uint8_t *const *none_to_read = (const uint8_t *const *)none;
    CHECK_OK(rsfft_shards_encode(code, none_to_read, none, 0, SCRATCH));
    CHECK_OK(rsfft_shards_update(code, 0, NULL, NULL, none, 0, SCRATCH));
    CHECK_OK(rsfft_shards_salvage(code, none, 0, NULL, 0, NULL, NULL, SCRATCH));
    CHECK_EQUAL(rsfft_shards_check(code, none_to_read, 1, SCRATCH), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_shards_check(code, NULL, 0, SCRATCH), RSFFT_ERR_NULL);
    CHECK_EQUAL(rsfft_shards_locate(code, none_to_read, 0, NULL, 0, NULL, SCRATCH), RSFFT_ERR_NULL);

    rsfft_code_free(NULL);
    CHECK(!rsfft_code_backend(NULL) && !rsfft_word_scratch_size(NULL) && !rsfft_shards_scratch_size(NULL));
}

static void sizes_that_no_buffer_has_are_refused(const rsfft_code *code) {
    struct stripe stripe;
    fill_stripe(code, &stripe);
    uint8_t *data = stripe.bytes[0], *parity = stripe.bytes[1];
    uint32_t index = 0;
    int32_t errors[1];
    CHECK_EQUAL(rsfft_encode_u8(code, data, SIZE_MAX, parity, SCRATCH), RSFFT_ERR_LENGTH);
    CHECK_EQUAL(rsfft_decode_u8(code, data, K, parity, &index, SIZE_MAX, NULL, NULL, SCRATCH), RSFFT_ERR_TOO_MANY_ERASURES);
    CHECK_EQUAL(rsfft_shards_reconstruct(code, stripe.write, LEN, &index, SIZE_MAX, SCRATCH), RSFFT_ERR_TOO_MANY_ERASURES);
    CHECK_EQUAL(rsfft_shards_check(code, stripe.read, SIZE_MAX, SCRATCH), RSFFT_ERR_LENGTH);
    CHECK_EQUAL(rsfft_shards_salvage(code, stripe.write, SIZE_MAX / 2, NULL, 0, NULL, errors, SCRATCH), RSFFT_ERR_LENGTH);
    /* Only as much scratch as the query gives is ever touched. */
    CHECK_OK(rsfft_shards_check(code, stripe.read, LEN, scratch, SIZE_MAX));
    CHECK_OK(rsfft_encode_u8(code, data, K, parity, scratch, SIZE_MAX));
}

int main(void) {
    rsfft_code *code = new_code(0);
    names_and_messages();
    defaults_are_filled_in();
    refused_parameters_leave_no_code();
    a_code_lives_in_the_callers_memory_at_any_alignment();
    a_word_of_bytes_is_repaired(code);
    a_shortened_word_of_wide_symbols_is_repaired();
    a_word_length_given_as_data_count_is_explained();
    packets_are_repaired_but_for_one(code);
    an_interleaved_frame_of_wide_symbols_survives_a_burst();
    frames_check_their_arguments(code);
    a_stripe_is_repaired(8);
    a_stripe_is_repaired(16);
    one_plan_rebuilds_many_stripes(8);
    one_plan_rebuilds_many_stripes(16);
    a_plan_lives_in_the_callers_memory_at_any_alignment(code);
    a_plan_checks_its_arguments(code);
    inputs_may_alias(code);
    null_is_allowed_only_for_nothing(code);
    sizes_that_no_buffer_has_are_refused(code);
    rsfft_code_free(code);
    return EXIT_SUCCESS;
}
