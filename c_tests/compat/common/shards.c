#include "shards.h"

#include <stdlib.h>

#include "harness/random.h"
#include "harness/require.h"
#include "vectors.h"

struct shards shards_new(enum placement placement, size_t count, size_t len, uint64_t *random) {
    struct shards shards = {.count = count, .len = len, .buffers = zeroed(count, sizeof(struct buffer))};
    shards.array = buffer_new(placement, count * sizeof *shards.at, sizeof *shards.at);
    shards.at = (uint8_t **)shards.array.bytes;
    for (size_t i = 0; i < count; i++) {
        shards.buffers[i] = buffer_new(placement, len, 1);
        shards.at[i] = shards.buffers[i].bytes;
        random_fill(random, shards.at[i], len);
    }
    return shards;
}

struct shards shards_from_vector(const char *line) {
    uint64_t state = vector_seed(line);
    struct shards data = shards_new(ON_HEAP, field_number(line, "k"), field_number(line, "bytes"), &(uint64_t){0});
    for (size_t i = 0; i < data.count; i++)
        for (size_t j = 0; j < data.len; j++) data.at[i][j] = (uint8_t)vector_draw(&state, 8);
    return data;
}

void require_parity_shards(const char *line, const struct shards *shards, size_t count) {
    uint8_t *joined = zeroed(count, shards->len);
    for (size_t i = 0; i < count; i++) memcpy(joined + i * shards->len, shards->at[i], shards->len);
    require_parity(line, joined, count * shards->len);
    free(joined);
}

void shards_seal(const struct shards *shards) {
    for (size_t i = 0; i < shards->count; i++) buffer_seal(&shards->buffers[i]);
    buffer_seal(&shards->array);
}

void shards_free(const struct shards *shards) {
    for (size_t i = 0; i < shards->count; i++) buffer_free(&shards->buffers[i]);
    buffer_free(&shards->array);
    free(shards->buffers);
}
