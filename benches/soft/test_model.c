/* Checks the simulation's parts against formulas and brute force, and that soft decoding gains. */
#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "check.h"
#include "convolutional.h"
#include "llr_hint.h"
#include "sweep.h"

/* Within four standard deviations of the binomial mean. */
static bool is_plausible(long hits, long tries, double chance) {
    double mean = (double)tries * chance;
    return fabs((double)hits - mean) < 4 * sqrt(mean * (1 - chance));
}

static bool hint_is(const float llrs[4], int second, int second_cost, int other_cost) {
    rsfft_hint hint = hint_from_llrs(llrs, 4);
    return hint.second == second && hint.second_cost == second_cost && hint.other_cost == other_cost;
}

static void hints_take_any_llr(void) {
    /* LLRs of 1 and 2 are 5.8 and 11.5 quarter bits, and sharing among 2^4 values adds 16. */
    const float ordinary[] = {-9, 2, -1, 7};
    const float unknown[] = {-9, NAN, -2, 7};
    const float huge[] = {-INFINITY, FLT_MAX, 1e9f, -45};
    const float certain[] = {INFINITY, INFINITY, -INFINITY, INFINITY};
    CHECK(symbol_from_llrs(ordinary, 4) == 0xA);
    CHECK(hint_is(ordinary, 0x8, 5, 27));
    CHECK(hint_is(unknown, 0xE, 0, 27));
    CHECK(hint_is(huge, 0x8, 255, 255));
    CHECK(hint_is(certain, 0xA, 255, 255));
}

/* Both sides, from the middle to beyond the start of the ziggurat's tail. */
static void noise_is_gaussian(void) {
    enum { SAMPLES = 1 << 21 };
    static float samples[SAMPLES];
    random_gaussians(&(struct random){1}, samples, SAMPLES);
    for (int threshold = -4; threshold <= 4; threshold++) {
        long above = 0;
        for (int i = 0; i < SAMPLES; i++) above += samples[i] > (float)threshold;
        CHECK(is_plausible(above, SAMPLES, erfc(threshold / sqrt(2)) / 2));
    }
}

static void max_log_map_matches_brute_force(void) {
    enum { BITS = 10 };
    struct random random = {1};
    /* Whole numbers, which the decoder does not round, up to the largest that it does not clip. */
    float coded_llrs[CODED_BITS(BITS)];
    for (int i = 0; i < CODED_BITS(BITS); i++) coded_llrs[i] = (float)(random_bits(&random) % 33) - 16;

    float best[BITS][2];
    for (int t = 0; t < BITS; t++) best[t][0] = best[t][1] = -INFINITY;
    for (int value = 0; value < 1 << BITS; value++) {
        uint8_t message[BITS], coded[CODED_BITS(BITS)];
        for (int t = 0; t < BITS; t++) message[t] = value >> t & 1;
        convolutional_encode(message, BITS, coded);
        float log_likelihood = 0;
        for (int i = 0; i < CODED_BITS(BITS); i++) log_likelihood -= coded[i] * coded_llrs[i];
        for (int t = 0; t < BITS; t++) best[t][message[t]] = fmaxf(best[t][message[t]], log_likelihood);
    }

    float llrs[BITS];
    convolutional_decode(coded_llrs, BITS, llrs);
    for (int t = 0; t < BITS; t++) CHECK(llrs[t] == best[t][0] - best[t][1]);
}

static void crossings_are_interpolated(void) {
    struct sweep sweep = {.point_count = 2};
    sweep.points[0] = (struct point){.eb_n0_db = 3, .frames = 1000, .lost = {[HARD] = 100, [SOFT] = 10}};
    sweep.points[1] = (struct point){.eb_n0_db = 6, .frames = 10000, .lost = {[HARD] = 1, [SOFT] = 0}};
    CHECK(fabs(crossing_db(&sweep, HARD) - 5) < 1e-9);
    CHECK(isnan(crossing_db(&sweep, SOFT)));
}

/* The chance of more wrong symbols than half the parity. */
static double binomial_loss_rate(int n, int k, double eb_n0_db) {
    double bit_error_rate = erfc(sqrt(pow(10, eb_n0_db / 10) * k / n)) / 2;
    double right = pow(1 - bit_error_rate, SYMBOL_BITS);
    double exactly = pow(right, n);
    double repaired = 0;
    for (int errors = 0; errors <= (n - k) / 2; errors++) {
        repaired += exactly;
        exactly *= (1 - right) / right * (n - errors) / (errors + 1);
    }
    return 1 - repaired;
}

static struct point measure_frames(const struct link *link, double eb_n0_db, long frames) {
    struct point point = measure(link, eb_n0_db, (struct stop){.losses = frames, .frames = frames}, 1);
    printf("%s at %g dB: of %ld frames, hard lost %ld and soft %ld\n", link->name, eb_n0_db, point.frames,
           point.lost[HARD], point.lost[SOFT]);
    CHECK(point.wrong_from_trials == 0);
    return point;
}

static void awgn_follows_the_formula_and_gains(void) {
    struct link link = {"AWGN", awgn_channel, .n = 255, .k = 239, .depth = 1};
    struct point point = measure_frames(&link, 5.9, 4000);
    CHECK(is_plausible(point.lost[HARD], point.frames, binomial_loss_rate(link.n, link.k, point.eb_n0_db)));
    CHECK(5 * point.lost[SOFT] < point.lost[HARD]);
}

static void fades_gain(void) {
    struct link link = {"Fades", fading_channel, .n = 255, .k = 223, .depth = 1};
    struct point point = measure_frames(&link, 15, 1000);
    CHECK(3 * point.lost[SOFT] < point.lost[HARD]);
}

static void an_inner_code_leaves_some_gain(void) {
    struct link link = {"Convolutional", convolutional_channel, .n = 255, .k = 223, .depth = 4};
    struct point point = measure_frames(&link, 1.8, 600);
    CHECK(4 * point.lost[SOFT] < 3 * point.lost[HARD]);
}

int main(void) {
    hints_take_any_llr();
    noise_is_gaussian();
    max_log_map_matches_brute_force();
    crossings_are_interpolated();
    awgn_follows_the_formula_and_gains();
    fades_gain();
    an_inner_code_leaves_some_gain();
    return EXIT_SUCCESS;
}
