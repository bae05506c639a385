/* From the caller's problem to the discrete system. */
#ifndef SOLVERS_PROBLEM_DISCRETISE_H
#define SOLVERS_PROBLEM_DISCRETISE_H

#include "solvers/problem/system.h"

/* Collective. The first step: what no update changes. `ranks` and their `tiles` are NULL on one
 * rank. */
icmg_status system_lay_out(discrete_system *system, const icmg_problem *problem, icmg_field weights,
                           int threads, communicator *ranks, const rectangle *tiles, pool *memory,
                           icmg_error *error);

enum { ALL_FIELDS = (1 << PART_BASINS) - 1 };

/* Collective. The second, and any update: reads the fields whose parts are bits of `which`, but not
 * the wall. It writes to no array that the system had, and frees none. The new parts are detached
 * from `memory`, which must be empty. */
icmg_status system_read_fields(discrete_system *system, const icmg_changes *fields, unsigned which,
                               pool *memory, icmg_error *error);

/* The first step for a system that borrows another's mesh and the plane of its a, on one rank and a
 * flat bottom. Its nz levels are 1 thick, and its means and ends are 0. It still needs g and c. */
void system_borrow_plane(discrete_system *system, const discrete_system *lender, int nz,
                         pool *memory);

#endif
