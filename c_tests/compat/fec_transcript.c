/* Prints what libfec's calls do on seeded cases. Debian's library and ours must print the same. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "fec_codec.h"

enum { CODES = 400, WORDS_PER_CODE = 16, MAX_WORD_LEN = 1500, MAX_PARITY = 254, UNTOUCHED = -77 };

/* The start of a handle, which some programs read. */
struct handle {
    int m, full_len;
    void *tables[3];
    int r, fcr, prim, prim_inverse, pad;
};

static bool is_primitive(int poly, int m) {
    int order = 1;
    for (unsigned power = 2; power != 1 && order < 1 << m; order++) power = field_product(power, 2, poly);
    return order == (1 << m) - 1;
}

static int gcd(int a, int b) { return b ? gcd(b, a % b) : a; }
static int min(int a, int b) { return a < b ? a : b; }

static struct codec random_codec(enum family family, uint64_t *random) {
    if (family > INT) return (struct codec)CCSDS_CODEC(family, random_below(random, 2) * random_below(random, 223));
    struct codec c = {.family = family, .m = 2 + random_below(random, family == INT ? 15 : 7)};
    int full = full_len(&c);
    do c.poly = 1 << c.m | random_below(random, 1 << c.m) | 1;
    while (!is_primitive(c.poly, c.m));
    c.poly ^= random_below(random, 4) << c.m; /* bits from m on are ignored */

    int len = random_below(random, 3) || full > MAX_WORD_LEN
                  ? 2 + (int)random_below(random, min(full, MAX_WORD_LEN) - 1)
                  : full;
    c.pad = full - len;
    c.r = 1 + random_below(random, min(len - 1, c.m <= 10 && random_below(random, 4) == 0 ? MAX_PARITY : 40));
    /* Debian's decoder overflows an int unless (fcr + r) * prim * full fits one. */
    int budget = INT_MAX / full;
    do c.prim = 1 + random_below(random, 2) * random_below(random, min(full, budget / c.r));
    while (gcd(c.prim, full) != 1);
    c.fcr = random_below(random, min(full, budget / c.prim - c.r) + 1);
    return c;
}

static void transcribe_word(const struct codec *c, uint64_t *random) {
    unsigned word[MAX_WORD_LEN], received[MAX_WORD_LEN];
    int places[MAX_WORD_LEN], positions[MAX_PARITY];
    random_codeword(c, word, random);
    printf("  encoded %08x", fingerprint(word, word_size(c)));

    int erasures = random_below(random, 2) * random_below(random, c->r + 1), limit = (c->r - erasures) / 2;
    int choices[] = {0, random_below(random, limit + 1), limit, limit + 1 + random_below(random, 3)};
    int errors = min(choices[random_below(random, COUNT(choices))], word_len(c) - erasures);
    damage(c, word, places, erasures, errors, random);
    memcpy(received, word, word_size(c));
    for (int i = 0; i < c->r; i++) positions[i] = i < erasures ? places[i] : UNTOUCHED;

    int result = decode(c, word, erasures || random_below(random, 4) ? positions : NULL, erasures);
    printf(", %d erasures, %d errors: ", erasures, errors);
    if (result > 0 && !within_bound(c, received, word, places, erasures)) {
        /* Debian's decoder sometimes guesses beyond the bound, where ours refuses. */
        result = -1;
        memcpy(word, received, word_size(c));
        for (int i = 0; i < c->r; i++) positions[i] = i < erasures ? places[i] : UNTOUCHED;
    }
    printf("result %d, word %08x, positions %08x\n", result < 0 ? -1 : result, fingerprint(word, word_size(c)),
           fingerprint(positions, c->r * sizeof(int)));
}

static void transcribe_codec(struct codec c, uint64_t *random) {
    describe_codec("transcript", &c);
    printf("family %d m=%d poly=%#x fcr=%d prim=%d r=%d pad=%d\n", c.family, c.m, c.poly, c.fcr, c.prim, c.r, c.pad);
    REQUIRE(codec_open(&c), "init refused the code");
    const struct handle *h = c.handle;
    if (h) printf("  handle %d %d %d %d %d %d %d\n", h->m, h->full_len, h->r, h->fcr, h->prim, h->prim_inverse, h->pad);
    for (int i = 0; i < WORDS_PER_CODE; i++) transcribe_word(&c, random);
    codec_close(&c);
}

/* Each parameter in turn, on either side of its limits. */
static void transcribe_limits(enum family family) {
    const struct codec good = {family, 4, 0x13, 1, 1, 4, 0, NULL};
    const struct {
        size_t member;
        int values[5];
    } trials[] = {
        {offsetof(struct codec, m), {-1, 0, 4, 33, INT_MIN}},
        {offsetof(struct codec, poly), {0, 0x12, 0x15, 0x19, 0x3}},
        {offsetof(struct codec, fcr), {-1, 0, 15, 16, INT_MAX}},
        {offsetof(struct codec, prim), {-1, 0, 14, 16, INT_MAX}},
        {offsetof(struct codec, r), {-1, 1, 14, 15, 16}},
        {offsetof(struct codec, pad), {-1, 10, 11, 16, INT_MAX}},
    };
    for (size_t i = 0; i < COUNT(trials); i++)
        for (size_t j = 0; j < COUNT(trials[i].values); j++) {
            struct codec c = good;
            memcpy((char *)&c + trials[i].member, &trials[i].values[j], sizeof(int));
            printf("family %d, parameter %zu = %d: %s\n", family, i, trials[i].values[j],
                   codec_open(&c) ? "ok" : "NULL");
            if (c.handle) codec_close(&c);
        }
}

static void transcribe_fixed_code(enum family family, uint64_t *random) {
    struct codec c = CCSDS_CODEC(family, 0);
    uint8_t word[255];
    random_codeword(&c, word, random);
    int twice[32] = {5, 5}, outside[32] = {255}, too_many[33];
    random_distinct(random, too_many, 33, 255);
    printf("a codeword with bad erasures: %d %d %d\n", decode(&c, word, twice, 2), decode(&c, word, outside, 1),
           decode(&c, word, too_many, 33));
    for (c.pad = -1; c.pad <= 223; c.pad += 224) printf("pad %d: %d\n", c.pad, decode(&c, word, NULL, 0));
    c.pad = 223;
    encode(&c, word);
    printf("the parity of no data: %08x\n", fingerprint(word, sizeof word));
}

/* Of libfec's encoders only this one copies the data first, so that the parity may lie on it. */
static void transcribe_overlaps(int pad, uint64_t *random) {
    for (int offset = -32; offset <= 223 - pad; offset++) {
        uint8_t arena[32 + 255];
        random_fill(random, arena, sizeof arena);
        encode_rs_ccsds(arena + 32, arena + 32 + offset, pad);
        printf("pad %d, parity at %d: %08x\n", pad, offset, fingerprint(arena, sizeof arena));
    }
}

int main(void) {
    report_provider("decode_rs_char");
    uint64_t random = 1;
    printf("tables %08x %08x %08x %08x %08x\n", fingerprint(Taltab, 256), fingerprint(Tal1tab, 256),
           fingerprint(CCSDS_alpha_to, 256), fingerprint(CCSDS_index_of, 256), fingerprint(CCSDS_poly, 33));
    transcribe_limits(CHAR);
    transcribe_limits(INT);
    transcribe_fixed_code(CONVENTIONAL, &random);
    transcribe_fixed_code(DUAL, &random);
    for (int pad = 0; pad <= 222; pad += 111) transcribe_overlaps(pad, &random);
    for (int i = 0; i < CODES; i++) transcribe_codec(random_codec(i % 8 < 6 ? i % 2 : 2 + i % 2, &random), &random);
}
