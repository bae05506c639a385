/* The coefficient g of a problem file, from g itself or from N^2, on interfaces or on levels. */
#ifndef DRIVERS_IO_TERMS_STRATIFICATION_H
#define DRIVERS_IO_TERMS_STRATIFICATION_H

#include "io/terms/term.h"

/* Sets problem->g from the term g or N^2. The problem must have its sizes, dz and mask. Under
 * settings->n2_min, which needs `whole_mask`, counts this rank's share of the values raised. */
bool stratification_read(const term *given, const file_grid *grid, const problem_settings *settings,
                         const unsigned char *whole_mask, icmg_problem *problem, size_t *raised,
                         failure *why);

/* Turns g on the levels into g between them, in place. */
void move_to_interfaces(field *g, const double *dz);

#endif
