/* What `icmg solve` prints on standard output. */
#ifndef DRIVERS_SOLVE_REPORT_H
#define DRIVERS_SOLVE_REPORT_H

#include "solve/run.h"

/* Fills run->summary, which a report needs. All ranks make this call. */
void solve_report_summarize(solve_run *run);

/* `error` is NULL after success. */
void solve_report_json(const solve_run *run, const char *error);

/* The run must have an iterate. */
void solve_report_text(const solve_run *run);

#endif
