/* A word beyond the hard decoder has 2t + 1 checks beside its erasures, and t + 1 errors. Its symbols come in this
 * order of doubt:
 *
 *     decoys   right, but with a cheap second choice
 *     marked   wrong, with the symbol that was sent as a cheap second choice
 *     sure     right, and dear to change
 *     hidden   wrong, and cheap to change to anything but the second choice
 *
 * The assurance keeps the limit below any dear change. At most 2t + 1 symbols are not sure, so the codeword that was
 * sent is the only one that can be accepted. */
#include "hints.h"

#include "random.h"

/* Costs, in quarter bits. */
enum { DECOY = 0, MARKED = 1, SURE = 254, DEAR = 255 };

enum { MAX_DECOYS = 3, MAX_LIMIT_BITS = 32 };

/* A refusal tries all 2^flips patterns. */
enum { MAX_FLIPS_TO_REFUSE = 6 };

static uint16_t sent(const struct stripe *word, size_t position) { return word_symbol(word, word->clean, position); }

/* Neither what was sent nor what was received. */
static uint16_t third_value(const struct stripe *word, size_t position) {
    uint16_t received = word_symbol(word, word->damaged, position);
    return received ^ ((received ^ 1) == sent(word, position) ? 2 : 1);
}

static uint32_t random_between(struct stripe *word, size_t least, size_t most) {
    return (uint32_t)least + random_below(&word->random, most - least + 1);
}

/* The stripe's order has the erasures, then the errors, and then the rest. Returns the assurance. */
static uint32_t set_hints(const struct stripe *word, size_t decoys, size_t marked, size_t hidden, rsfft_hint *hints) {
    const uint32_t *positions = word->order + word->lost_count;
    for (size_t i = 0; i < word->n - word->lost_count; i++) {
        uint16_t wrong_choice = third_value(word, positions[i]);
        hints[positions[i]] = i < marked                     ? (rsfft_hint){sent(word, positions[i]), MARKED, DEAR}
                              : i < marked + hidden          ? (rsfft_hint){wrong_choice, DEAR, 0}
                              : i < marked + hidden + decoys ? (rsfft_hint){wrong_choice, DECOY, DEAR}
                                                             : (rsfft_hint){wrong_choice, SURE, DEAR};
    }
    /* Each hidden error takes about one symbol's bits from the limit. */
    size_t bits = word->code->params.symbol_bits * (word->n - word->k - word->lost_count - hidden);
    return bits > MAX_LIMIT_BITS ? (uint32_t)(bits - MAX_LIMIT_BITS) : 0;
}

struct effort hint_word(struct stripe *word, enum damage damage, rsfft_hint *hints) {
    /* Junk stays for the erasures, and throughout a word that the hard decoder repairs. */
    random_fill(&word->random, (uint8_t *)hints, word->n * sizeof *hints);
    size_t t = (word->n - word->k - word->lost_count) / 2;
    size_t decoys = t < MAX_DECOYS ? t : MAX_DECOYS;

    switch (damage) {
    case DOUBTS_ERASED: /* each decoy wastes a check, and each marked error wins one back */
        return (struct effort){0, set_hints(word, decoys, decoys + 1, t - decoys, hints)};
    case DOUBT_FLIPPED: /* erasing never wins back what the decoys waste */
        return (struct effort){random_between(word, decoys + 1, MAX_FLIPS), set_hints(word, decoys, 1, t, hints)};
    case FLIPPED_PAST_R:
        return (struct effort){2, set_hints(word, 0, 2, 0, hints)};
    case UNDECODABLE: { /* the first trial finds what was sent, but at a dear change */
        uint32_t assurance = set_hints(word, 0, 1, t, hints), misleading = word->order[word->lost_count];
        hints[misleading].second = third_value(word, misleading);
        return (struct effort){random_between(word, 0, MAX_FLIPS_TO_REFUSE), assurance};
    }
    default:
        return (struct effort){random_between(word, 0, MAX_FLIPS), (uint32_t)random_next(&word->random)};
    }
}
