/* From the caller's problem to the discrete system. */
#ifndef SOLVERS_PROBLEM_DISCRETISE_H
#define SOLVERS_PROBLEM_DISCRETISE_H

#include "solvers/problem/system.h"

/* Collective. `ranks` and their `tiles` are NULL on one rank. */
icmg_status system_create(discrete_system *system, const icmg_problem *problem, icmg_field weights,
                          int threads, communicator *ranks, const rectangle *tiles, pool *memory,
                          icmg_error *error);

#endif
