/* Holds a libfec drop-in to the known answers and to fec.h. CLASSIC says which of the two it is. */
#include <limits.h>
#include <stdlib.h>

#include "common/child.h"
#include "fec_codec.h"
#include "fec_vectors.h"
#include "harness/allocator.h"
#include "harness/buffer.h"
#include "harness/confine.h"
#include "harness/thread.h"

enum { UNTOUCHED = -77 };

static const struct codec codecs[] = {
    CCSDS_CODEC(CONVENTIONAL, 0),
    CCSDS_CODEC(DUAL, 100),
    CCSDS_CODEC(DUAL, 222),
    {CHAR, 2, 0x7, 1, 1, 2, 0, NULL},
    {CHAR, 6, 0x43, 63, 62, 9, 11, NULL},
    {CHAR, 8, 0x11D, 0, 1, 16, 51, NULL},
    {CHAR, 8, 0x187, 255, 254, 254, 0, NULL},
    {INT, 8, 0x11D, 1, 7, 128, 0, NULL},
    {INT, 10, 0x409, 0, 1, 30, 479, NULL},
    {INT, 16, 0x1100B, 5000, 7, 20, 65000, NULL},   /* overflows an int in Debian's decoder */
    {INT, 16, 0x1100B, 65535, 65534, 600, 0, NULL}, /* and in the init of either libfec */
};

static unsigned power_of_two(const struct codec *c, uint64_t exponent) {
    unsigned power = 1;
    for (exponent %= full_len(c); exponent > 0; exponent--) power = field_product(power, 2, c->poly);
    return power;
}

/* By the definition: as a polynomial, the word vanishes at the generator's roots. */
static bool is_codeword(const struct codec *c, const void *word) {
    unsigned root = power_of_two(c, (uint64_t)c->prim * c->fcr), step = power_of_two(c, c->prim);
    for (int i = 0; i < c->r; i++, root = field_product(root, step, c->poly)) {
        if (word_len(c) > 1000 && i % 100 != 99) continue; /* enough roots to catch any mistake, in less time */
        unsigned value = 0;
        for (int j = 0; j < word_len(c); j++) {
            unsigned s = symbol(c, word, j);
            value = field_product(value, root, c->poly) ^ (c->family == DUAL ? Tal1tab[s] : s);
        }
        if (value) return false;
    }
    return true;
}

struct call {
    const struct codec *codec;
    void *word, *parity;
    int *positions, erasures, result;
};

static void call_encode(void *context) {
    struct call *call = context;
    encode_apart(call->codec, call->word, call->parity);
}

static void call_decode(void *context) {
    struct call *call = context;
    call->result = decode(call->codec, call->word, call->positions, call->erasures);
}

/* Repairs as much damage as the code allows, and checks all that the call reports. */
static void repair(const struct codec *c, const void *sent, enum placement placement, entry *enter, uint64_t *random) {
    struct buffer word = buffer_new(placement, word_size(c), symbol_size(c));
    struct buffer list = buffer_new(placement, c->r * sizeof(int), sizeof(int));
    int erasures = random_below(random, c->r + 1), errors = (c->r - erasures) / 2;
    int *positions = (int *)list.bytes, *places = zeroed(c->r, sizeof(int));
    damage(c, memcpy(word.bytes, sent, word.size), places, erasures, errors, random);
    for (int i = 0; i < c->r; i++) positions[i] = i < erasures ? places[i] + first_position(c) : UNTOUCHED;

    bool *due = zeroed(word_len(c), sizeof(bool)), clean = memcmp(word.bytes, sent, word.size) == 0;
    int count = 0;
    for (int i = 0; !clean && i < erasures + errors; i++)
        count += due[places[i]] = CLASSIC || symbol(c, word.bytes, places[i]) != symbol(c, sent, places[i]);

    struct call call = {.codec = c, .word = word.bytes, .positions = positions, .erasures = erasures};
    enter(call_decode, &call);
    REQUIRE_STATUS(call.result, count);
    REQUIRE(memcmp(word.bytes, sent, word.size) == 0, "the word was not repaired");
    for (int64_t i = 0, previous = -1; i < count; i++) {
        int64_t index = positions[i] - first_position(c), turn = (c->prim * (index + c->pad + 1) - 1) % full_len(c);
        REQUIRE(index >= 0 && index < word_len(c) && due[index], "position %d was reported", positions[i]);
        REQUIRE(turn > previous, "the positions are out of order");
        previous = turn;
    }
    for (int i = count; i < c->r; i++)
        REQUIRE(positions[i] == (i < erasures ? places[i] + first_position(c) : UNTOUCHED), "entry %d changed", i);
    free(due);
    free(places);
    buffer_free(&list);
    buffer_free(&word);
}

/* Between guard pages, on a small stack, and with allocation and system calls forbidden. */
static void test_confined(const struct codec *c, enum placement placement, uint64_t *random) {
    struct buffer data = buffer_new(placement, data_len(c) * symbol_size(c), symbol_size(c));
    struct buffer parity = buffer_new(placement, c->r * symbol_size(c), symbol_size(c));
    for (int i = 0; i < data_len(c); i++) set_symbol(c, data.bytes, i, random_below(random, 1 << c->m));
    buffer_seal(&data);
    buffer_spoil(&parity, random);
    enter_confined(call_encode, &(struct call){.codec = c, .word = data.bytes, .parity = parity.bytes});

    uint8_t *sent = zeroed(1, word_size(c));
    memcpy(mempcpy(sent, data.bytes, data.size), parity.bytes, parity.size);
    REQUIRE(is_codeword(c, sent), "wrong parity");
    repair(c, sent, placement, enter_confined, random);
    free(sent);
    buffer_free(&parity);
    buffer_free(&data);
}

static void share_codec(uint64_t *random, void *shared) {
    const struct codec *c = shared;
    describe_codec("threads", c);
    void *sent = zeroed(1, word_size(c));
    for (int i = 0; i < (word_len(c) > 1000 ? 1 : 50); i++) {
        random_codeword(c, sent, random);
        repair(c, sent, ON_HEAP, enter_directly, random);
    }
    free(sent);
}

/* The word and the list are read-only, so a write to either is a fault. */
static int decode_sealed(const struct codec *c, const void *word, const int *erased, int erasures) {
    struct buffer copy = buffer_new(BEFORE_GUARD, word_size(c), 1);
    struct buffer list = buffer_new(BEFORE_GUARD, (c->r + 1) * sizeof(int), 1);
    memcpy(copy.bytes, word, copy.size);
    for (int i = 0; erased && i < erasures && i <= c->r; i++)
        ((unsigned *)list.bytes)[i] = erased[i] + 0u + first_position(c);
    buffer_seal(&copy);
    buffer_seal(&list);
    int result = decode(c, copy.bytes, erased ? (int *)list.bytes : NULL, erasures);
    buffer_free(&list);
    buffer_free(&copy);
    return result;
}

static void test_bad_erasures(const struct codec *c, uint64_t *random) {
    void *word = zeroed(1, word_size(c));
    int *ascending = zeroed(c->r + 1, sizeof(int));
    for (int i = 0; i <= c->r; i++) ascending[i] = i;
    random_codeword(c, word, random);
    for (int result = 0; result >= -1; result--) {
        REQUIRE_STATUS(decode_sealed(c, word, (int[]){0, 0}, 2), result);
        REQUIRE_STATUS(decode_sealed(c, word, (int[]){0, word_len(c)}, 2), result);
        REQUIRE_STATUS(decode_sealed(c, word, (int[]){0, -1}, 2), result);
        REQUIRE_STATUS(decode_sealed(c, word, (int[]){0, INT_MAX}, 2), result);
        REQUIRE_STATUS(decode_sealed(c, word, (int[]){INT_MIN, 0}, 2), result);
        REQUIRE_STATUS(decode_sealed(c, word, ascending, c->r + 1), result);
        REQUIRE_STATUS(decode_sealed(c, word, ascending, INT_MAX), result);
        REQUIRE_STATUS(decode_sealed(c, word, ascending, -1), result);
        REQUIRE_STATUS(decode_sealed(c, word, NULL, 1), result);
        set_symbol(c, word, 0, symbol(c, word, 0) ^ 1);
    }
    free(ascending);
    free(word);
}

/* The parity on the start, the middle and the end of the data. */
static void test_overlaps(const struct codec *c, uint64_t *random) {
    const int offsets[] = {1 - c->r, -1, 0, 1, data_len(c) / 2, data_len(c) - 1};
    size_t size = symbol_size(c), arena_size = (word_len(c) + c->r) * size;
    uint8_t *word = zeroed(1, word_size(c)), *arena = zeroed(1, arena_size), *expected = zeroed(1, arena_size);
    random_codeword(c, word, random);
    REQUIRE(is_codeword(c, word), "wrong parity");
    for (size_t i = 0; i < COUNT(offsets); i++) {
        size_t parity_at = (c->r + offsets[i]) * size;
        uint8_t *data = memcpy(arena + c->r * size, word, data_len(c) * size);
        memcpy(expected, arena, arena_size);
        memcpy(expected + parity_at, word + data_len(c) * size, c->r * size);
        enter_confined(call_encode, &(struct call){.codec = c, .word = data, .parity = arena + parity_at});
        REQUIRE(memcmp(arena, expected, arena_size) == 0, "wrong bytes, with the parity at %d", offsets[i]);
    }
    free(expected);
    free(arena);
    free(word);
}

static void require_encoder_aborts(const char *cause, const struct codec *c, void *data, void *parity) {
    if (c->family == CHAR) REQUIRE_ABORT(cause, encode_rs_char, c->handle, data, parity);
    if (c->family == INT) REQUIRE_ABORT(cause, encode_rs_int, c->handle, data, parity);
    if (c->family == CONVENTIONAL) REQUIRE_ABORT(cause, encode_rs_8, data, parity, c->pad);
    if (c->family == DUAL) REQUIRE_ABORT(cause, encode_rs_ccsds, data, parity, c->pad);
}

static void test_bad_buffers(const struct codec *c, uint64_t *random) {
    struct buffer sealed = buffer_new(BEFORE_GUARD, word_size(c), 1);
    random_codeword(c, sealed.bytes, random);
    void *word = memcpy(zeroed(1, sealed.size), sealed.bytes, sealed.size);
    buffer_seal(&sealed);

    require_encoder_aborts("NULL", c, NULL, sealed.bytes);
    require_encoder_aborts("NULL", c, word, NULL);
    REQUIRE_STATUS(decode(c, NULL, NULL, 0), -1);

    /* No handle, or else a pad that is out of range. */
    const int pads[] = {-1, 224, INT_MAX, INT_MIN};
    for (size_t i = 0; i < COUNT(pads); i++) {
        struct codec broken = {.family = c->family, .pad = pads[i]};
        require_encoder_aborts(c->family > INT ? "pad" : "NULL", &broken, word, sealed.bytes);
        REQUIRE_STATUS(decode(&broken, sealed.bytes, NULL, 0), -1);
        codec_close(&broken);
    }

    unsigned first = symbol(c, word, 0);
    for (int bit = c->m; bit < 8 * (int)symbol_size(c); bit += 5) {
        set_symbol(c, word, 0, first | 1u << bit);
        require_encoder_aborts("2^symsize", c, word, sealed.bytes);
        REQUIRE_STATUS(decode_sealed(c, word, NULL, 0), -1);
        REQUIRE_STATUS(decode_sealed(c, word, (int[]){0}, 1), -1);
    }
    free(word);
    buffer_free(&sealed);
}

/* Karn's decoder "repairs" the padding of about half of these words, and both libfecs overstep the bound. */
static void test_random_words(uint64_t *random) {
    struct codec c = {CHAR, 8, 0x11D, 0, 1, 4, 200, NULL};
    describe_codec("random words", &c);
    REQUIRE(codec_open(&c), "init refused the code");
    int accepted = 0;
    for (int trial = 0; trial < 20000; trial++) {
        uint8_t received[55], word[55];
        int erased[4], positions[4], erasures = trial % 4;
        random_fill(random, received, sizeof received);
        random_distinct(random, erased, erasures, word_len(&c));
        for (int i = 0; i < erasures; i++) positions[i] = erased[i] + first_position(&c);
        if (decode(&c, memcpy(word, received, sizeof word), positions, erasures) < 0) {
            REQUIRE(memcmp(word, received, sizeof word) == 0, "a failure changed the word");
        } else {
            REQUIRE(is_codeword(&c, word) && within_bound(&c, received, word, erased, erasures), "a false success");
            accepted++;
        }
    }
    REQUIRE(accepted > 0, "no word was in range, so none was checked");
    codec_close(&c);
}

static void test_refused_codes(void) {
    const struct codec refused[] = {
        {CHAR, 8, 0x11B, 0, 1, 4, 0, NULL}, /* irreducible, but not primitive */
        {CHAR, 8, 0, 0, 1, 4, 0, NULL},      {CHAR, 8, 0x11D, 0, 0, 4, 0, NULL},
        {CHAR, 8, 0x11D, 0, 3, 4, 0, NULL},  {CHAR, 8, 0x11D, 0, 255, 4, 0, NULL},
        {CHAR, 8, 0x11D, 0, 1, 0, 0, NULL},  {CHAR, 8, 0x11D, 0, 1, INT_MAX, INT_MAX, NULL},
        {CHAR, 8, 0x11D, 0, 1, -4, 8, NULL}, {CHAR, 9, 0x211, 0, 1, 4, 0, NULL},
        {INT, 1, 0x3, 0, 1, 1, 0, NULL},     {INT, 17, 0x20009, 0, 1, 4, 0, NULL},
        {INT, 32, 0xAF, 0, 1, 4, 0, NULL},
    };
    for (size_t i = 0; i < COUNT(refused); i++) {
        struct codec c = refused[i];
        describe_codec("refused", &c);
        REQUIRE(!codec_open(&c), "init accepted the code");
    }
}

/* Refuses each allocation of init in turn, until it gets through. */
static void open_short_of_memory(void *codec) {
    struct codec *c = codec;
    describe_codec("init", c);
    size_t held = heap_use.blocks_held, refusals = 0;
    for (;; refusals++) {
        heap_use.failing_request = heap_use.requests + refusals + 1;
        if (codec_open(c)) break;
        REQUIRE(heap_use.blocks_held == held, "a failed init leaked");
        REQUIRE(refusals < 100, "init refused the code");
    }
    heap_use.failing_request = 0;
    REQUIRE(c->family > INT || refusals > 0, "no allocation was refused");
}

int main(void) {
    uint64_t random = 1;
    /* First, so that the calls that take no handle are confined before anything has warmed them up. */
    for (size_t i = 0; i < COUNT(codecs); i++) {
        struct codec c = codecs[i];
        describe_codec("contract", &c);
        run_on_small_stack(open_short_of_memory, &c);
        for (enum placement placement = 0; placement < PLACEMENTS; placement++) test_confined(&c, placement, &random);
        test_overlaps(&c, &random);
        test_bad_erasures(&c, &random);
        test_bad_buffers(&c, &random);
        run_on_threads(share_codec, &c);
        codec_close(&c);
    }
    test_refused_codes();
    test_random_words(&random);
    test_fec_vectors();
}
