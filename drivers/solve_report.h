/* What `icmg solve` prints on standard output. */
#ifndef DRIVERS_SOLVE_REPORT_H
#define DRIVERS_SOLVE_REPORT_H

#include "io/problem_file.h"
#include "vertical_modes.h"

/* A run, as far as it came. */
typedef struct {
    problem_file input;
    icmg_solver *solver;
    icmg_general *general; /* in place of the solver */
    double *u;
    icmg_report report;
    vertical_modes modes;
    double setup_seconds, solve_seconds;
    bool has_iterate, converged, profiled;
    double bandwidth; /* measured, if profiled */
    const char *written_path;
} solve_run;

/* `error` is NULL after success. */
void solve_report_json(const solve_run *run, const char *error);

/* The run must have an iterate. */
void solve_report_text(const solve_run *run);

#endif
