/* No call reads or writes outside its buffers, writes to an input, a code or a plan, or depends on what its
 * scratch, its outputs and the memory for a plan held before. What lies between frames is outside them.
 *
 * With the argument `heap`, the buffers are on the heap instead of beside inaccessible pages, for valgrind and
 * AddressSanitizer. */
#include <string.h>

#include "harness/require.h"
#include "harness/spread.h"
#include "harness/trial.h"

/* Short of a vector, whole vectors, one symbol more, and several tiles of a wide code and of a narrow one. */
static const size_t all_sizes[] = {0, 1, 31, 64, 65, 577, 4099};
static const size_t few_sizes[] = {1, 97, 2113};

static void try_sizes(const struct code *code, const size_t *sizes, size_t count, size_t max_symbols) {
    enum placement placement = code->memory.placement;
    size_t n = code->params.data_count + code->params.parity_count;
    bool has_shards = code->params.symbol_bits % 8 == 0;
    for (size_t i = 0; i < count && !(has_shards && sizes[i] * n > max_symbols); i++)
        for_each_scenario(code, sizes[i], placement, (i + placement) % 3 == 0, run_scenario);
}

static void try_all_sizes(const struct code *code) { try_sizes(code, all_sizes, COUNT(all_sizes), 170000); }

static void try_few_sizes(const struct code *code) { try_sizes(code, few_sizes, COUNT(few_sizes), 30000); }

static void spread_if_frames(struct scenario scenario) {
    if (takes_frames(scenario.function)) run_spread(scenario, 1);
}

/* Word by word, and one word a lane. */
static void try_inaccessible_gaps(const struct code *code) {
    for_each_scenario(code, 3, code->memory.placement, false, spread_if_frames);
    for_each_scenario(code, 57, code->memory.placement, false, spread_if_frames);
}

/* Inputs may overlap. A constant word is a codeword of a NATIVE code that fills its field. */
static void share_inputs(const struct code *code) {
    enum { LEN = 333 };
    describe_case("one buffer for every input, %s", code->backend_name);
    struct buffer input = buffer_new(BEFORE_GUARD, LEN, 1);
    struct buffer scratch = buffer_new(BEFORE_GUARD, code->shards_scratch_size + code->word_scratch_size, 1);
    memset(input.bytes, 7, LEN);
    buffer_seal(&input);
    const uint8_t *shards[256];
    for (size_t i = 0; i < COUNT(shards); i++) shards[i] = input.bytes;
    REQUIRE_STATUS(rsfft_shards_check(code->handle, shards, LEN, scratch.bytes, scratch.size), RSFFT_OK);
    REQUIRE_STATUS(rsfft_check_u8(code->handle, input.bytes, 224, input.bytes, scratch.bytes, scratch.size), RSFFT_OK);
    buffer_free(&input);
    buffer_free(&scratch);
}

int main(int argc, char **argv) {
    if (argc == 2 && strcmp(argv[1], "heap") == 0) {
        for_each_usual_code(ON_HEAP, try_few_sizes);
        return 0;
    }
    for_each_code(&(rsfft_params){SHAPE(NATIVE, 224, 32)}, 1, BEFORE_GUARD, share_inputs);
    for_each_usual_code(BEFORE_GUARD, try_all_sizes);
    for_each_usual_code(AFTER_GUARD, try_few_sizes);
    for_each_usual_code(MISALIGNED, try_few_sizes);
    for_each_usual_code(BEFORE_GUARD, try_inaccessible_gaps);
    for_each_usual_code(AFTER_GUARD, try_inaccessible_gaps);
}
