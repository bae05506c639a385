/* The part of `icmg solve` that sets up the general operator. */
#ifndef DRIVERS_SOLVE_GENERAL_H
#define DRIVERS_SOLVE_GENERAL_H

#include "cli/options.h"
#include "solve/run.h"

typedef struct {
    int grid; /* an icmg_grid, or NO_GRID for the operator with coasts */
    int faces[3][2];
    int preconditioner, max_norm;
} general_settings;

enum { NO_GRID = -1 };

option_group general_option_group(general_settings *settings);

/* Refuses options and variables that count only with --grid. */
bool general_is_absent(const general_settings *settings, const problem_file *input, failure *why);

/* Reads run->input and creates run->general. */
bool general_prepare(const char *path, const general_settings *settings,
                     const problem_settings *shared, icmg_options options, solve_run *run,
                     failure *why);

#endif
