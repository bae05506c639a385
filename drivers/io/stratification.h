/* The coefficient g of a problem file, from g itself or from N^2, on interfaces or on levels. */
#ifndef DRIVERS_IO_STRATIFICATION_H
#define DRIVERS_IO_STRATIFICATION_H

#include "io/term.h"

/* Sets problem->g from the term g or N^2, and counts the values that settings->n2_min raises. The
 * problem must have its sizes, dz and mask. */
bool stratification_read(const term *given, const file_grid *grid, const problem_settings *settings,
                         icmg_problem *problem, size_t *raised, failure *why);

/* Turns g on the levels into g between them, in place. */
void move_to_interfaces(field *g, const double *dz);

#endif
