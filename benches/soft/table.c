#include <math.h>

#include "report.h"

void print_table_header(FILE *out) {
    fputs("| Channel | Code | Hard, dB | Soft, dB | Gain, dB | Frames "
          "| Wrong, as `rsfft_decode` | Wrong, from the trials |\n"
          "| --- | --- | ---: | ---: | ---: | ---: | ---: | ---: |\n",
          out);
}

static void print_db(FILE *out, double db) {
    if (isnan(db)) {
        fputs(" – |", out);
    } else {
        fprintf(out, " %.2f |", db);
    }
}

static void print_with_commas(FILE *out, long count) {
    if (count < 1000) {
        fprintf(out, "%ld", count);
    } else {
        print_with_commas(out, count / 1000);
        fprintf(out, ",%03ld", count % 1000);
    }
}

static void print_count(FILE *out, long count) {
    fputs(" ", out);
    print_with_commas(out, count);
    fputs(" |", out);
}

void print_table_row(FILE *out, const struct sweep *sweep) {
    struct point total = {0};
    for (int i = 0; i < sweep->point_count; i++) {
        total.frames += sweep->points[i].frames;
        total.wrong_from_hard += sweep->points[i].wrong_from_hard;
        total.wrong_from_trials += sweep->points[i].wrong_from_trials;
    }
    fprintf(out, "| %s | RS(%d,%d) |", sweep->link->name, sweep->link->n, sweep->link->k);
    print_db(out, crossing_db(sweep, HARD));
    print_db(out, crossing_db(sweep, SOFT));
    print_db(out, gain_db(sweep));
    print_count(out, total.frames);
    print_count(out, total.wrong_from_hard);
    print_count(out, total.wrong_from_trials);
    fputs("\n", out);
}
