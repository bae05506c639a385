/* Set-up: from a checked problem and options to a solver. */
#ifndef SOLVERS_BUILD_H
#define SOLVERS_BUILD_H

#include "solvers/solver.h"

/* The solver has its options, plugs and ranks. `tiles` is NULL on one rank. */
icmg_status solver_build(icmg_solver *solver, const icmg_problem *problem, const rectangle *tiles,
                         icmg_error *error);

/* The same for a solver whose system is laid out, in `memory`, and lacks the fields in `which`. */
icmg_status solver_complete(icmg_solver *solver, const icmg_changes *fields, unsigned which,
                            icmg_error *error);

/* Collective. Brings the rest of `solver`, a copy of `before`, into line with its changed system.
 * It frees nothing that `before` has, but may take over its grids, and marks them stale there. */
icmg_status solver_follow_system(icmg_solver *solver, icmg_solver *before, icmg_error *error);

/* Builds the hierarchy, unless it is up to date. After a failure the solver is as it was. */
icmg_status solver_need_cycles(icmg_solver *solver, icmg_error *error);

icmg_status solver_refuse_for_memory(const icmg_solver *solver, icmg_error *error);

#endif
