/* Random codewords with known damage. A word is a stripe of one column, and frames have a column a word.
 *
 * The parity comes from the library, called on ordinary memory: the Rust suite judges its value against the
 * reference codec. What a repair must produce follows from the damage alone. */
#ifndef STRIPE_H
#define STRIPE_H

#include "call.h"
#include "code.h"

enum damage {
    INTACT,
    ONE_LOST,
    MOST_LOST,   /* r losses */
    HALF_WANTED, /* the same, of which a plan rebuilds half */
    LAST_SYMBOL, /* one error, in the last column */
    MIXED,       /* losses and errors up to the bound, at the same positions in every column */
    SCATTERED,   /* r / 2 errors, at other positions in every column */
    OVERWRITTEN, /* r - 1 shards, which only the columns together can locate */
    UNDECODABLE, /* just out of range of every codeword, in two columns of three */
    /* Just out of range too, for words with the hints of hints.h. */
    DOUBTS_ERASED,  /* repaired with no flips */
    DOUBT_FLIPPED,  /* repaired only by a flip */
    FLIPPED_PAST_R, /* r - 1 losses and two flips, which all change their symbols */
    DAMAGES
};

struct stripe {
    const struct code *code;
    size_t element_size; /* 0 for shards */
    size_t k, n, columns, len;
    uint8_t *clean, *damaged, *salvaged; /* n rows of len bytes */
    uint32_t *order;                     /* the positions, shuffled; the lost ones come first */
    size_t lost_count;
    size_t *wrong; /* `salvaged`, `wrong` and `errors` are what rsfft_shards_salvage should give */
    int32_t *errors;
    uint64_t random;
};

/* Only words may have a `k` below the code's. */
struct stripe stripe_new(const struct code *code, size_t element_size, size_t k, size_t columns, uint64_t seed);
void stripe_free(const struct stripe *stripe);

/* Brings the parity among `rows` up to date. */
void stripe_encode(const struct stripe *stripe, uint8_t *rows);

void stripe_damage(struct stripe *stripe, enum damage damage);

/* Reads `rows` of a stripe of one column. */
uint16_t word_symbol(const struct stripe *word, const uint8_t *rows, size_t position);

/* Whether every column of a stripe of this size gives its own vector to the joint search, with room to spare.
 * With fewer, chance would decide the outcome. */
static inline bool fills_joint_search(size_t columns, size_t r) { return columns >= 2 * r + 32; }

#endif
