/* Every call runs on a thread with a 64 KiB stack, on the largest codes too. */
#include <stdio.h>

#include "harness/require.h"
#include "harness/thread.h"
#include "harness/trial.h"

static const rsfft_params largest_shapes[] = {
    {SHAPE(NATIVE, 65535, 1)},
    {SHAPE(NATIVE, 64512, 1024), .solver = RSFFT_SOLVER_FDMA},
    {SHAPE(CYCLIC, 61439, 4096)},
    {SHAPE(LEOPARD, 61440, 3000)},
    {SHAPE(NATIVE, 1, 255)},
    {SHAPE(CCSDS, 223, 32)},
    {SHAPE(ISAL_CAUCHY, 128, 128)},
    {SHAPE(JERASURE, 255, 1)},
};

/* These take seconds without vectors, so they run on the best backend alone. */
static const rsfft_params slowest_shapes[] = {
    {SHAPE(NATIVE, 32768, 32768)},
    {SHAPE(NATIVE, 1, 65535)},
};

static size_t deepest;

static void enter_on_small_stack(void (*body)(void *), void *context) {
    size_t depth = run_on_small_stack(body, context);
    if (depth > deepest) deepest = depth;
}

static void make_and_free(void *params) {
    rsfft_code *code;
    REQUIRE_STATUS(rsfft_code_new(params, &code), RSFFT_OK);
    rsfft_code_free(code);
}

static void try_usual_code(const struct code *code) { for_each_scenario(code, 97, ON_HEAP, false, run_scenario); }

/* Whole words, stripes of one column, and only the damage that goes through every stage. */
static void run_if_deepest(struct scenario scenario) {
    if (takes_frames(scenario.function)) return;
    if (element_size(scenario.function)) scenario.size = scenario.code->params.data_count;
    enum damage damage = trusts_the_rest(scenario.function) ? MOST_LOST
                         : takes_hints(scenario.function)   ? UNDECODABLE
                         : takes_losses(scenario.function)  ? MIXED
                                                            : INTACT;
    if (scenario.damage == damage) run_scenario(scenario);
}

/* Errors alone, since words with erasures are not decoded in lanes. */
static void run_if_deepest_frames(struct scenario scenario) {
    enum damage damage = takes_losses(scenario.function) ? SCATTERED : INTACT;
    if (takes_frames(scenario.function) && scenario.damage == damage) run_scenario(scenario);
}

static void try_large_code(const struct code *code) {
    rsfft_params params = code->params;
    enter_library(make_and_free, &params);
    for_each_scenario(code, 1, ON_HEAP, false, run_if_deepest);
    for_each_scenario(code, 64, ON_HEAP, false, run_if_deepest_frames);
}

int main(void) {
    enter_library = enter_on_small_stack;
    for_each_usual_code(ON_HEAP, try_usual_code);
    for_each_code(largest_shapes, COUNT(largest_shapes), ON_HEAP, try_large_code);
    for (size_t i = 0; i < COUNT(slowest_shapes); i++) {
        struct code code = code_new(slowest_shapes[i], ON_HEAP);
        try_large_code(&code);
        code_free(&code);
    }
    printf("the deepest call used %zu bytes of stack, the thread's own included\n", deepest);
}
