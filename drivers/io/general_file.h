/* A NetCDF file as an icmg_general_problem; docs/reference/general.md has the format. */
#ifndef DRIVERS_IO_GENERAL_FILE_H
#define DRIVERS_IO_GENERAL_FILE_H

#include "io/problem_file.h"

/* Adds the grid, coefficients and boundary data to `problem`, whose kinds of face are set. Of
 * input->problem only the sizes are filled in. problem_file_close must follow in any case. */
bool general_file_read(const char *path, const problem_settings *settings, problem_file *input,
                       icmg_general_problem *problem, failure *why);

#endif
