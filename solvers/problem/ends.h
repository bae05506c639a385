/* The top and the bottom of the water. A flux through an end is a part of f. A fixed end, half a
 * cell away, is a conductance 2 g / h to its value, and so a part of both c and f. */
#ifndef SOLVERS_PROBLEM_ENDS_H
#define SOLVERS_PROBLEM_ENDS_H

#include "solvers/problem/system.h"

/* Collective. Adds fixed ends to the system's c, and sets what the data add to f. */
icmg_status ends_apply(discrete_system *system, const icmg_problem *problem, pool *memory,
                       icmg_error *error);

#endif
