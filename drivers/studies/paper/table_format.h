/* Prints measured rows beside the paper's. */
#ifndef DRIVERS_STUDIES_PAPER_TABLE_FORMAT_H
#define DRIVERS_STUDIES_PAPER_TABLE_FORMAT_H

#include "studies/paper/convergence.h"
#include "studies/paper/rows.h"

typedef enum { FORMAT_TEXT, FORMAT_MARKDOWN, FORMAT_CSV, FORMAT_LATEX } table_format;

/* NULL past the last. */
const char *table_format_name(int format);

typedef struct {
    const paper_row *paper;
    double basic, constrained;
    double constrained_norms[MEASURED_CYCLES + 1];
} measured_row;

void tables_print(const measured_row *rows, size_t count, table_format format);

#endif
