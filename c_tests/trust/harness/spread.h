/* Frames with inaccessible pages between them. */
#ifndef SPREAD_H
#define SPREAD_H

#include "trial.h"

/* Runs a frames scenario with `gap` bytes or more between frames, and between their flags. Each frame starts at an
 * inaccessible page if the scenario's placement is AFTER_GUARD, and otherwise ends at one. */
void run_spread(struct scenario scenario, size_t gap);

#endif
