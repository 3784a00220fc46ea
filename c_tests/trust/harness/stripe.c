#include "stripe.h"

#include <stdlib.h>

#include "random.h"
#include "require.h"

static size_t symbol_size(const struct code *code) { return code->params.symbol_bits > 8 ? 2 : 1; }

/* Offsets into the rows. They are equal for a symbol of one byte. */
struct symbol_bytes {
    size_t low, high;
};

static struct symbol_bytes locate_symbol(const struct stripe *stripe, size_t position, size_t column) {
    size_t row = position * stripe->len;
    if (stripe->len == stripe->columns) return (struct symbol_bytes){row + column, row + column};
    if (stripe->element_size) {
        size_t at = row + 2 * column, big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
        return (struct symbol_bytes){at + big_endian, at + !big_endian};
    }
    size_t block = stripe->code->params.format == RSFFT_FORMAT_LEOPARD ? 32 : 1;
    size_t first = column - column % block, low = row + first + column;
    return (struct symbol_bytes){low, low + (stripe->columns - first < block ? stripe->columns - first : block)};
}

static void xor_symbol(const struct stripe *stripe, uint8_t *rows, size_t position, size_t column, uint32_t value) {
    struct symbol_bytes at = locate_symbol(stripe, position, column);
    rows[at.low] ^= (uint8_t)value;
    rows[at.high] ^= (uint8_t)(value >> 8);
}

uint16_t word_symbol(const struct stripe *word, const uint8_t *rows, size_t position) {
    struct symbol_bytes at = locate_symbol(word, position, 0);
    return (uint16_t)(rows[at.low] | (at.high == at.low ? 0 : rows[at.high] << 8));
}

/* Draws order[first..first + count] from order[first..]. */
static void shuffle(struct stripe *stripe, size_t first, size_t count) {
    for (size_t i = first; i < first + count; i++) {
        size_t other = i + random_below(&stripe->random, stripe->n - i);
        uint32_t position = stripe->order[other];
        stripe->order[other] = stripe->order[i];
        stripe->order[i] = position;
    }
}

struct word_encoding {
    const struct stripe *stripe;
    uint8_t *rows, *word;
    void *scratch;
    rsfft_status status;
};

/* One entry into the library serves all the columns, since an entry may cost a thread. */
static void encode_each_column(void *context) {
    struct word_encoding *e = context;
    const struct stripe *stripe = e->stripe;
    const struct code *code = stripe->code;
    size_t element = stripe->element_size, k = stripe->k;
    void *data = e->word, *parity = e->word + k * element;
    for (size_t column = 0; column < stripe->columns && e->status == RSFFT_OK; column++) {
        uint8_t *top = e->rows + column * element;
        for (size_t i = 0; i < k; i++) memcpy(e->word + i * element, top + i * stripe->len, element);
        e->status = element == 1 ? rsfft_encode_u8(code->handle, data, k, parity, e->scratch, code->word_scratch_size)
                                 : rsfft_encode_u16(code->handle, data, k, parity, e->scratch, code->word_scratch_size);
        for (size_t i = k; i < stripe->n; i++) memcpy(top + i * stripe->len, e->word + i * element, element);
    }
}

static void encode_words(const struct stripe *stripe, uint8_t *rows) {
    struct word_encoding encoding = {stripe, rows, zeroed(stripe->n, stripe->element_size),
                                     zeroed(stripe->code->word_scratch_size, 1), RSFFT_OK};
    enter_library(encode_each_column, &encoding);
    REQUIRE_STATUS(encoding.status, RSFFT_OK);
    free(encoding.scratch);
    free(encoding.word);
}

static void encode_shards(const struct stripe *stripe, uint8_t *rows) {
    uint8_t **shards = zeroed(stripe->n, sizeof *shards);
    for (size_t i = 0; i < stripe->n; i++) shards[i] = rows + i * stripe->len;
    struct call call = {
        .function = SHARDS_ENCODE,
        .code = stripe->code->handle,
        .shards = shards,
        .parity_shards = shards + stripe->k,
        .len = stripe->len,
        .scratch_size = stripe->code->shards_scratch_size,
    };
    call.scratch = zeroed(call.scratch_size, 1);
    REQUIRE_STATUS(invoke(call), RSFFT_OK);
    free(call.scratch);
    free(shards);
}

void stripe_encode(const struct stripe *stripe, uint8_t *rows) {
    (stripe->element_size ? encode_words : encode_shards)(stripe, rows);
}

struct stripe stripe_new(const struct code *code, size_t element_size, size_t k, size_t columns, uint64_t seed) {
    struct stripe stripe = {.code = code, .element_size = element_size, .k = k, .columns = columns, .random = seed};
    stripe.n = k + code->params.parity_count;
    stripe.len = columns * (element_size ? element_size : symbol_size(code));
    stripe.clean = zeroed(stripe.n, stripe.len);
    stripe.damaged = zeroed(stripe.n, stripe.len);
    stripe.salvaged = zeroed(stripe.n, stripe.len);
    stripe.order = zeroed(stripe.n, sizeof *stripe.order);
    stripe.wrong = zeroed(stripe.n, sizeof *stripe.wrong);
    stripe.errors = zeroed(stripe.columns, sizeof *stripe.errors);

    for (uint32_t i = 0; i < stripe.n; i++) stripe.order[i] = i;
    shuffle(&stripe, 0, code->params.parity_count);
    if (element_size) {
        for (size_t i = 0; i < k * columns; i++) {
            uint32_t symbol = random_below(&stripe.random, 1u << code->params.symbol_bits);
            xor_symbol(&stripe, stripe.clean, i / columns, i % columns, symbol);
        }
    } else {
        random_fill(&stripe.random, stripe.clean, stripe.k * stripe.len);
    }
    stripe_encode(&stripe, stripe.clean);
    return stripe;
}

void stripe_free(const struct stripe *stripe) {
    free(stripe->clean);
    free(stripe->damaged);
    free(stripe->salvaged);
    free(stripe->order);
    free(stripe->wrong);
    free(stripe->errors);
}

struct extent {
    size_t losses, errors;
};

static struct extent extent_of(enum damage damage, size_t r, uint64_t *random) {
    switch (damage) {
    case ONE_LOST:
        return (struct extent){1, 0};
    case MOST_LOST:
    case HALF_WANTED:
        return (struct extent){r, 0};
    case LAST_SYMBOL:
        return (struct extent){0, 1};
    case MIXED:
        return (struct extent){r - (r + 2) / 4 * 2, (r + 2) / 4};
    case SCATTERED:
        return (struct extent){r % 2, r / 2};
    case OVERWRITTEN:
        return (struct extent){0, r - 1};
    case UNDECODABLE: /* 2 * errors + losses = r + 1, so no other codeword is any nearer than the true one */
        return (struct extent){1 - r % 2, (r + 1) / 2};
    case DOUBTS_ERASED:
    case DOUBT_FLIPPED: { /* the same, or with up to half of those errors traded for two losses each */
        size_t traded = random_below(random, 2) ? random_below(random, 1 + (r - 1) / 4) : 0;
        return (struct extent){1 - r % 2 + 2 * traded, (r + 1) / 2 - traded};
    }
    default:
        return (struct extent){0, 0};
    }
}

static void zero_symbol(const struct stripe *stripe, uint8_t *rows, size_t position, size_t column) {
    struct symbol_bytes at = locate_symbol(stripe, position, column);
    rows[at.low] = rows[at.high] = 0;
}

static void damage_column(struct stripe *stripe, size_t column, size_t count, uint64_t *values, bool repairable) {
    for (size_t i = 0; i < count; i++) {
        uint32_t position = stripe->order[stripe->lost_count + i];
        uint32_t error = 1 + random_below(values, (1u << stripe->code->params.symbol_bits) - 1);
        xor_symbol(stripe, stripe->damaged, position, column, error);
        if (repairable)
            stripe->wrong[position]++;
        else
            xor_symbol(stripe, stripe->salvaged, position, column, error);
    }
    stripe->errors[column] = repairable ? (int32_t)count : -1;
    for (size_t i = 0; !repairable && i < stripe->lost_count; i++)
        zero_symbol(stripe, stripe->salvaged, stripe->order[i], column);
}

/* Another codeword, which differs in the last data symbol and so in all the parity. Its first parity symbol then takes
 * a third value, which the one check that the losses leave must notice. */
static void damage_past_r(struct stripe *word) {
    for (size_t i = 0; i < word->n; i++) word->order[i] = (uint32_t)(word->n - 1 - i);
    word->lost_count = word->n - word->k - 1;
    xor_symbol(word, word->damaged, word->k - 1, 0, 1);
    stripe_encode(word, word->damaged);
    uint16_t error = word_symbol(word, word->damaged, word->k) ^ word_symbol(word, word->clean, word->k);
    xor_symbol(word, word->damaged, word->k, 0, error == 1 ? 2 : 1);
}

void stripe_damage(struct stripe *stripe, enum damage damage) {
    memcpy(stripe->damaged, stripe->clean, stripe->n * stripe->len);
    memcpy(stripe->salvaged, stripe->clean, stripe->n * stripe->len);
    if (damage == FLIPPED_PAST_R) {
        damage_past_r(stripe);
        return;
    }

    size_t r = stripe->n - stripe->k;
    struct extent extent = extent_of(damage, r, &stripe->random);
    stripe->lost_count = extent.losses;
    for (size_t i = 0; i < extent.losses; i++)
        random_fill(&stripe->random, stripe->damaged + stripe->order[i] * stripe->len, stripe->len);

    /* A few undecodable columns all get the same errors: rank 1, which no single shard explains. */
    bool repeats = damage == UNDECODABLE && !fills_joint_search(stripe->columns, r);
    bool moves = damage == SCATTERED || (damage == UNDECODABLE && !repeats);
    for (size_t column = 0; column < stripe->columns; column++) {
        if (damage == LAST_SYMBOL && column + 1 < stripe->columns) continue;
        if (damage == UNDECODABLE && column % 3 == 2) continue;
        if (moves) shuffle(stripe, extent.losses, extent.errors);
        uint64_t values = repeats ? stripe->random : random_next(&stripe->random);
        damage_column(stripe, column, extent.errors, &values, damage != UNDECODABLE);
    }
}
