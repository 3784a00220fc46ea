/* Counts what the library executes, under callgrind:
 * - no call performs an atomic operation, so none takes a lock, from the first call on;
 * - ten times the length, or the words in frames, takes about ten times the instructions, whatever the damage.
 *
 * The argument is the file given to --callgrind-out-file. Valgrind hides GFNI and AVX-512. */
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>
#include <valgrind/callgrind.h>

#include "harness/require.h"
#include "harness/trial.h"

struct work {
    unsigned long long instructions, atomics;
};

/* Callgrind is slow, so these are small. The first two are also measured at two lengths. */
static const rsfft_params shapes[] = {
    {SHAPE(NATIVE, 3, 4)},
    {SHAPE(CYCLIC, 2, 3), .symbol_bits = 16},
    {SHAPE(LEOPARD, 20, 5), .solver = RSFFT_SOLVER_FMA},
    {SHAPE(ISAL_CAUCHY, 8, 3)},
};

static const char *dump_prefix;

static void enter_counting(void (*body)(void *), void *context) {
    CALLGRIND_TOGGLE_COLLECT;
    body(context);
    CALLGRIND_TOGGLE_COLLECT;
}

/* The work since this was last called. */
static struct work take_count(void) {
    static int dumps;
    char path[4096], line[4096];
    CALLGRIND_DUMP_STATS;
    snprintf(path, sizeof path, "%s.%d", dump_prefix, ++dumps);
    FILE *dump = fopen(path, "r");
    REQUIRE(dump, "%s: %m", path);
    struct work work = {0};
    while (fgets(line, sizeof line, dump)) sscanf(line, "totals: %llu %llu", &work.instructions, &work.atomics);
    fclose(dump);
    unlink(path);
    REQUIRE(work.instructions > 0, "callgrind counted nothing");
    return work;
}

static void take_lock(void *lock) {
    pthread_spin_init(lock, PTHREAD_PROCESS_PRIVATE);
    pthread_spin_lock(lock);
}

static void require_no_atomics(const struct code *code) {
    for_each_scenario(code, 65, ON_HEAP, false, run_scenario);
    REQUIRE(take_count().atomics == 0, "an atomic operation, in this call or another on the same code");
}

static unsigned long long count_instructions(struct scenario scenario) {
    struct trial trial = trial_new(scenario);
    CALLGRIND_ZERO_STATS;
    trial_verify(&trial, invoke(trial.call));
    trial_free(&trial);
    return take_count().instructions;
}

/* There is no lower limit: set-up lowers the ratio, and so does stopping once the answer is known. */
static const double MAX_RATIO = 11;

static double highest_ratio;

static void require_linear_work(struct scenario scenario) {
    /* A column of scattered errors costs up to twice as much on one draw as on another, at any length. The usual seed
     * would change the draw whenever the harness gains a function. */
    scenario.seed = 0;
    double short_work = (double)count_instructions(scenario);
    scenario.size *= 10;
    double ratio = (double)count_instructions(scenario) / short_work;
    REQUIRE(ratio <= MAX_RATIO, "%.1f times the instructions of a tenth of the length", ratio);
    if (ratio > highest_ratio) highest_ratio = ratio;
}

/* The damage that is dearest for each function. rsfft_shards_correct includes all the work of _locate. */
static void measure_if_worst(struct scenario scenario) {
    if (element_size(scenario.function) || scenario.function == SHARDS_LOCATE) return;
    bool worst = scenario.function >= SHARDS_CORRECT  ? scenario.damage >= SCATTERED
                 : trusts_the_rest(scenario.function) ? scenario.damage == MOST_LOST
                                                      : scenario.damage == INTACT;
    if (worst) require_linear_work(scenario);
}

/* With errors alone, which lanes decode, and with erasures, which they do not. */
static void measure_if_worst_frames(struct scenario scenario) {
    bool worst = takes_losses(scenario.function) ? scenario.damage == SCATTERED || scenario.damage == UNDECODABLE
                                                 : scenario.damage == INTACT;
    scenario.size = 512; /* enough to fill the lanes at both lengths */
    if (takes_frames(scenario.function) && worst) require_linear_work(scenario);
}

static void try_lengths(const struct code *code) {
    for_each_scenario(code, 1024, ON_HEAP, false, measure_if_worst);
    for_each_scenario(code, 1024, ON_HEAP, false, measure_if_worst_frames);
}

int main(int argc, char **argv) {
    REQUIRE(argc == 2 && RUNNING_ON_VALGRIND, "run this through CTest, which starts callgrind");
    dump_prefix = argv[1];
    enter_library = enter_counting;
    enter_library(take_lock, (void *)&(pthread_spinlock_t){0});
    REQUIRE(take_count().atomics > 0, "a lock went unnoticed");

    for_each_code(shapes, COUNT(shapes), ON_HEAP, require_no_atomics);
    for_each_code(shapes, 1, ON_HEAP, try_lengths);
    struct code wide = code_new(shapes[1], ON_HEAP);
    try_lengths(&wide);
    code_free(&wide);
    printf("ten times the length took at most %.2f times the instructions\n", highest_ratio);
    REQUIRE(highest_ratio > 9, "the count does not follow the length");
}
