/* The output of a solve: u, the coasts and any modes, on the dimensions of the problem's file. */
#ifndef DRIVERS_IO_SOLUTION_FILE_H
#define DRIVERS_IO_SOLUTION_FILE_H

#include "io/problem_file.h"
#include "io/vertical_modes.h"

/* Over the records that are solved so far. */
typedef struct {
    size_t count;
    double *iterations, *residuals, *seconds; /* by record */
    size_t total_iterations;
    double total_seconds, worst_residual, largest_removed_mean;
    bool converged;     /* all of them */
    icmg_method method; /* that finished the last */
} record_tally;

/* The first record is solved. `advance` puts the next in its place. */
typedef struct {
    icmg_solver *const
        *solver; /* of the record in hand; *solver is NULL for the general operator */
    const record_tally *tally;
    const double *u; /* over the tile; NaN on land without a value */
    const vertical_modes *modes;
    bool (*advance)(void *context, failure *why);
    void *context;
} solution;

/* All ranks make this call and get the same outcome; the first writes. A failure leaves an earlier
 * file at `path` as it was. */
bool solution_file_write(const char *path, const problem_file *input, const solution *answer,
                         failure *why);

#endif
