/* libfec's four families of calls behind one interface, over whichever fec.h is on the include path. */
#ifndef FEC_CODEC_H
#define FEC_CODEC_H

#include <fec.h>
#include <stdbool.h>

#include "common/tools.h"
#include "harness/random.h"
#include "harness/require.h"

enum family { CHAR, INT, CONVENTIONAL, DUAL, FAMILIES };

struct codec {
    enum family family;
    int m, poly, fcr, prim, r, pad;
    void *handle;
};

#define CCSDS_CODEC(family, pad) {family, 8, 0x187, 112, 11, 32, pad, NULL}

/* Exported, but not declared by fec.h. */
extern unsigned char CCSDS_alpha_to[256], CCSDS_index_of[256], CCSDS_poly[33];

static inline int full_len(const struct codec *c) { return (1 << c->m) - 1; }
static inline int word_len(const struct codec *c) { return full_len(c) - c->pad; }
static inline int data_len(const struct codec *c) { return word_len(c) - c->r; }
static inline size_t symbol_size(const struct codec *c) { return c->family == INT ? sizeof(unsigned) : 1; }
static inline size_t word_size(const struct codec *c) { return word_len(c) * symbol_size(c); }

static inline unsigned symbol(const struct codec *c, const void *word, int i) {
    return c->family == INT ? ((const unsigned *)word)[i] : ((const uint8_t *)word)[i];
}

static inline void set_symbol(const struct codec *c, void *word, int i, unsigned value) {
    if (c->family == INT)
        ((unsigned *)word)[i] = value;
    else
        ((uint8_t *)word)[i] = (uint8_t)value;
}

static inline bool codec_open(struct codec *c) {
    if (c->family > INT) return true;
    c->handle = (c->family == INT ? init_rs_int : init_rs_char)(c->m, c->poly, c->fcr, c->prim, c->r, c->pad);
    return c->handle;
}

static inline void codec_close(const struct codec *c) {
    if (c->family <= INT) (c->family == INT ? free_rs_int : free_rs_char)(c->handle);
}

static inline void encode_apart(const struct codec *c, void *data, void *parity) {
    if (c->family == CHAR) encode_rs_char(c->handle, data, parity);
    if (c->family == INT) encode_rs_int(c->handle, data, parity);
    if (c->family == CONVENTIONAL) encode_rs_8(data, parity, c->pad);
    if (c->family == DUAL) encode_rs_ccsds(data, parity, c->pad);
}

static inline void encode(const struct codec *c, void *word) {
    encode_apart(c, word, (uint8_t *)word + data_len(c) * symbol_size(c));
}

static inline int decode(const struct codec *c, void *word, int *positions, int erasures) {
    if (c->family == CHAR) return decode_rs_char(c->handle, word, positions, erasures);
    if (c->family == INT) return decode_rs_int(c->handle, word, positions, erasures);
    return (c->family == DUAL ? decode_rs_ccsds : decode_rs_8)(word, positions, erasures, c->pad);
}

static inline void random_codeword(const struct codec *c, void *word, uint64_t *random) {
    for (int i = 0; i < word_len(c); i++) set_symbol(c, word, i, random_below(random, 1 << c->m));
    encode(c, word);
}

/* Picks `places`: first the erasures, of which some stay intact, and then the errors. */
static inline void damage(const struct codec *c, void *word, int *places, int erasures, int errors, uint64_t *random) {
    random_distinct(random, places, erasures + errors, word_len(c));
    for (int i = 0; i < erasures + errors; i++)
        if (i >= erasures || random_below(random, 4) > 0)
            set_symbol(c, word, places[i], symbol(c, word, places[i]) ^ (1 + random_below(random, full_len(c))));
}

/* Whether `after` differs from `before` by no more than the code may repair, given the erased indices. */
static inline bool within_bound(const struct codec *c, const void *before, const void *after, const int *erased,
                                int erasures) {
    int errors = 0;
    for (int i = 0; i < word_len(c); i++) errors += symbol(c, before, i) != symbol(c, after, i);
    for (int i = 0; i < erasures; i++) errors -= symbol(c, before, erased[i]) != symbol(c, after, erased[i]);
    return 2 * errors + erasures <= c->r;
}

static inline void describe_codec(const char *test, const struct codec *c) {
    describe_case("%s: family %d, m=%d poly=%#x fcr=%d prim=%d r=%d pad=%d", test, c->family, c->m, c->poly, c->fcr,
                  c->prim, c->r, c->pad);
}

#endif
