/* Draws each table's residuals by cycle, and its factors beside the paper's. */
#ifndef DRIVERS_STUDIES_PAPER_TABLE_CHART_H
#define DRIVERS_STUDIES_PAPER_TABLE_CHART_H

#include "studies/paper/table_format.h"
#include "support/failure.h"

bool tables_plot(const measured_row *rows, size_t count, const char *path, failure *why);

#endif
