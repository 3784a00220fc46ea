/* Frame error rate against Eb/N0, on a white ground of its own, so that it reads on dark pages too. */
#include <math.h>
#include <stdarg.h>
#include <stdbool.h>

#include "report.h"

enum { WIDTH = 930, MARGIN = 16, HEADER = 62, LINE = 18 };
enum { COLUMNS = 3, CELL_WIDTH = 302, CELL_HEIGHT = 288 };
/* Within a cell. */
enum { PLOT_LEFT = 56, PLOT_TOP = 52, PLOT_WIDTH = 228, PLOT_HEIGHT = 184, PLOT_BOTTOM = PLOT_TOP + PLOT_HEIGHT };
enum { DECADES = 4, MAX_TICK_GAPS = 6 };

/* Fewer give too rough a rate to draw. */
enum { MIN_LOSSES = 20 };

static const char STYLE[] =
    "text{font:12px sans-serif;fill:#1f2328}.title{font-size:16px;font-weight:bold}.panel{font-weight:bold}"
    ".note,.tick,.rate{fill:#59636e}.tick,.axis{text-anchor:middle}.rate{text-anchor:end}"
    "line{stroke:#d8dee4}line.gain{stroke:#1f2328;stroke-width:2}polyline{fill:none;stroke-width:1.5}"
    ".hard{stroke:#d1690a}circle.hard{fill:#fff}.soft{stroke:#0969da}circle.soft{fill:#0969da}";

static const char *const DECODER_CLASSES[DECODERS] = {[HARD] = "hard", [SOFT] = "soft"};
static const char *const RATE_LABELS[DECADES + 1] = {"1", "10⁻¹", "10⁻²", "10⁻³", "10⁻⁴"};

/* Runs from `first` to `last` times `tick_db`. */
struct axis {
    double tick_db;
    int first, last;
};

__attribute__((format(printf, 5, 6)))
static void text(FILE *out, const char *class, double x, double y, const char *format, ...) {
    fprintf(out, "<text class=\"%s\" x=\"%.1f\" y=\"%.1f\">", class, x, y);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(out, format, arguments);
    va_end(arguments);
    fputs("</text>\n", out);
}

static void line(FILE *out, const char *class, double x1, double y1, double x2, double y2) {
    fprintf(out, "<line class=\"%s\" x1=\"%.1f\" y1=\"%.1f\" x2=\"%.1f\" y2=\"%.1f\"/>\n", class, x1, y1, x2, y2);
}

static void marker(FILE *out, enum decoder decoder, double x, double y) {
    fprintf(out, "<circle class=\"%s\" cx=\"%.1f\" cy=\"%.1f\" r=\"2.5\"/>\n", DECODER_CLASSES[decoder], x, y);
}

static struct axis fit_axis(const struct sweep *sweep) {
    const double slack = 1e-6; /* so that rounding never adds a tick */
    double last_db = sweep->points[sweep->point_count - 1].eb_n0_db;
    for (double tick_db = 0.25;; tick_db *= 2) {
        int first = (int)floor(sweep->first_db / tick_db + slack);
        int last = (int)fmax(ceil(last_db / tick_db - slack), first + 1);
        if (last - first <= MAX_TICK_GAPS) return (struct axis){tick_db, first, last};
    }
}

static double x_of(struct axis axis, double db) {
    return PLOT_LEFT + PLOT_WIDTH * (db / axis.tick_db - axis.first) / (axis.last - axis.first);
}

static double y_of(double rate) {
    return PLOT_TOP - PLOT_HEIGHT * log10(rate) / DECADES;
}

static void draw_axes(FILE *out, struct axis axis) {
    for (int tick = axis.first; tick <= axis.last; tick++) {
        double db = tick * axis.tick_db;
        line(out, "grid", x_of(axis, db), PLOT_TOP, x_of(axis, db), PLOT_BOTTOM);
        text(out, "tick", x_of(axis, db), PLOT_BOTTOM + LINE, "%g", db);
    }
    for (int decade = 0; decade <= DECADES; decade++) {
        double y = y_of(pow(10, -decade));
        line(out, "grid", PLOT_LEFT, y, PLOT_LEFT + PLOT_WIDTH, y);
        text(out, "rate", PLOT_LEFT - 7, y + 4, "%s", RATE_LABELS[decade]);
    }
    text(out, "axis", PLOT_LEFT + PLOT_WIDTH / 2, PLOT_BOTTOM + 2 * LINE, "Eb/N0, dB");
    fputs("<g transform=\"rotate(-90)\">\n", out);
    text(out, "axis", -(PLOT_TOP + PLOT_HEIGHT / 2), 11, "Frame error rate");
    fputs("</g>\n", out);
}

static bool is_drawn(const struct point *point, enum decoder decoder) {
    return point->lost[decoder] >= MIN_LOSSES && y_of(loss_rate(point, decoder)) <= PLOT_BOTTOM;
}

static void draw_curve(FILE *out, const struct sweep *sweep, struct axis axis, enum decoder decoder) {
    double x[MAX_POINTS], y[MAX_POINTS];
    int count = 0;
    for (; count < sweep->point_count && is_drawn(&sweep->points[count], decoder); count++) {
        x[count] = x_of(axis, sweep->points[count].eb_n0_db);
        y[count] = y_of(loss_rate(&sweep->points[count], decoder));
    }
    fprintf(out, "<polyline class=\"%s\" points=\"", DECODER_CLASSES[decoder]);
    for (int i = 0; i < count; i++) fprintf(out, "%s%.1f,%.1f", i > 0 ? " " : "", x[i], y[i]);
    fputs("\"/>\n", out);
    for (int i = 0; i < count; i++) marker(out, decoder, x[i], y[i]);
}

static void draw_panel(FILE *out, const struct sweep *sweep) {
    struct axis axis = fit_axis(sweep);
    text(out, "panel", 0, LINE, "RS(%d,%d), %s", sweep->link->n, sweep->link->k, sweep->link->name);
    draw_axes(out, axis);
    if (isnan(gain_db(sweep))) {
        text(out, "note", 0, 2 * LINE, "Too few frames to find the gain");
    } else {
        double y = y_of(TARGET_RATE);
        text(out, "note", 0, 2 * LINE, "Soft decoding gains %.2f dB", gain_db(sweep));
        line(out, "gain", x_of(axis, crossing_db(sweep, SOFT)), y, x_of(axis, crossing_db(sweep, HARD)), y);
    }
    draw_curve(out, sweep, axis, HARD);
    draw_curve(out, sweep, axis, SOFT);
}

static void draw_legend(FILE *out) {
    const int left = 16;
    const int label_left = left + 28;
    int y = PLOT_TOP + LINE;
    marker(out, HARD, left + 10, y - 4);
    text(out, "key", label_left, y, "Hard: rsfft_decode_u8");
    y += LINE;
    marker(out, SOFT, left + 10, y - 4);
    text(out, "key", label_left, y, "Soft: rsfft_decode_soft_u8");
    y += LINE;
    line(out, "gain", left, y - 4, left + 20, y - 4);
    text(out, "key", label_left, y, "The gain, at a rate of %g", TARGET_RATE);
    y += LINE;

    static const char *const notes[] = {
        "Each fade lasts four symbols, and the",
        "receiver knows only how deep it is.",
        "",
        "The convolutional code has K = 7, rate 1/2",
        "and max-log-MAP output. Each interleaved",
        "codeword counts as a frame.",
    };
    for (size_t i = 0; i < sizeof notes / sizeof *notes; i++) {
        y += LINE;
        if (*notes[i]) text(out, "note", left, y, "%s", notes[i]);
    }
}

void draw_chart(FILE *out, const struct sweep *sweeps, int count) {
    int rows = count / COLUMNS + 1;
    int height = HEADER + rows * CELL_HEIGHT;
    fprintf(out, "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\">\n", WIDTH,
            height, WIDTH, height);
    fprintf(out, "<style>%s</style>\n<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n", STYLE);
    text(out, "title", MARGIN, 28, "Frames lost by hard and by soft decoding");
    text(out, "note", MARGIN, 47, "Simulated BPSK, with %d flips and an assurance of %d. Logarithmic scales.", FLIPS,
         ASSURANCE);
    for (int cell = 0; cell <= count; cell++) {
        int left = MARGIN + cell % COLUMNS * CELL_WIDTH;
        int top = HEADER + cell / COLUMNS * CELL_HEIGHT;
        fprintf(out, "<g transform=\"translate(%d %d)\">\n", left, top);
        if (cell < count) {
            draw_panel(out, &sweeps[cell]);
        } else {
            draw_legend(out);
        }
        fputs("</g>\n", out);
    }
    fputs("</svg>\n", out);
}
