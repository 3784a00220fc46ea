/* Shards longer than 4 GiB: no length, offset or count is cut to 32 bits, and the scratch and the stack that serve
 * short shards still do.
 *
 * Each buffer of an ordinary trial gets 2^32 elements of zeros in front, which are all one small window of memory,
 * mapped over and over. A truncated offset would leave the real columns unread, and write into the window.
 *
 * Frames instead lie far apart, in memory that is otherwise inaccessible. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "harness/require.h"
#include "harness/spread.h"
#include "harness/thread.h"
#include "harness/trial.h"

static const size_t LEAD = (size_t)1 << 32, WINDOW = 2 << 20;
enum { COLUMNS = 333, K = 1, R = 2, N = K + R };

struct stretched {
    uint8_t *start;
    size_t lead;
};

/* A buffer keeps its mapping from trial to trial: filling the page tables is the slow part. */
static struct stretched stretched_new(size_t element_size) {
    size_t lead = LEAD * element_size;
    int window = memfd_create("window", 0);
    REQUIRE(window >= 0 && ftruncate(window, (off_t)WINDOW) == 0, "memfd: %m");
    const int access = PROT_READ | PROT_WRITE;
    uint8_t *start = mmap(NULL, lead + WINDOW, access, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    REQUIRE(start != MAP_FAILED, "mmap: %m");
    for (size_t at = 0; at < lead; at += WINDOW)
        REQUIRE(mmap(start + at, WINDOW, access, MAP_SHARED | MAP_FIXED | MAP_POPULATE, window, 0) != MAP_FAILED,
                "mmap: %m");
    close(window);
    return (struct stretched){start, lead};
}

static void *copy_in(struct stretched to, const void *from, size_t size) {
    memcpy(to.start + to.lead, from, size);
    return to.start;
}

static void copy_out(struct stretched from, void *to, size_t size) {
    memcpy(to, from.start + from.lead, size);
    REQUIRE(from.start[0] == 0 && memcmp(from.start, from.start + 1, WINDOW - 1) == 0, "a write among the zeros");
}

static struct stretched long_shards[N + 1], long_errors;

static void run_stretched(const struct code *code, enum function function, enum damage damage) {
    struct trial trial = trial_new((struct scenario){code, function, damage, COLUMNS, ON_HEAP, false, function});
    struct call call = trial.call;
    call.len += LEAD;

    uint8_t *originals[N + 1] = {0}, *shards[N + 1];
    size_t count = 0;
    if (function == SHARDS_UPDATE) {
        originals[count++] = call.before;
        originals[count++] = call.after;
    } else {
        for (; count < (function == SHARDS_ENCODE ? K : N); count++) originals[count] = call.shards[count];
    }
    uint8_t **parity = shards + count;
    for (size_t i = 0; call.parity_shards && i < R; i++) originals[count++] = call.parity_shards[i];

    for (size_t i = 0; i < count; i++) shards[i] = copy_in(long_shards[i], originals[i], COLUMNS);
    call.shards = shards;
    call.parity_shards = parity;
    call.before = shards[0];
    call.after = shards[1];
    if (call.errors) call.errors = copy_in(long_errors, call.errors, COLUMNS * sizeof *call.errors);

    rsfft_status status = invoke(call);
    for (size_t i = 0; i < count; i++) copy_out(long_shards[i], originals[i], COLUMNS);
    if (call.errors) copy_out(long_errors, trial.call.errors, COLUMNS * sizeof *call.errors);
    trial_verify(&trial, status);
    trial_free(&trial);
}

static void count_every_symbol_wrong(const struct code *code) {
    describe_case("one shard wrong in more than 2^32 columns");
    /* A codeword with one error. It is not that of zeros, since a repair may not blank a stripe. */
    static const uint8_t column[N] = {1, 3 ^ 4, 2};
    uint8_t *shards[N];
    for (size_t i = 0; i < N; i++) {
        shards[i] = memset(long_shards[i].start, column[i], WINDOW);
        memset(shards[i] + LEAD, column[i], COLUMNS);
    }
    size_t wrong[N];
    struct call call = {.function = SHARDS_LOCATE, .code = code->handle, .shards = shards, .len = LEAD + COLUMNS,
                        .wrong = wrong, .scratch_size = code->shards_scratch_size};
    call.scratch = zeroed(call.scratch_size, 1);
    REQUIRE_STATUS(invoke(call), RSFFT_OK);
    for (size_t i = 0; i < N; i++) REQUIRE(wrong[i] == (i == 1 ? call.len : 0), "wrong[%zu] is %zu", i, wrong[i]);
    free(call.scratch);
}

/* A few frames with a stride beyond 2^32, or so many that the last is that far from the first even at depth 33. */
static void spread_far(struct scenario scenario) {
    if (takes_frames(scenario.function)) run_spread(scenario, scenario.size < 10 ? LEAD : LEAD / 16);
}

static void try_distant_frames(const struct code *code) {
    for_each_scenario(code, 3, BEFORE_GUARD, false, spread_far);
    for_each_scenario(code, 200, BEFORE_GUARD, false, spread_far);
}

static void enter_on_small_stack(void (*body)(void *), void *context) { run_on_small_stack(body, context); }

int main(void) {
    enter_library = enter_on_small_stack;
    for (size_t i = 0; i < COUNT(long_shards); i++) long_shards[i] = stretched_new(1);
    long_errors = stretched_new(sizeof(int32_t));

    struct code code = code_new((rsfft_params){SHAPE(NATIVE, K, R)}, ON_HEAP);
    run_stretched(&code, SHARDS_ENCODE, INTACT);
    run_stretched(&code, SHARDS_UPDATE, INTACT);
    run_stretched(&code, SHARDS_CHECK, LAST_SYMBOL);
    run_stretched(&code, SHARDS_RECONSTRUCT, ONE_LOST);
    run_stretched(&code, PLAN_RUN, ONE_LOST);
    run_stretched(&code, SHARDS_CORRECT, SCATTERED);
    run_stretched(&code, SHARDS_SALVAGE, SCATTERED);
    count_every_symbol_wrong(&code);
    try_distant_frames(&code);
    code_free(&code);
}
