/* The results, in Markdown and in SVG. The caller checks the stream for errors. */
#ifndef REPORT_H
#define REPORT_H

#include <stdio.h>

#include "sweep.h"

void print_table_header(FILE *out);
void print_table_row(FILE *out, const struct sweep *sweep);

/* A panel for each sweep, and then a legend. */
void draw_chart(FILE *out, const struct sweep *sweeps, int count);

#endif
