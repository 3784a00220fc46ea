/* Marsaglia and Tsang's ziggurat, as noise takes much of the simulation's time.
 *
 * Layers of equal area cover the bell curve. A random point in a random layer is nearly always under the
 * layer above, and so under the curve. The lowest layer's overhang stands for the tail. */
#include <math.h>

#include "random.h"

enum { LAYERS = 256 };

/* The value for which the last layer ends at the top of the curve. */
static const double TAIL_START = 3.6541528853610088;

static double bell(double x) {
    return exp(-x * x / 2);
}

/* Each layer's half-width, from the lowest up, and then 0. */
static const double *layer_widths(void) {
    static double widths[LAYERS + 1];
    if (widths[0] > 0) return widths;

    double tail_area = sqrt(acos(-1) / 2) * erfc(TAIL_START / sqrt(2));
    double area = TAIL_START * bell(TAIL_START) + tail_area;
    widths[0] = area / bell(TAIL_START);
    widths[1] = TAIL_START;
    for (int i = 1; i < LAYERS - 1; i++) widths[i + 1] = sqrt(-2 * log(bell(widths[i]) + area / widths[i]));
    return widths;
}

static double draw_from_tail(struct random *random) {
    for (;;) {
        double excess = random_exponential(random) / TAIL_START;
        if (2 * random_exponential(random) > excess * excess) return TAIL_START + excess;
    }
}

static double draw(const double *widths, struct random *random) {
    for (;;) {
        uint64_t bits = random_bits(random);
        unsigned layer = bits % LAYERS;
        double x = (2 * uniform_from_high_bits(bits) - 1) * widths[layer];
        if (fabs(x) < widths[layer + 1]) return x;
        if (layer == 0) return copysign(draw_from_tail(random), x);

        double bottom = bell(widths[layer]);
        double top = bell(widths[layer + 1]);
        if (bottom + (top - bottom) * random_uniform(random) < bell(x)) return x;
    }
}

void random_gaussians(struct random *random, float *samples, int count) {
    const double *widths = layer_widths();
    for (int i = 0; i < count; i++) samples[i] = (float)draw(widths, random);
}
