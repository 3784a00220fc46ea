/* Hints for a damaged word, under which the contract fixes the outcome of soft decoding. */
#ifndef HINTS_H
#define HINTS_H

#include "stripe.h"

/* The arguments that go with the hints. */
struct effort {
    uint32_t flips, assurance;
};

/* Sets a hint for each symbol of a stripe of one column, which has had this damage. */
struct effort hint_word(struct stripe *word, enum damage damage, rsfft_hint *hints);

#endif
