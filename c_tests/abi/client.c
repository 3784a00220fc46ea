/* A program from a past release. Built against a frozen header, it must keep working with every
 * new library; built against the current header, it shows that the layout there has not moved. */
#include <string.h>

#include <rsfft.h>

#include "../check.h"

static uint8_t memory[1 << 20], scratch[1 << 20];
#define SCRATCH scratch, sizeof scratch

#define CHECK_MEMBER(name, word, words) \
    CHECK(offsetof(rsfft_params, name) == 4 * (word) && sizeof((rsfft_params *)0)->name == 4 * (words))

static void the_layout_is_fixed(void) {
    CHECK_EQUAL(sizeof(rsfft_params), 64);
    CHECK_MEMBER(data_count, 0, 1);
    CHECK_MEMBER(parity_count, 1, 1);
    CHECK_MEMBER(format, 2, 1);
    CHECK_MEMBER(symbol_bits, 3, 1);
    CHECK_MEMBER(field_poly, 4, 1);
    CHECK_MEMBER(first_root, 5, 1);
    CHECK_MEMBER(root_step, 6, 1);
    CHECK_MEMBER(spare_parity, 7, 1);
    CHECK_MEMBER(solver, 8, 1);
    CHECK_MEMBER(backend, 9, 1);
    CHECK_MEMBER(reserved, 10, 6);
}

static void every_member_reaches_the_library(void) {
    rsfft_params given = {100, 20, RSFFT_FORMAT_CYCLIC, 8, 0x187, 112, 11, 3, RSFFT_SOLVER_FMA, RSFFT_BACKEND_PORTABLE, {0}};
    rsfft_params back;
    rsfft_code *code;
    CHECK_OK(rsfft_code_init(&given, memory, sizeof memory, &code));
    CHECK_OK(rsfft_code_params(code, &back));
    CHECK(memcmp(&back, &given, sizeof given) == 0);
    CHECK_EQUAL(rsfft_code_backend(code), RSFFT_BACKEND_PORTABLE);
}

/* The QR code of version 1-M for "HELLO WORLD": 16 bytes of data and their 10 of parity. */
static const uint8_t qr[26] = {32,  91, 11,  120, 209, 114, 220, 77,  67,  64,  236, 17, 236,
                               17, 236, 17, 196, 35,  39,  119, 235, 215, 231, 226, 93, 23};

static void a_qr_code_is_encoded_and_repaired(void) {
    rsfft_params params = {.data_count = 16, .parity_count = 10, .format = RSFFT_FORMAT_CYCLIC};
    rsfft_code *code;
    CHECK_OK(rsfft_code_new(&params, &code));
    uint8_t word[26], *shards[26];
    memcpy(word, qr, 16);
    CHECK_OK(rsfft_encode_u8(code, word, 16, word + 16, SCRATCH));
    CHECK(memcmp(word, qr, sizeof qr) == 0);

    uint32_t erasure = 20, changed[10];
    size_t count, wrong[26];
    word[3] = word[20] = 0;
    CHECK_EQUAL(rsfft_check_u8(code, word, 16, word + 16, SCRATCH), RSFFT_ERR_CORRUPT);
    CHECK_OK(rsfft_decode_u8(code, word, 16, word + 16, &erasure, 1, changed, &count, SCRATCH));
    CHECK(count == 2 && changed[0] == 3 && changed[1] == 20 && memcmp(word, qr, sizeof qr) == 0);

    for (int i = 0; i < 26; i++) shards[i] = &word[i];
    word[3] = word[20] = 0;
    CHECK_OK(rsfft_shards_correct(code, shards, 1, &erasure, 1, wrong, SCRATCH));
    CHECK(wrong[3] == 1 && wrong[20] == 0 && memcmp(word, qr, sizeof qr) == 0);
    rsfft_code_free(code);
}

static void frames_plans_and_hints_repair_it_too(void) {
    CHECK(sizeof(rsfft_hint) == 4 && _Alignof(rsfft_hint) == 2 && offsetof(rsfft_hint, second) == 0);
    CHECK(offsetof(rsfft_hint, second_cost) == 2 && offsetof(rsfft_hint, other_cost) == 3);

    rsfft_params params = {.data_count = 16, .parity_count = 10, .format = RSFFT_FORMAT_CYCLIC};
    rsfft_code *code;
    CHECK_OK(rsfft_code_new(&params, &code));
    uint8_t word[26], *shards[26];
    memcpy(word, qr, sizeof qr);

    int32_t count;
    word[3] = 0;
    CHECK_OK(rsfft_frames_decode_u8(code, word, 1, 26, 1, 16, NULL, &count, SCRATCH));
    CHECK(count == 1 && memcmp(word, qr, sizeof qr) == 0);

    rsfft_plan *plan;
    uint32_t missing = 20;
    for (int i = 0; i < 26; i++) shards[i] = &word[i];
    word[20] = 0;
    CHECK_OK(rsfft_plan_init(code, &missing, 1, 1, memory, sizeof memory, &plan));
    CHECK_OK(rsfft_plan_run(plan, shards, 1, SCRATCH));
    CHECK(memcmp(word, qr, sizeof qr) == 0);

    /* Six errors are one too many, but the hints doubt them. */
    rsfft_hint hints[26];
    for (int i = 0; i < 26; i++) hints[i] = (rsfft_hint){qr[i], i < 6 ? 4 : 80, 80};
    memset(word, 0, 6);
    CHECK_OK(rsfft_decode_soft_u8(code, word, 16, word + 16, NULL, 0, hints, 8, 16, NULL, NULL, SCRATCH));
    CHECK(memcmp(word, qr, sizeof qr) == 0);
    rsfft_code_free(code);
}

int main(void) {
    the_layout_is_fixed();
    every_member_reaches_the_library();
    a_qr_code_is_encoded_and_repaired();
    frames_plans_and_hints_repair_it_too();
    return EXIT_SUCCESS;
}
