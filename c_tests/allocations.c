/* Only rsfft_code_new allocates. This program replaces glibc's allocator with one that counts. */
#include <errno.h>
#include <stdbool.h>
#include <string.h>

#include <rsfft.h>

#include "check.h"

static volatile size_t allocations, frees;
static volatile bool exhausted;

void *__libc_memalign(size_t alignment, size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void __libc_free(void *memory);

static bool may_allocate(void) {
    allocations++;
    return !exhausted;
}

void *memalign(size_t alignment, size_t size) { return may_allocate() ? __libc_memalign(alignment, size) : NULL; }
void *calloc(size_t count, size_t size) { return may_allocate() ? __libc_calloc(count, size) : NULL; }
void *realloc(void *memory, size_t size) { return may_allocate() ? __libc_realloc(memory, size) : NULL; }
void *malloc(size_t size) { return memalign(_Alignof(max_align_t), size); }
void *aligned_alloc(size_t alignment, size_t size) { return memalign(alignment, size); }
int posix_memalign(void **memory, size_t alignment, size_t size) {
    return (*memory = memalign(alignment, size)) ? 0 : ENOMEM;
}
void free(void *memory) {
    frees++;
    __libc_free(memory);
}

enum { N_MAX = 320, LEN = 4226 };

static uint8_t memory[4 << 20], plan_memory[4 << 20], scratch[32 << 20], stripe[N_MAX][LEN];
#define SCRATCH scratch, sizeof scratch

/* Beside one error, two parities have no room for a loss. */
static size_t known_losses(rsfft_params params) { return params.parity_count > 2; }

static void use_words(const rsfft_code *code, rsfft_params params) {
    size_t k = params.data_count, known = known_losses(params), count;
    uint32_t erasure = 0, changed[N_MAX];
    uint16_t wide[N_MAX] = {1, 2, 3};
    CHECK_OK(rsfft_encode_u16(code, wide, k, wide + k, SCRATCH));
    wide[1] ^= 1;
    CHECK_EQUAL(rsfft_check_u16(code, wide, k, wide + k, SCRATCH), RSFFT_ERR_CORRUPT);
    CHECK_OK(rsfft_decode_u16(code, wide, k, wide + k, &erasure, known, changed, &count, SCRATCH));
    if (params.symbol_bits > 8) return;

    uint8_t narrow[N_MAX] = {1, 2, 3};
    CHECK_OK(rsfft_encode_u8(code, narrow, k, narrow + k, SCRATCH));
    narrow[1] ^= 1;
    CHECK_EQUAL(rsfft_check_u8(code, narrow, k, narrow + k, SCRATCH), RSFFT_ERR_CORRUPT);
    CHECK_OK(rsfft_decode_u8(code, narrow, k, narrow + k, &erasure, known, changed, &count, SCRATCH));
}

/* The zero word with r - 1 erasures and two errors, which leaves it to the trials. Only flipping both is cheap. */
static void use_soft_words(const rsfft_code *code, rsfft_params params) {
    enum { FLIPS = 2 };
    size_t k = params.data_count, known = params.parity_count - 1;
    uint32_t erasures[N_MAX];
    rsfft_hint hints[N_MAX];
    for (uint32_t i = 0; i < N_MAX; i++) {
        erasures[i] = FLIPS + i;
        hints[i] = (rsfft_hint){.second = 0, .second_cost = 0, .other_cost = 255};
    }
    CHECK(rsfft_soft_scratch_size(code, FLIPS) <= sizeof scratch);

    uint16_t wide[N_MAX] = {1, 1};
    CHECK(rsfft_decode_u16(code, wide, k, wide + k, erasures, known, NULL, NULL, SCRATCH) == RSFFT_ERR_UNCORRECTABLE);
    CHECK_OK(rsfft_decode_soft_u16(code, wide, k, wide + k, erasures, known, hints, FLIPS, 0, NULL, NULL, SCRATCH));
    if (params.symbol_bits > 8) return;

    uint8_t narrow[N_MAX] = {1, 1};
    CHECK_OK(rsfft_decode_soft_u8(code, narrow, k, narrow + k, erasures, known, hints, FLIPS, 0, NULL, NULL, SCRATCH));
}

/* Enough words to run one a lane. Each has an error, and the first an erasure too. */
static void use_frames(const rsfft_code *code, rsfft_params params) {
    enum { WORDS = 300 };
    static uint16_t wide[WORDS * N_MAX];
    static uint8_t narrow[WORDS * N_MAX], erased[WORDS * N_MAX];
    size_t k = params.data_count, n = k + params.parity_count;
    int32_t counts[WORDS];
    erased[0] = (uint8_t)known_losses(params);
    CHECK(rsfft_frames_scratch_size(code) <= sizeof scratch);

    memset(wide, 0, sizeof wide);
    CHECK_OK(rsfft_frames_encode_u16(code, wide, 1, 0, WORDS, k, SCRATCH));
    for (size_t i = 0; i < WORDS; i++) wide[WORDS + i] ^= 1;
    CHECK_OK(rsfft_frames_decode_u16(code, wide, 1, 0, WORDS, k, erased, counts, SCRATCH));
    if (params.symbol_bits > 8) return;

    CHECK_OK(rsfft_frames_encode_u8(code, narrow, WORDS, n, 1, k, SCRATCH));
    for (size_t i = 0; i < WORDS; i++) narrow[i * n + 1] ^= 1;
    CHECK_OK(rsfft_frames_decode_u8(code, narrow, WORDS, n, 1, k, erased, counts, SCRATCH));
}

static void use_shards(const rsfft_code *code, rsfft_params params) {
    size_t k = params.data_count, known = known_losses(params);
    uint8_t *shards[N_MAX];
    for (int i = 0; i < N_MAX; i++) shards[i] = memset(stripe[i], i, LEN);
    const uint8_t *const *to_read = (const uint8_t *const *)shards;
    uint32_t missing = 0;
    size_t wrong[N_MAX];
    int32_t errors[LEN];

    CHECK_OK(rsfft_shards_encode(code, to_read, shards + k, LEN, SCRATCH));
    CHECK_OK(rsfft_shards_reconstruct(code, shards, LEN, &missing, 1, SCRATCH));
    rsfft_plan *plan;
    CHECK(rsfft_plan_size(code) <= sizeof plan_memory);
    CHECK_OK(rsfft_plan_init(code, &missing, 1, 1, plan_memory, rsfft_plan_size(code), &plan));
    CHECK_OK(rsfft_plan_run(plan, shards, LEN, SCRATCH));
    /* The parity now describes a change to shard 1 that was never made. */
    CHECK_OK(rsfft_shards_update(code, 1, shards[1], shards[2], shards + k, LEN, SCRATCH));
    CHECK_EQUAL(rsfft_shards_check(code, to_read, LEN, SCRATCH), RSFFT_ERR_CORRUPT);
    CHECK_OK(rsfft_shards_locate(code, to_read, LEN, &missing, known, wrong, SCRATCH));
    CHECK_OK(rsfft_shards_correct(code, shards, LEN, &missing, known, wrong, SCRATCH));
    shards[2][7] ^= 1;
    CHECK_OK(rsfft_shards_salvage(code, shards, LEN, &missing, known, wrong, errors, SCRATCH));
}

/* Returns false if this CPU lacks the backend. */
static bool use_every_call(rsfft_params params) {
    size_t size;
    rsfft_code *code;
    rsfft_status status = rsfft_code_size(&params, &size);
    if (status == RSFFT_ERR_BACKEND) return false;
    CHECK_OK(status);
    CHECK_OK(rsfft_code_init(&params, memory, sizeof memory, &code));
    CHECK_OK(rsfft_code_params(code, &params));
    CHECK(rsfft_word_scratch_size(code) && rsfft_shards_scratch_size(code) && rsfft_version());
    CHECK(rsfft_backend_name(rsfft_code_backend(code)) && rsfft_status_message(RSFFT_ERR_CORRUPT));
    use_words(code, params);
    use_soft_words(code, params);
    use_frames(code, params);
    use_shards(code, params);
    rsfft_code_free(code);
    return true;
}

int main(void) {
    /* These come first, so that the process's first call into the library is counted too. */
    bool ran[RSFFT_BACKEND_NEON + 1];
    allocations = frees = 0;
    for (uint32_t backend = 0; backend < COUNT(ran); backend++) {
        ran[backend] = use_every_call((rsfft_params){.data_count = 300, .parity_count = 20, .backend = backend});
        for (uint32_t format = 0; format <= RSFFT_FORMAT_CAUCHY_ORIGINAL; format++) {
            uint32_t r = format == RSFFT_FORMAT_RAID6 ? 2 : 16;
            use_every_call((rsfft_params){.data_count = 20, .parity_count = r, .format = format, .backend = backend});
        }
    }
    CHECK_EQUAL(allocations + frees, 0);
    CHECK(ran[RSFFT_BACKEND_AUTO] && ran[RSFFT_BACKEND_PORTABLE]);

    /* The counter does see the library's allocations. */
    rsfft_params params = {.data_count = 10, .parity_count = 4};
    rsfft_code *code;
    CHECK_OK(rsfft_code_new(&params, &code));
    CHECK_EQUAL(allocations, 1);
    rsfft_code_free(code);
    CHECK_EQUAL(frees, 1);

    exhausted = true;
    rsfft_status status = rsfft_code_new(&params, &code);
    exhausted = false;
    CHECK_EQUAL(status, RSFFT_ERR_NO_MEMORY);
    CHECK(code == NULL);

    for (uint32_t backend = 0; backend < COUNT(ran); backend++) {
        if (!ran[backend]) printf("Skipped %s, which this CPU lacks\n", rsfft_backend_name(backend));
    }
    return EXIT_SUCCESS;
}
