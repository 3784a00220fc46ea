/* Encodes, damages and repairs words, frames and shards of every format, on each backend and solver of
 * this target, at odd addresses. It prints a digest of each code's parity and of its limit on the cost of a
 * soft repair, for comparison with the host's. With SMALL_CODES, it keeps to what fits in 16 KiB. */
#include "check.h"

#ifndef SMALL_CODES
#define SMALL_CODES 0
#endif
#ifndef RAM_KIB
#define RAM_KIB 16384
#endif

#define SHAPE(name, m, k, r) \
    {.format = RSFFT_FORMAT_##name, .symbol_bits = m, .data_count = k, .parity_count = r}

static const rsfft_params shapes[] = {
    SHAPE(NATIVE, 4, 9, 7),      SHAPE(NATIVE, 8, 10, 4),     SHAPE(CYCLIC, 8, 12, 6),
    SHAPE(CYCLIC, 9, 30, 10),    SHAPE(CCSDS, 8, 5, 16),      SHAPE(LEOPARD, 8, 10, 5),
    SHAPE(ISAL_CAUCHY, 8, 8, 3), SHAPE(BACKBLAZE, 8, 12, 4),  SHAPE(JERASURE, 8, 6, 3),
    SHAPE(ZFEC, 8, 7, 5),        SHAPE(RAID6, 8, 9, 2),       SHAPE(CAUCHY_ORIGINAL, 8, 5, 3),
#if !SMALL_CODES
    SHAPE(NATIVE, 8, 128, 128),  SHAPE(CYCLIC, 8, 223, 32),   SHAPE(NATIVE, 12, 700, 300),
    SHAPE(NATIVE, 16, 300, 40),  SHAPE(CYCLIC, 16, 100, 20),  SHAPE(LEOPARD, 16, 260, 33),
    SHAPE(JERASURE, 16, 10, 4),  SHAPE(CYCLIC, 10, 100, 70),
#endif
};

enum { ARENA_SIZE = RAM_KIB / 4 * 3 * 1024, SHARD_LEN = 166 };

static _Alignas(16) uint8_t arena[ARENA_SIZE];
static size_t arena_used;

/* Aligned to `alignment` and no better. */
static void *take(size_t size, size_t alignment) {
    size_t start = (arena_used + 15) / 16 * 16 + alignment;
    CHECK(start + size <= sizeof arena);
    arena_used = start + size;
    return arena + start;
}

static uint32_t mix(uint32_t digest, uint32_t value) { return (digest ^ value) * 16777619; }

/* Symbols are `width` bytes wide, and `digest_of` reads them as numbers, in any byte order. */
static uint32_t digest_of(const void *symbols, size_t count, size_t width) {
    uint32_t digest = 1;
    for (size_t i = 0; i < count; i++) {
        digest = mix(digest, width == 1 ? ((const uint8_t *)symbols)[i] : ((const uint16_t *)symbols)[i]);
    }
    return digest;
}

/* One erasure at the start, and as many errors at the end as the other parity symbols can repair. */
static const uint32_t erased[] = {0};

static int is_damaged(const rsfft_params *params, size_t position) {
    size_t from_end = params->data_count + params->parity_count - 1 - position;
    return position == erased[0] || (from_end % 2 == 0 && from_end / 2 < (params->parity_count - 1) / 2);
}

#define DEFINE_WORD_TRIP(name, type, encode, decode)                                              \
    static uint32_t name(const rsfft_code *code, const rsfft_params *params) {                    \
        size_t k = params->data_count, n = k + params->parity_count;                              \
        size_t size = rsfft_word_scratch_size(code);                                              \
        void *scratch = take(size, 1);                                                            \
        type *word = take(n * sizeof *word, sizeof *word);                                        \
        for (size_t i = 0; i < k; i++) word[i] = (type)random_bits(params->symbol_bits);          \
        CHECK(encode(code, word, k, word + k, scratch, size) == RSFFT_OK);                        \
        uint32_t digest = digest_of(word, n, sizeof *word);                                       \
        for (size_t i = 0; i < n; i++) word[i] ^= (type)(is_damaged(params, i) ? 1 + i % 3 : 0);  \
        CHECK(decode(code, word, k, word + k, erased, 1, NULL, NULL, scratch, size) == RSFFT_OK); \
        CHECK(digest_of(word, n, sizeof *word) == digest);                                        \
        return digest;                                                                            \
    }
DEFINE_WORD_TRIP(byte_word_trip, uint8_t, rsfft_encode_u8, rsfft_decode_u8)
DEFINE_WORD_TRIP(wide_word_trip, uint16_t, rsfft_encode_u16, rsfft_decode_u16)

/* Soft decoding of the zero word, with 2t + 1 checks beside any erasure, and t + 1 errors. The first doubt is a decoy,
 * which is right. The next is the marked error, whose second choice is right. The hidden errors come last, and take
 * nearly m bits each from the limit. Every other change costs more than the limit. */
enum { DECOY = 1, MARKED = 2, FLIPS = 2, SPARE_BITS = 12 };

struct soft_case {
    const rsfft_code *code;
    const rsfft_params *params;
    uint16_t *word;
    rsfft_hint *hints;
    void *scratch;
};

/* Whether the zero word came back. Otherwise the call must have refused. */
static int repairs_softly(const struct soft_case *soft, uint32_t flips) {
    uint32_t m = soft->params->symbol_bits, k = soft->params->data_count, r = soft->params->parity_count;
    uint32_t t = (r - 1) / 2, assurance = m * (t + 1) - SPARE_BITS;
    size_t erasures = 1 - r % 2, size = rsfft_soft_scratch_size(soft->code, flips);
    uint16_t *wide = soft->word;
    uint8_t *bytes = (uint8_t *)soft->word;
    for (size_t i = 0; i < k + r; i++) {
        int is_wrong = i == erased[0] ? erasures > 0 : i == MARKED || is_damaged(soft->params, i);
        if (m > 8) {
            wide[i] = is_wrong ? 2 : 0;
        } else {
            bytes[i] = is_wrong ? 2 : 0;
        }
    }

    rsfft_status status = m > 8 ? rsfft_decode_soft_u16(soft->code, wide, k, wide + k, erased, erasures, soft->hints,
                                                        flips, assurance, NULL, NULL, soft->scratch, size)
                                : rsfft_decode_soft_u8(soft->code, bytes, k, bytes + k, erased, erasures, soft->hints,
                                                       flips, assurance, NULL, NULL, soft->scratch, size);
    if (status == RSFFT_ERR_UNCORRECTABLE) return 0;
    CHECK(status == RSFFT_OK);
    for (size_t i = 0; i < k + r; i++) CHECK((m > 8 ? wide[i] : bytes[i]) == 0);
    return 1;
}

/* Returns the most that the flip may cost, in quarter bits, which shows how this target rounds the limit. */
static uint32_t soft_trip(const rsfft_code *code, const rsfft_params *params) {
    size_t n = params->data_count + params->parity_count;
    rsfft_hint *hints = take(n * sizeof *hints, _Alignof(rsfft_hint));
    uint16_t *word = take(n * sizeof *word, sizeof *word);
    struct soft_case soft = {code, params, word, hints, take(rsfft_soft_scratch_size(code, FLIPS), 1)};
    for (size_t i = 0; i < n; i++) {
        int is_hidden = i != erased[0] && is_damaged(params, i);
        hints[i] = is_hidden ? (rsfft_hint){1, 255, (uint8_t)random_bits(2)} : (rsfft_hint){1, 254, 255};
    }

    /* With no decoy, erasing the first doubt is enough. */
    hints[MARKED] = (rsfft_hint){0, 4, 255};
    CHECK(repairs_softly(&soft, 0));
    hints[DECOY].second_cost = (uint8_t)random_bits(2);
    CHECK(!repairs_softly(&soft, 0));

    /* The decoy takes from half a bit to one of the spare bits, and rounding may take another. */
    uint8_t *cost = &hints[MARKED].second_cost;
    *cost = 4 * SPARE_BITS;
    while (!repairs_softly(&soft, FLIPS)) CHECK(--*cost >= 4 * (SPARE_BITS - 2) - 1);
    CHECK(*cost < 4 * SPARE_BITS);
    return *cost;
}

/* With less parity there is no room for the decoy, and with more the trials are slow in an emulator. */
static int has_soft_trip(const rsfft_params *params) { return params->parity_count >= 3 && params->parity_count <= 20; }

/* Enough words to run one a lane, where memory and an emulator's time allow. */
static size_t frame_words(const rsfft_params *params) { return SMALL_CODES || params->parity_count > 32 ? 6 : 162; }

/* Frames lie one element apart. Of four words, one is intact and one has its erasure flagged. */
#define DEFINE_FRAMES_TRIP(name, type, encode, decode)                                                    \
    static uint32_t name(const rsfft_code *code, const rsfft_params *params, size_t depth) {              \
        size_t k = params->data_count, n = k + params->parity_count;                                      \
        size_t words = frame_words(params), count = words / depth;                                        \
        size_t stride = n * depth + 1, len = count * stride;                                              \
        size_t size = rsfft_frames_scratch_size(code);                                                    \
        void *scratch = take(size, 1);                                                                    \
        type *frames = take(len * sizeof *frames, sizeof *frames);                                        \
        uint8_t *flags = take(len, 1);                                                                    \
        int32_t *changed = take(words * sizeof *changed, sizeof *changed);                                \
        int32_t *due = take(words * sizeof *due, sizeof *due);                                            \
        for (size_t i = 0; i < len; i++) frames[i] = (type)random_bits(params->symbol_bits);              \
        CHECK(encode(code, frames, count, stride, depth, k, scratch, size) == RSFFT_OK);                  \
        uint32_t digest = digest_of(frames, len, sizeof *frames);                                         \
        for (size_t word = 0; word < words; word++) {                                                     \
            due[word] = 0;                                                                                \
            for (size_t i = 0, at = word / depth * stride + word % depth; i < n; i++, at += depth) {      \
                flags[at] = i == erased[0] && word % 4 == 1;                                              \
                if (!flags[at] && (word % 4 == 0 || i == erased[0] || !is_damaged(params, i))) continue;  \
                frames[at] ^= (type)(1 + (word + i) % 3);                                                 \
                due[word]++;                                                                              \
            }                                                                                             \
        }                                                                                                 \
        CHECK(decode(code, frames, count, stride, depth, k, flags, changed, scratch, size) == RSFFT_OK);  \
        CHECK(digest_of(frames, len, sizeof *frames) == digest);                                          \
        for (size_t word = 0; word < words; word++) CHECK(changed[word] == due[word]);                    \
        return digest;                                                                                    \
    }
DEFINE_FRAMES_TRIP(byte_frames_trip, uint8_t, rsfft_frames_encode_u8, rsfft_frames_decode_u8)
DEFINE_FRAMES_TRIP(wide_frames_trip, uint16_t, rsfft_frames_encode_u16, rsfft_frames_decode_u16)

/* Loses r shards, spread over data and parity, and rebuilds all but the last of them by a plan. */
static void rebuild_by_plan(const rsfft_code *code, const rsfft_params *params, uint8_t **shards, void *scratch) {
    size_t r = params->parity_count, n = params->data_count + r;
    uint32_t *missing = take(r * sizeof *missing, sizeof *missing);
    for (size_t i = 0; i < r; i++) missing[i] = (uint32_t)(n - 1 - i * n / r);
    for (size_t i = 0; i < (r - 1) * SHARD_LEN; i++) shards[missing[i / SHARD_LEN]][i % SHARD_LEN] ^= 0x5A;
    uint8_t *unwanted = shards[missing[r - 1]];
    shards[missing[r - 1]] = NULL;

    size_t size = rsfft_plan_size(code);
    rsfft_plan *plan;
    CHECK(rsfft_plan_init(code, missing, r, r - 1, take(size, 1), size, &plan) == RSFFT_OK);
    CHECK(rsfft_plan_run(plan, shards, SHARD_LEN, scratch, rsfft_shards_scratch_size(code)) == RSFFT_OK);
    shards[missing[r - 1]] = unwanted;
}

/* Takes the last data shard out of the parity by an update, and so must rebuild it as zeros. */
static void update_and_rebuild(const rsfft_code *code, const rsfft_params *params, uint8_t **shards, void *scratch) {
    const uint32_t last = params->data_count - 1;
    const uint8_t *const *stripe = (const uint8_t *const *)shards;
    size_t size = rsfft_shards_scratch_size(code);
    CHECK(rsfft_shards_check(code, stripe, SHARD_LEN, scratch, size) == RSFFT_OK);
    CHECK(rsfft_shards_update(code, last, NULL, shards[last], shards + last + 1, SHARD_LEN, scratch, size) == RSFFT_OK);
    CHECK(rsfft_shards_check(code, stripe, SHARD_LEN, scratch, size) == RSFFT_ERR_CORRUPT);
    CHECK(rsfft_shards_reconstruct(code, shards, SHARD_LEN, &last, 1, scratch, size) == RSFFT_OK);
    for (size_t i = 0; i < SHARD_LEN; i++) CHECK(shards[last][i] == 0);
}

static uint32_t shard_trip(const rsfft_code *code, const rsfft_params *params) {
    size_t k = params->data_count, n = k + params->parity_count;
    size_t size = rsfft_shards_scratch_size(code);
    void *scratch = take(size, 1);
    uint8_t *bytes = take(n * SHARD_LEN, 1);
    uint8_t **shards = take(n * sizeof *shards, sizeof *shards);
    for (size_t i = 0; i < n; i++) shards[i] = bytes + i * SHARD_LEN;
    for (size_t i = 0; i < k * SHARD_LEN; i++) bytes[i] = (uint8_t)random_bits(8);
    CHECK(rsfft_shards_encode(code, (const uint8_t *const *)shards, shards + k, SHARD_LEN, scratch,
                              size) == RSFFT_OK);
    uint32_t digest = digest_of(bytes, n * SHARD_LEN, 1);
    for (size_t i = 0; i < n * SHARD_LEN; i++) {
        if (is_damaged(params, i / SHARD_LEN)) bytes[i] ^= (uint8_t)random_bits(8);
    }
    CHECK(rsfft_shards_correct(code, shards, SHARD_LEN, erased, 1, NULL, scratch, size) == RSFFT_OK);
    CHECK(digest_of(bytes, n * SHARD_LEN, 1) == digest);
    rebuild_by_plan(code, params, shards, scratch);
    CHECK(digest_of(bytes, n * SHARD_LEN, 1) == digest);
    update_and_rebuild(code, params, shards, scratch);
    return digest;
}

static uint32_t round_trips(const rsfft_params *params, size_t code_size) {
    random_restart();
    arena_used = 0;
    rsfft_code *code;
    CHECK(rsfft_code_init(params, take(code_size, 1), code_size, &code) == RSFFT_OK);
    size_t code_end = arena_used;

    uint32_t digest = wide_word_trip(code, params);
    arena_used = code_end;
    if (params->symbol_bits <= 8) digest = mix(digest, byte_word_trip(code, params));
    arena_used = code_end;
    if (has_soft_trip(params)) digest = mix(digest, soft_trip(code, params));
    arena_used = code_end;
    for (size_t depth = 1; depth <= 3; depth += 2) {
        digest = mix(digest, wide_frames_trip(code, params, depth));
        arena_used = code_end;
        if (params->symbol_bits <= 8) digest = mix(digest, byte_frames_trip(code, params, depth));
        arena_used = code_end;
    }
    if (params->symbol_bits % 8 == 0) digest = mix(digest, shard_trip(code, params));
    return digest;
}

int main(void) {
    static rsfft_params params;
    params_under_test = &params;
    for (size_t i = 0; i < COUNT(shapes); i++) {
        params = shapes[i];
        size_t size;
        CHECK(rsfft_code_size(&params, &size) == RSFFT_OK);
        uint32_t digest = round_trips(&params, size);
        print_shape(&params);
        print(" digest=", digest);
        board_print("\n");

        for (params.backend = RSFFT_BACKEND_PORTABLE; params.backend <= RSFFT_BACKEND_NEON; params.backend++) {
            for (params.solver = RSFFT_SOLVER_FDMA; params.solver <= RSFFT_SOLVER_FMA; params.solver++) {
                rsfft_status status = rsfft_code_size(&params, &size);
                if (status == RSFFT_ERR_BACKEND) continue;
                CHECK(status == RSFFT_OK && round_trips(&params, size) == digest);
            }
        }
    }
    return 0;
}
