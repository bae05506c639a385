/* The top and the bottom of the water. A flux through an end is a part of f. A fixed end, half a
 * cell away, is a conductance 2 g / h to its value, and so a part of both c and f. */
#ifndef SOLVERS_PROBLEM_ENDS_H
#define SOLVERS_PROBLEM_ENDS_H

#include "solvers/problem/system.h"

/* Each checks a field of the caller's, and keeps what the ends need of it. End 0 is the top. */
icmg_status ends_read_data(discrete_system *system, int end, icmg_field data, pool *memory,
                           icmg_error *error);
icmg_status ends_read_g(discrete_system *system, icmg_field g, pool *memory, icmg_error *error);

/* Collective. Sets the system's c, and what the data add to f. */
icmg_status ends_apply(discrete_system *system, pool *memory, icmg_error *error);

#endif
