/* The asymptotic convergence factor of a cycle, by the protocol of Brandt et al., section 6. */
#ifndef DRIVERS_STUDIES_PAPER_CONVERGENCE_H
#define DRIVERS_STUDIES_PAPER_CONVERGENCE_H

#include <icmg.h>

#include "support/failure.h"

enum { MEASURED_CYCLES = 25 };

/* Runs 25 cycles from a seeded random start, with f, the means and the walls all zero, and gives
 * the geometric mean of the residual's reduction in the last 15. */
bool convergence_measure(const icmg_problem *problem, const icmg_options *options, double *factor,
                         failure *why);

/* The same, with the residual at the start and after each cycle. */
bool convergence_trace(const icmg_problem *problem, const icmg_options *options, double *factor,
                       double norms[MEASURED_CYCLES + 1], failure *why);

#endif
