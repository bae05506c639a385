/* The solves of `icmg solve`: one record after another, with one solver. All ranks begin and solve
 * together, and get the same outcome. */
#ifndef DRIVERS_SOLVE_RECORDS_H
#define DRIVERS_SOLVE_RECORDS_H

#include "solve/run.h"

/* Makes room for u and the tally. The run must have its solver. */
bool solve_records_begin(solve_run *run, failure *why);

/* Solves the next record. False if it was refused; falling short of the tolerance
 * still leaves an iterate, and sets run->shortfall. */
bool solve_next_record(solve_run *run, failure *why);

/* Draws the histories that were kept. */
bool solve_records_plot(const solve_run *run, const char *path, failure *why);

#endif
