/* Takes a loaded problem file from record to record, and keeps a solver in step with it. */
#ifndef DRIVERS_IO_PROBLEM_RECORDS_H
#define DRIVERS_IO_PROBLEM_RECORDS_H

#include "io/problem_file.h"

/* Makes a solver for the record in hand, in place of any that *solver holds. */
bool problem_file_create_solver(problem_file *input, const icmg_options *options,
                                icmg_solver **solver, failure *why);

/* Moves to a record, in rising order from 0, and readies the solver for it: new coefficients update
 * it, and new water replaces it. The solver must be from problem_file_create_solver, or be NULL
 * for the general operator. */
bool problem_file_select(problem_file *input, size_t record, icmg_solver **solver, failure *why);

/* The first and the last step of that, for a caller with a solver of its own making: reads f and
 * whatever has changed, and gives a solver its means and circulations. */
bool problem_file_advance(problem_file *input, size_t record, failure *why);
bool problem_file_constrain(problem_file *input, icmg_solver *solver, failure *why);

/* Whether --guess speaks for the record in hand: the first, or any if it has records. */
bool problem_file_has_guess(const problem_file *input);

/* Puts the guess into u, over the tile, wherever both have values. */
bool problem_file_read_guess(const problem_file *input, double *u, failure *why);

#endif
