/* Measures what soft decoding gains over hard decoding. scripts/soft-gain builds and runs it. */
#include <ctype.h>
#include <err.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "report.h"

enum { DEFAULT_SEED = 1, DEFAULT_FRAMES = 300000, MAX_FRAMES = 10000000, EXIT_USAGE = 2 };

static const struct link AWGN_255 = {"AWGN", awgn_channel, .n = 255, .k = 239, .depth = 1};
static const struct link AWGN_204 = {"AWGN", awgn_channel, .n = 204, .k = 188, .depth = 1};
static const struct link FADES = {"Rayleigh fades", fading_channel, .n = 255, .k = 223, .depth = 1};
static const struct link INNER_1 = {"Convolutional, depth 1", convolutional_channel, .n = 255, .k = 223, .depth = 1};
static const struct link INNER_4 = {"Convolutional, depth 4", convolutional_channel, .n = 255, .k = 223, .depth = 4};

static struct sweep sweeps[] = {
    {&AWGN_255, .first_db = 5, .step_db = 0.2, .effort = 1},
    {&AWGN_204, .first_db = 5, .step_db = 0.2, .effort = 1},
    {&FADES, .first_db = 12, .step_db = 0.75, .effort = 4},
    {&INNER_1, .first_db = 1.5, .step_db = 0.125, .effort = 1},
    {&INNER_4, .first_db = 1.5, .step_db = 0.1, .effort = 1},
};
enum { SWEEPS = sizeof sweeps / sizeof *sweeps };

struct options {
    uint64_t seed;
    long max_frames;
    const char *chart_path;
};

static void print_help(void) {
    printf("usage: soft_gain [--seed N] [--frames N] [--chart FILE]\n"
           "\n"
           "Prints the Eb/N0 at which hard and soft decoding lose 1 frame in 1,000, as a Markdown table.\n"
           "A dash means that there were too few frames to tell.\n"
           "\n"
           "  --seed N      of the data and the noise (default %d)\n"
           "  --frames N    leave each Eb/N0 after N frames, if not yet after %d losses (default %d);\n"
           "                the fades, whose curves are shallow, get four times as many of both\n"
           "  --chart FILE  also draw the error rates, as SVG\n",
           DEFAULT_SEED, LOSSES_PER_POINT, DEFAULT_FRAMES);
}

static void flush_output(void) {
    if (fflush(stdout) != 0 || ferror(stdout)) err(EXIT_FAILURE, "cannot write to standard output");
}

/* `option` points into argv, which ends in NULL. */
static const char *value_of(char **option) {
    if (!option[1]) errx(EXIT_USAGE, "%s needs a value", option[0]);
    return option[1];
}

static uint64_t number_of(char **option, uint64_t least, uint64_t most) {
    const char *text = value_of(option);
    char *end;
    errno = 0;
    uint64_t number = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end || errno || number < least || number > most) {
        errx(EXIT_USAGE, "%s takes a number from %" PRIu64 " to %" PRIu64 ", not '%s'", option[0], least, most, text);
    }
    return number;
}

static struct options parse_options(int argc, char **argv) {
    struct options options = {.seed = DEFAULT_SEED, .max_frames = DEFAULT_FRAMES};
    for (int i = 1; i < argc; i += 2) {
        if (strcmp(argv[i], "--seed") == 0) {
            options.seed = number_of(&argv[i], 0, UINT64_MAX);
        } else if (strcmp(argv[i], "--frames") == 0) {
            options.max_frames = (long)number_of(&argv[i], 1, MAX_FRAMES);
        } else if (strcmp(argv[i], "--chart") == 0) {
            options.chart_path = value_of(&argv[i]);
        } else if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0) {
            print_help();
            flush_output();
            exit(EXIT_SUCCESS);
        } else {
            errx(EXIT_USAGE, "unknown option '%s'; see --help", argv[i]);
        }
    }
    return options;
}

/* Finds a bad path before the long run. Appending keeps the old chart, should the run be cut short. */
static void require_writable(const char *path) {
    FILE *file = fopen(path, "a");
    if (!file || fclose(file) != 0) err(EXIT_FAILURE, "cannot write %s", path);
}

static void write_chart(const char *path) {
    FILE *file = fopen(path, "w");
    if (file) draw_chart(file, sweeps, SWEEPS);
    if (!file || ferror(file) || fclose(file) != 0) err(EXIT_FAILURE, "cannot write %s", path);
}

int main(int argc, char **argv) {
    struct options options = parse_options(argc, argv);
    if (options.chart_path) require_writable(options.chart_path);

    struct random seeds = {options.seed};
    print_table_header(stdout);
    flush_output();
    for (int i = 0; i < SWEEPS; i++) {
        run_sweep(&sweeps[i], options.max_frames, random_bits(&seeds));
        print_table_row(stdout, &sweeps[i]);
        flush_output();
    }
    if (options.chart_path) write_chart(options.chart_path);
    return EXIT_SUCCESS;
}
