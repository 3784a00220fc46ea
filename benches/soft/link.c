#include "link.h"

#include <err.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

struct codec {
    int n, k;
    rsfft_code *code;
    void *scratch;
    size_t scratch_size;
};

static void require_ok(rsfft_status status) {
    if (status != RSFFT_OK) errx(EXIT_FAILURE, "%s", rsfft_status_message(status));
}

static struct codec open_codec(int n, int k) {
    struct codec codec = {.n = n, .k = k};
    rsfft_params params = {.data_count = k, .parity_count = n - k, .format = RSFFT_FORMAT_CYCLIC};
    require_ok(rsfft_code_new(&params, &codec.code));
    size_t encoding_size = rsfft_frames_scratch_size(codec.code);
    size_t decoding_size = rsfft_soft_scratch_size(codec.code, FLIPS);
    codec.scratch_size = encoding_size > decoding_size ? encoding_size : decoding_size;
    codec.scratch = malloc(codec.scratch_size);
    if (!codec.scratch) require_ok(RSFFT_ERR_NO_MEMORY);
    return codec;
}

static void close_codec(struct codec *codec) {
    free(codec->scratch);
    rsfft_code_free(codec->code);
}

static void encode_random_data(const struct codec *codec, int depth, struct random *random, struct block *block) {
    block->length = codec->n * depth;
    for (int i = 0; i < codec->k * depth; i++) block->sent[i] = (uint8_t)random_bits(random);
    require_ok(rsfft_frames_encode_u8(codec->code, block->sent, 1, block->length, depth, codec->k, codec->scratch,
                                      codec->scratch_size));
}

static bool accepted(rsfft_status status) {
    if (status != RSFFT_ERR_UNCORRECTABLE) require_ok(status);
    return status == RSFFT_OK;
}

static bool decode_hard(const struct codec *codec, uint8_t *word) {
    return accepted(rsfft_decode_u8(codec->code, word, codec->k, word + codec->k, NULL, 0, NULL, NULL, codec->scratch,
                                    codec->scratch_size));
}

static bool decode_soft(const struct codec *codec, uint8_t *word, const rsfft_hint *hints) {
    return accepted(rsfft_decode_soft_u8(codec->code, word, codec->k, word + codec->k, NULL, 0, hints, FLIPS, ASSURANCE,
                                         NULL, NULL, codec->scratch, codec->scratch_size));
}

static void tally_word(const struct codec *codec, const struct block *block, int index, struct point *point) {
    int depth = block->length / codec->n;
    uint8_t sent[MAX_WORD], hard[MAX_WORD], soft[MAX_WORD];
    rsfft_hint hints[MAX_WORD];
    for (int i = 0; i < codec->n; i++) {
        sent[i] = block->sent[i * depth + index];
        hard[i] = soft[i] = block->received[i * depth + index];
        hints[i] = block->hints[i * depth + index];
    }

    bool hard_accepted = decode_hard(codec, hard);
    bool soft_accepted = decode_soft(codec, soft, hints);
    if (hard_accepted && !(soft_accepted && memcmp(hard, soft, codec->n) == 0)) {
        errx(EXIT_FAILURE, "rsfft_decode_soft_u8 did not give the answer that rsfft_decode_u8 gave");
    }

    bool hard_is_right = memcmp(hard, sent, codec->n) == 0;
    bool soft_is_right = memcmp(soft, sent, codec->n) == 0;
    point->frames++;
    point->lost[HARD] += !hard_is_right;
    point->lost[SOFT] += !soft_is_right;
    point->wrong_from_hard += hard_accepted && !hard_is_right;
    point->wrong_from_trials += !hard_accepted && soft_accepted && !soft_is_right;
}

struct point measure(const struct link *link, double eb_n0_db, struct stop stop, uint64_t seed) {
    struct codec codec = open_codec(link->n, link->k);
    struct random random = {seed};
    /* Eb is the energy for each bit of data, and the parity takes its share of that. */
    double snr = pow(10, eb_n0_db / 10) * link->k / link->n;

    struct point point = {.eb_n0_db = eb_n0_db};
    while (point.frames < stop.frames && point.lost[stop.decoder] < stop.losses) {
        struct block block;
        encode_random_data(&codec, link->depth, &random, &block);
        link->channel(&block, snr, &random);
        for (int index = 0; index < link->depth; index++) tally_word(&codec, &block, index, &point);
    }
    close_codec(&codec);
    return point;
}
