#include "sweep.h"

#include <math.h>

void run_sweep(struct sweep *sweep, long max_frames, uint64_t seed) {
    struct random seeds = {seed};
    struct stop stop = {
        .decoder = SOFT,
        .losses = sweep->effort * LOSSES_PER_POINT,
        .frames = sweep->effort * max_frames,
    };
    sweep->point_count = 0;
    while (sweep->point_count < MAX_POINTS) {
        double eb_n0_db = sweep->first_db + sweep->point_count * sweep->step_db;
        struct point point = measure(sweep->link, eb_n0_db, stop, random_bits(&seeds));
        sweep->points[sweep->point_count++] = point;
        if (loss_rate(&point, SOFT) < TARGET_RATE) stop.decoder = HARD;
        if (loss_rate(&point, HARD) < TARGET_RATE) return;
    }
}

double crossing_db(const struct sweep *sweep, enum decoder decoder) {
    int first_below = 0;
    while (first_below < sweep->point_count && loss_rate(&sweep->points[first_below], decoder) >= TARGET_RATE) {
        first_below++;
    }
    if (first_below == 0 || first_below == sweep->point_count) return NAN;

    const struct point *above = &sweep->points[first_below - 1];
    const struct point *below = &sweep->points[first_below];
    if (below->lost[decoder] == 0) return NAN;
    double fall_to_target = log(loss_rate(above, decoder) / TARGET_RATE);
    double whole_fall = log(loss_rate(above, decoder) / loss_rate(below, decoder));
    return above->eb_n0_db + (below->eb_n0_db - above->eb_n0_db) * fall_to_target / whole_fall;
}
