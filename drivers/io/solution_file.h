/* The output of a solve: u, the coasts and any modes, on the dimensions of the problem's file. */
#ifndef DRIVERS_IO_SOLUTION_FILE_H
#define DRIVERS_IO_SOLUTION_FILE_H

#include "io/problem_file.h"
#include "vertical_modes.h"

typedef struct {
    const icmg_solver *solver; /* NULL for the general operator */
    const icmg_report *report;
    const double *u; /* NaN on land without a value */
    const vertical_modes *modes;
} solution;

/* A failure leaves an earlier file at `path` as it was. */
bool solution_file_write(const char *path, const problem_file *input, const solution *answer,
                         failure *why);

#endif
