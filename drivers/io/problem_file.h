/* A NetCDF file as an icmg_problem and its right-hand side; docs/command.md has the format. */
#ifndef DRIVERS_IO_PROBLEM_FILE_H
#define DRIVERS_IO_PROBLEM_FILE_H

#include "io/file_grid.h"
#include "io/problem_settings.h"

typedef struct {
    dataset file; /* stays open, and owns the arrays */
    file_grid grid;
    icmg_problem problem;
    const double *f;
} problem_file;

/* problem_file_close must follow, even after a failure. */
bool problem_file_read(const char *path, const problem_settings *settings, problem_file *input,
                       failure *why);

/* Also takes a zeroed problem_file. */
void problem_file_close(problem_file *input);

/* Turns the library's refusal of this problem into a failure, and returns false. */
bool problem_file_blame(const problem_file *input, const icmg_error *error, failure *why);

#endif
