/* Raises Eb/N0 in steps, until both decoders lose fewer than one frame in 1,000. */
#ifndef SWEEP_H
#define SWEEP_H

#include <stdint.h>

#include "link.h"

#define TARGET_RATE 1e-3

/* That many independent losses give a rate to within 6%, as one standard deviation. */
enum { LOSSES_PER_POINT = 300, MAX_POINTS = 32 };

struct sweep {
    const struct link *link;
    double first_db, step_db;
    /* Multiplies the losses and frames of each point. A shallow curve needs more, to place its crossing. */
    int effort;
    int point_count;
    struct point points[MAX_POINTS];
};

/* Fills in the points. Each runs until the soft decoder has lost LOSSES_PER_POINT frames, or for `max_frames`.
 * Once that decoder has passed the target, the hard decoder's losses count instead. */
void run_sweep(struct sweep *sweep, long max_frames, uint64_t seed);

/* The Eb/N0 at which a decoder meets TARGET_RATE, with the logarithm of its rate taken as linear between two
 * points. NaN unless the points on both sides have losses. */
double crossing_db(const struct sweep *sweep, enum decoder decoder);

static inline double gain_db(const struct sweep *sweep) {
    return crossing_db(sweep, HARD) - crossing_db(sweep, SOFT);
}

#endif
