/* Counts the instructions that a Cortex-M spends on words and packets, in rsfft and in plain loops.
 * Both must give the same bytes, and rsfft must take fewer. QEMU's -icount ties its clock to the
 * instructions, so the SysTick timer counts them. */
#include <string.h>

#include "check.h"
#include "plain.h"

enum { PACKETS = SOURCES + TARGETS, MAX_LEN = 1200, WORDS = 16, TIMER_MASK = 0xFFFFFF };

static volatile struct {
    uint32_t control, reload, value;
} *const systick = (void *)0xE000E010;

/* The timer runs down. */
#define TICKS(total, call)                               \
    do {                                                 \
        uint32_t start = systick->value;                 \
        call;                                            \
        (total) += (start - systick->value) & TIMER_MASK; \
    } while (0)

static uint64_t ticks_a_million;

static void start_timer(void) {
    systick->reload = TIMER_MASK;
    systick->value = 0;
    systick->control = 5; /* on, from the processor's clock */
    uint32_t turns = 500000;
    TICKS(ticks_a_million, __asm__ volatile("1: subs %0, #1; bne 1b" : "+r"(turns) : : "cc", "memory"));
    CHECK(ticks_a_million >= 1000000);
}

/* What one job took, and on how many bytes of data. */
typedef struct {
    uint64_t ours, plain, bytes;
} race;

static void print_tenths(const char *label, uint64_t top, uint64_t bottom) {
    unsigned long tenths = (unsigned long)((10 * top + bottom / 2) / bottom);
    print(label, tenths / 10);
    print(".", tenths % 10);
}

static int is_ever_behind;

static void report(const char *job, race result) {
    board_print(job);
    print_tenths(": rsfft ", result.ours * 1000000, result.bytes * ticks_a_million);
    print_tenths(", plain ", result.plain * 1000000, result.bytes * ticks_a_million);
    print_tenths(" instructions a byte; ratio ", result.plain, result.ours);
    board_print("\n");
    is_ever_behind |= result.ours >= result.plain;
}

static const rsfft_code *make_code(rsfft_params params) {
    static uint8_t memory[RSFFT_CODE_SIZE_MAX(8, WORD_K, WORD_R)];
    rsfft_code *code;
    CHECK(rsfft_code_init(&params, memory, sizeof memory, &code) == RSFFT_OK);
    return code;
}

static void race_words(void) {
    static uint8_t scratch[RSFFT_WORD_SCRATCH_MAX(8, WORD_K, WORD_R)], sent[WORD_N], ours[WORD_N], plain[WORD_N];
    const rsfft_code *code = make_code(
        (rsfft_params){.data_count = WORD_K, .parity_count = WORD_R, .format = RSFFT_FORMAT_CYCLIC, .first_root = 1});
    race encoding = {.bytes = WORDS * WORD_K}, decoding[2] = {encoding, encoding};
    for (int word = 0; word < WORDS; word++) {
        rsfft_status status;
        for (size_t i = 0; i < WORD_K; i++) ours[i] = sent[i] = (uint8_t)random_bits(8);
        TICKS(encoding.ours, status = rsfft_encode_u8(code, ours, WORD_K, ours + WORD_K, scratch, sizeof scratch));
        TICKS(encoding.plain, plain_encode(sent));
        CHECK(status == RSFFT_OK && memcmp(ours, sent, WORD_N) == 0);

        for (int is_damaged = 0; is_damaged <= 1; is_damaged++) {
            int errors = is_damaged * WORD_R / 2, repaired;
            for (int left = errors; left > 0;) {
                size_t at = random_bits(16) % WORD_N;
                if (ours[at] != sent[at]) continue;
                ours[at] ^= (uint8_t)(1 + random_bits(16) % 255);
                left--;
            }
            memcpy(plain, ours, WORD_N);
            TICKS(decoding[is_damaged].ours,
                  status = rsfft_decode_u8(code, ours, WORD_K, ours + WORD_K, NULL, 0, NULL, NULL, scratch, sizeof scratch));
            TICKS(decoding[is_damaged].plain, repaired = plain_decode(plain));
            CHECK(status == RSFFT_OK && memcmp(ours, sent, WORD_N) == 0);
            CHECK(repaired == errors && memcmp(plain, sent, WORD_N) == 0);
        }
    }
    report("RS(255,223), encode", encoding);
    report("RS(255,223), decode a clean word", decoding[0]);
    report("RS(255,223), decode 16 errors", decoding[1]);
}

/* The plain loop is given its matrix, and rsfft works its own out in the call. */
static void race_packets(const char *job, size_t len, const uint32_t kept[SOURCES], const uint32_t lost[TARGETS]) {
    static uint8_t scratch[RSFFT_SHARDS_SCRATCH_MAX(8, SOURCES, TARGETS)], bytes[PACKETS + TARGETS][MAX_LEN];
    const rsfft_code *code =
        make_code((rsfft_params){.data_count = SOURCES, .parity_count = TARGETS, .format = RSFFT_FORMAT_ZFEC});
    uint8_t *packets[PACKETS], *sources[SOURCES], *plain[TARGETS], matrix[TARGETS][SOURCES];
    for (size_t i = 0; i < PACKETS; i++) packets[i] = bytes[i];
    for (size_t i = 0; i < SOURCES; i++) sources[i] = bytes[kept[i]];
    for (size_t i = 0; i < TARGETS; i++) plain[i] = bytes[PACKETS + i];
    for (size_t i = 0; i < PACKETS * len; i++) bytes[i / len][i % len] = (uint8_t)random_bits(8);
    plain_matrix(kept, lost, matrix);

    race result = {.bytes = SOURCES * len};
    rsfft_status status;
    if (lost[0] == SOURCES) {
        TICKS(result.ours, status = rsfft_shards_encode(code, (const uint8_t *const *)packets, packets + SOURCES, len,
                                                        scratch, sizeof scratch));
    } else {
        TICKS(result.ours, status = rsfft_shards_reconstruct(code, packets, len, lost, TARGETS, scratch, sizeof scratch));
    }
    TICKS(result.plain, plain_multiply(matrix, sources, plain, len));
    CHECK(status == RSFFT_OK);
    for (size_t i = 0; i < TARGETS; i++) CHECK(memcmp(packets[lost[i]], plain[i], len) == 0);
    print("ZFEC 8 + 4, packets of ", len);
    report(job, result);
}

int main(void) {
    static const uint32_t data[] = {0, 1, 2, 3, 4, 5, 6, 7}, parity[] = {8, 9, 10, 11};
    static const uint32_t kept[] = {0, 2, 3, 7, 8, 9, 10, 11}, lost[] = {1, 4, 5, 6};
    static const size_t lens[] = {64, 256, MAX_LEN};
    start_timer();
    plain_init();
    race_words();
    for (size_t i = 0; i < COUNT(lens); i++) {
        race_packets(", encode", lens[i], data, parity);
        race_packets(", rebuild 4", lens[i], kept, lost);
    }
    CHECK(!is_ever_behind);
    return 0;
}
