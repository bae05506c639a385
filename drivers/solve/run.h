/* A run of `icmg solve`, as far as it came. */
#ifndef DRIVERS_SOLVE_RUN_H
#define DRIVERS_SOLVE_RUN_H

#include "io/solution_file.h"
#include "plot/curves.h"

enum { MAX_CURVES = 8 };

typedef struct {
    problem_file input;
    icmg_solver *solver;
    icmg_general *general; /* in place of the solver */
    int repeat;
    double *u;          /* over the tile */
    icmg_report report; /* of the last record */
    record_tally tally;
    failure shortfall;             /* of the first record that did not converge */
    plot_curve curves[MAX_CURVES]; /* the histories of evenly spread records */
    size_t curve_count;
    vertical_modes modes;
    icmg_summary summary; /* of all ranks, once the run is over */

    bool has_iterate, profiled;
    double bandwidth; /* measured, if profiled */
    const char *written_path;
} solve_run;

/* Whether a record starts from the one before. Repeats must each do the same work. */
static inline bool solve_run_starts_warm(const solve_run *run) {
    return run->repeat == 1 && file_grid_records(&run->input.grid) > 1;
}

#endif
