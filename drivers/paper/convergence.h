/* The asymptotic convergence factor of a cycle, by the protocol of Brandt et al., section 6. */
#ifndef DRIVERS_PAPER_CONVERGENCE_H
#define DRIVERS_PAPER_CONVERGENCE_H

#include <icmg.h>

#include "failure.h"

/* Runs 25 cycles from a seeded random start, with f, the means and the walls all zero, and gives
 * the geometric mean of the residual's reduction in the last 15. */
bool convergence_measure(const icmg_problem *problem, const icmg_options *options, double *factor,
                         failure *why);

#endif
