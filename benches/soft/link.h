/* Sends random codewords through a channel at one Eb/N0, and gives each to both decoders.
 * Each codeword counts as one frame, even where several are interleaved. */
#ifndef LINK_H
#define LINK_H

#include <stdint.h>

#include "channel.h"

enum { FLIPS = 8, ASSURANCE = 16 };

enum decoder { HARD, SOFT, DECODERS };

/* RS(n, k) in the CYCLIC format, interleaved to `depth`, on a channel. */
struct link {
    const char *name;
    channel *channel;
    int n, k, depth;
};

/* A measurement ends once `decoder` has lost `losses` frames, or after `frames`. */
struct stop {
    enum decoder decoder;
    long losses, frames;
};

struct point {
    double eb_n0_db;
    long frames;
    /* Frames that were refused or decoded wrongly. */
    long lost[DECODERS];
    /* Wrong answers that both decoders gave. */
    long wrong_from_hard;
    /* Wrong answers to frames that hard decoding refused. */
    long wrong_from_trials;
};

/* Ends the program if a library call fails, or if the two decoders disagree where they must not. */
struct point measure(const struct link *link, double eb_n0_db, struct stop stop, uint64_t seed);

static inline double loss_rate(const struct point *point, enum decoder decoder) {
    return (double)point->lost[decoder] / (double)point->frames;
}

#endif
