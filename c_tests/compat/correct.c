/* Holds the libcorrect drop-in to the known answers and to correct.h. */
#include <correct.h>
#include <stdlib.h>

#include "common/tools.h"
#include "common/vectors.h"
#include "harness/allocator.h"
#include "harness/buffer.h"
#include "harness/confine.h"
#include "harness/random.h"
#include "harness/require.h"

enum { FULL_LEN = 255 };

struct codec {
    correct_reed_solomon *rs;
    size_t r;
};

static struct codec codec_new(uint16_t poly, int first_root, int gap, size_t r) {
    struct codec codec = {correct_reed_solomon_create(poly, first_root, gap, r), r};
    REQUIRE(codec.rs, "create refused the code");
    return codec;
}

/* One message through encoding, damage up to the bound, and decoding. */
struct trip {
    struct codec codec;
    size_t length, erasures;
    struct buffer message, word, erased, decoded;
    int places[FULL_LEN];
    ssize_t encode_result, decode_result;
};

static struct trip trip_new(struct codec codec, size_t length, enum placement placement, uint64_t *random) {
    struct trip trip = {.codec = codec, .length = length};
    trip.erasures = random_below(random, 2) * random_below(random, codec.r + 1);
    trip.message = buffer_new(placement, length, 1);
    trip.word = buffer_new(placement, length + codec.r, 1);
    trip.erased = buffer_new(placement, trip.erasures, 1);
    trip.decoded = buffer_new(placement, length, 1);
    random_fill(random, trip.message.bytes, length);
    random_distinct(random, trip.places, codec.r, length + codec.r);
    for (size_t i = 0; i < trip.erasures; i++) trip.erased.bytes[i] = (uint8_t)trip.places[i];
    buffer_seal(&trip.message);
    buffer_seal(&trip.erased);
    return trip;
}

static void trip_run(void *context) {
    struct trip *t = context;
    correct_reed_solomon *rs = t->codec.rs;
    t->encode_result = correct_reed_solomon_encode(rs, t->message.bytes, t->length, t->word.bytes);
    for (size_t i = 0; i < t->erasures + (t->codec.r - t->erasures) / 2; i++) t->word.bytes[t->places[i]] ^= i + 1;
    t->decode_result = t->erasures
                           ? correct_reed_solomon_decode_with_erasures(rs, t->word.bytes, t->word.size, t->erased.bytes,
                                                                       t->erasures, t->decoded.bytes)
                           : correct_reed_solomon_decode(rs, t->word.bytes, t->word.size, t->decoded.bytes);
}

static void trip_finish(const struct trip *trip) {
    REQUIRE_STATUS(trip->encode_result, FULL_LEN);
    REQUIRE_STATUS(trip->decode_result, trip->length);
    REQUIRE(memcmp(trip->decoded.bytes, trip->message.bytes, trip->length) == 0, "wrong message");
    const struct buffer *buffers[] = {&trip->message, &trip->word, &trip->erased, &trip->decoded};
    for (size_t i = 0; i < COUNT(buffers); i++) buffer_free(buffers[i]);
}

static void share_codec(uint64_t *random, void *shared) {
    const struct codec *codec = shared;
    for (int i = 0; i < 50; i++) {
        struct trip trip = trip_new(*codec, random_below(random, FULL_LEN - codec->r + 1), ON_HEAP, random);
        trip_run(&trip);
        trip_finish(&trip);
    }
}

static void test_round_trips(size_t r, uint64_t *random) {
    struct codec codec = codec_new(correct_rs_primitive_polynomial_ccsds, 255, 254, r);
    const size_t lengths[] = {0, 1, (FULL_LEN - r) / 2, FULL_LEN - r};
    for (size_t i = 0; i < COUNT(lengths); i++)
        for (enum placement placement = 0; placement < PLACEMENTS; placement++) {
            describe_case("r=%zu, length %zu, placement %d", r, lengths[i], placement);
            struct trip trip = trip_new(codec, lengths[i], placement, random);
            enter_confined(trip_run, &trip);
            trip_finish(&trip);
        }
    run_on_threads(share_codec, &codec);
    correct_reed_solomon_destroy(codec.rs);
}

/* In place, as libcorrect allows. */
static void test_known_answer(const char *line) {
    struct codec codec = codec_new(field_number(line, "poly"), field_number(line, "fcr"), field_number(line, "prim"),
                                   field_number(line, "r"));
    size_t k = field_number(line, "k");
    uint8_t message[FULL_LEN], word[FULL_LEN];
    uint64_t state = vector_seed(line);
    for (size_t i = 0; i < k; i++) message[i] = word[i] = (uint8_t)vector_draw(&state, 8);
    REQUIRE_STATUS(correct_reed_solomon_encode(codec.rs, word, k, word), field_number(line, "ret"));
    require_parity(line, word + k, codec.r);

    for (size_t i = 0; i < codec.r / 2; i++) word[2 * i] ^= 0x5A;
    uint8_t parity[FULL_LEN];
    memcpy(parity, word + k, codec.r);
    REQUIRE_STATUS(correct_reed_solomon_decode(codec.rs, word, k + codec.r, word), k);
    REQUIRE(memcmp(word, message, k) == 0, "wrong message");
    REQUIRE(memcmp(word + k, parity, codec.r) == 0, "decode wrote past the message");
    correct_reed_solomon_destroy(codec.rs);
}

/* Every way that the message, the word and the list of erasures can overlap. */
static void test_overlaps(uint64_t *random) {
    enum { K = 6, R = 4, N = K + R, WORD_AT = 2 * N, ARENA = 5 * N };
    struct codec codec = codec_new(0x11D, 1, 1, R);
    for (int shift = -N; shift <= N; shift++) {
        describe_case("the message is %d after the word", shift);
        uint8_t before[ARENA], arena[ARENA], expected[ARENA], word[N];
        int message_at = WORD_AT + shift;
        random_fill(random, before, ARENA);
        memcpy(arena, before, ARENA);
        REQUIRE_STATUS(correct_reed_solomon_encode(codec.rs, arena + message_at, K, arena + WORD_AT), FULL_LEN);
        memcpy(word, arena + WORD_AT, N);
        for (unsigned i = 0, root = 2; i < R; i++, root = field_product(root, 2, 0x11D)) {
            unsigned value = 0;
            for (int j = 0; j < N; j++) value = field_product(value, root, 0x11D) ^ word[j];
            REQUIRE(value == 0, "not a codeword");
        }
        REQUIRE(memcmp(word, before + message_at, K) == 0, "wrong message in the word");
        memcpy(before + WORD_AT, word, N);
        REQUIRE(memcmp(arena, before, ARENA) == 0, "encode wrote outside the word");

        for (int list_at = 0; list_at <= ARENA - 2; list_at++) {
            /* A list inside the word names its own bytes. One more error uses up the parity. */
            int first = list_at - WORD_AT < 0 ? 0 : list_at - WORD_AT > N - 2 ? N - 2 : list_at - WORD_AT;
            memcpy(arena, before, ARENA);
            for (int i = 0; i < 3; i++) arena[WORD_AT + (first + i) % N] ^= 0x5A;
            for (int i = 0; i < 2; i++) arena[list_at + i] = (uint8_t)(first + i);
            memcpy(expected, arena, ARENA);
            memcpy(expected + message_at, word, K);
            REQUIRE_STATUS(correct_reed_solomon_decode_with_erasures(codec.rs, arena + WORD_AT, N, arena + list_at, 2,
                                                                     arena + message_at),
                           K);
            REQUIRE(memcmp(arena, expected, ARENA) == 0, "wrong bytes, with the list at %d", list_at - WORD_AT);
        }
    }
    correct_reed_solomon_destroy(codec.rs);
}

/* libcorrect reports success for about half of these, though few have a codeword in range. */
static void test_random_words(size_t k, size_t r, uint64_t *random) {
    describe_case("random words, k=%zu r=%zu", k, r);
    struct codec codec = codec_new(correct_rs_primitive_polynomial_8_4_3_2_0, 1, 1, r);
    int accepted = 0;
    for (int trial = 0; trial < 5000; trial++) {
        uint8_t received[FULL_LEN], word[FULL_LEN] = {0};
        random_fill(random, received, k + r);
        if (correct_reed_solomon_decode(codec.rs, received, k + r, word) < 0) {
            REQUIRE(memcmp(word, (uint8_t[FULL_LEN]){0}, FULL_LEN) == 0, "a failure wrote the message");
            continue;
        }
        correct_reed_solomon_encode(codec.rs, word, k, word);
        size_t errors = 0;
        for (size_t i = 0; i < k + r; i++) errors += word[i] != received[i];
        REQUIRE(2 * errors <= r, "a false success");
        accepted++;
    }
    REQUIRE(accepted > 0, "no word was in range, so none was checked");
    correct_reed_solomon_destroy(codec.rs);
}

static void test_bad_calls(void) {
    describe_case("bad calls");
    correct_reed_solomon *rs = codec_new(0x11D, 1, 1, 4).rs;
    struct buffer sealed = buffer_new(BEFORE_GUARD, FULL_LEN, 1); /* a write is a fault */
    buffer_seal(&sealed);
    uint8_t *out = sealed.bytes;
    const uint8_t word[FULL_LEN] = {1}, five[] = {0, 1, 2, 3, 4};

    REQUIRE_STATUS(correct_reed_solomon_encode(NULL, word, 20, out), -1);
    REQUIRE_STATUS(correct_reed_solomon_encode(rs, NULL, 20, out), -1);
    REQUIRE_STATUS(correct_reed_solomon_encode(rs, word, 20, NULL), -1);
    REQUIRE_STATUS(correct_reed_solomon_encode(rs, word, 252, out), -1);
    REQUIRE_STATUS(correct_reed_solomon_encode(rs, word, SIZE_MAX, out), -1);

    REQUIRE_STATUS(correct_reed_solomon_decode(NULL, word, 20, out), -1);
    REQUIRE_STATUS(correct_reed_solomon_decode(rs, NULL, 20, out), -1);
    REQUIRE_STATUS(correct_reed_solomon_decode(rs, word, 20, NULL), -1);
    const size_t lengths[] = {0, 3, 256, SIZE_MAX};
    for (size_t i = 0; i < COUNT(lengths); i++)
        REQUIRE_STATUS(correct_reed_solomon_decode(rs, word, lengths[i], out), -1);

    const struct {
        const uint8_t *indices;
        size_t count;
    } lists[] = {{NULL, 1}, {five, 5}, {five, SIZE_MAX}, {(uint8_t[]){0, 0}, 2}, {(uint8_t[]){0, 20}, 2}};
    for (size_t i = 0; i < COUNT(lists); i++)
        REQUIRE_STATUS(correct_reed_solomon_decode_with_erasures(rs, word, 20, lists[i].indices, lists[i].count, out),
                       -1);

    buffer_free(&sealed);
    correct_reed_solomon_destroy(rs);
    correct_reed_solomon_destroy(NULL);
}

static void test_refused_codes(void) {
    const struct {
        uint16_t poly;
        uint8_t gap;
        size_t r;
    } refused[] = {{0x11B, 1, 4}, {0, 1, 4},     {0x1D, 1, 4},    {0x211, 1, 4},   {0x11D, 0, 4},
                   {0x11D, 3, 4}, {0x11D, 1, 0}, {0x11D, 1, 255}, {0x11D, 1, 256}, {0x11D, 1, SIZE_MAX}};
    for (size_t i = 0; i < COUNT(refused); i++)
        REQUIRE(!correct_reed_solomon_create(refused[i].poly, 1, refused[i].gap, refused[i].r), "code %zu was made", i);

    size_t held = heap_use.blocks_held, before = heap_use.requests;
    correct_reed_solomon_destroy(codec_new(0x11D, 1, 1, 32).rs);
    for (size_t request = heap_use.requests - before; request > 0; request--) {
        heap_use.failing_request = heap_use.requests + request;
        REQUIRE(!correct_reed_solomon_create(0x11D, 1, 1, 32), "a refused allocation went unnoticed");
    }
    REQUIRE(heap_use.blocks_held == held, "memory leaked");
}

int main(void) {
    uint64_t random = 1;
    const size_t parity_counts[] = {1, 2, 7, 32, 254};
    for (size_t i = 0; i < COUNT(parity_counts); i++) test_round_trips(parity_counts[i], &random);
    for_each_vector("libcorrect.txt", test_known_answer);
    test_overlaps(&random);
    test_random_words(20, 4, &random);
    test_random_words(252, 3, &random);
    test_bad_calls();
    test_refused_codes();
}
