/* Set-up: from a checked problem and options to a solver. */
#ifndef SOLVERS_BUILD_H
#define SOLVERS_BUILD_H

#include "solvers/solver.h"

/* The solver has its options, plugs and ranks. `tiles` is NULL on one rank. */
icmg_status solver_build(icmg_solver *solver, const icmg_problem *problem, const rectangle *tiles,
                         icmg_error *error);

/* Builds the hierarchy, unless it is there. After a failure the solver is as it was. */
icmg_status solver_need_cycles(icmg_solver *solver, icmg_error *error);

#endif
