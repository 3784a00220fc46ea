/* Holds a libfec drop-in to the known answers. CLASSIC says which of the two it is. */
#ifndef FEC_VECTORS_H
#define FEC_VECTORS_H

#include "common/vectors.h"
#include "fec_codec.h"

enum { MAX_LEN = 65535 };

static int first_position(const struct codec *c) { return CLASSIC ? c->pad : 0; }

static struct codec open_from_vector(const char *line) {
    const char *names[FAMILIES] = {"char", "int", "8", "ccsds"};
    struct codec c = {0,
                      field_number(line, "m"),
                      field_number(line, "poly"),
                      field_number(line, "fcr"),
                      field_number(line, "prim"),
                      field_number(line, "r"),
                      field_number(line, "pad"),
                      NULL};
    while (!field_is(line, "api", names[c.family])) REQUIRE(++c.family < FAMILIES, "unknown api");
    REQUIRE(codec_open(&c), "init refused the code");
    return c;
}

static void test_known_parity(const char *line) {
    static unsigned word[MAX_LEN];
    static uint8_t parity[2 * MAX_LEN];
    struct codec c = open_from_vector(line);
    uint64_t state = vector_seed(line);
    for (int i = 0; i < data_len(&c); i++) set_symbol(&c, word, i, vector_draw(&state, c.m));
    encode(&c, word);
    size_t size = 0;
    for (int i = data_len(&c); i < word_len(&c); i++) {
        if (c.m > 8) parity[size++] = (uint8_t)(symbol(&c, word, i) >> 8);
        parity[size++] = (uint8_t)symbol(&c, word, i);
    }
    require_parity(line, parity, size);
    codec_close(&c);
}

static void test_known_repair(const char *line) {
    static unsigned symbols[MAX_LEN], word[MAX_LEN];
    struct codec c = open_from_vector(line);
    field_symbols(line, "word", c.m, symbols);
    for (int i = 0; i < word_len(&c); i++) set_symbol(&c, word, i, symbols[i]);
    int positions[256] = {0}, expected[256];
    int erasures = field_list(line, "eras", positions);
    for (int i = 0; i < erasures; i++) positions[i] += first_position(&c);
    memcpy(expected, positions, sizeof positions);

    int result = -1;
    if (!field_is(line, "out", "fail")) {
        field_symbols(line, "out", c.m, symbols);
        field_list(line, CLASSIC ? "classic_pos" : "pos", expected);
        result = field_number(line, CLASSIC ? "classic_ret" : "ret");
    }
    REQUIRE_STATUS(decode(&c, word, positions, erasures), result);
    REQUIRE(memcmp(positions, expected, sizeof positions) == 0, "wrong positions");
    for (int i = 0; i < word_len(&c); i++) REQUIRE(symbol(&c, word, i) == symbols[i], "wrong symbol %d", i);
    codec_close(&c);
}

static void test_fec_vectors(void) {
    for_each_vector("libfec.txt", test_known_parity);
    for_each_vector("libfec_ccsds.txt", test_known_parity);
    for_each_vector("libfec_decode.txt", test_known_repair);
}

#endif
