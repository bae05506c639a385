/* Where the water is. Every rank labels the whole mask, level by level, so basins and coasts have
 * the numbers that they have on one rank, and then keeps only its own tile's part. */
#ifndef SOLVERS_PROBLEM_WATER_H
#define SOLVERS_PROBLEM_WATER_H

#include "solvers/problem/system.h"

/* Collective. Sets the mesh's cells, and the system's basins, coasts, columns and runs. */
icmg_status water_create(discrete_system *system, const icmg_problem *problem, pool *memory,
                         icmg_error *error);

/* Sets `runs` and the counts of wet cells from the whole mesh's runs, levels[mesh.depth]. */
void water_keep_own_runs(discrete_system *system, const span_table *levels, pool *memory);

/* Collective. Numbers the basins over a floor anew, once g has joined or parted the levels. */
void water_renumber(discrete_system *system, pool *memory);

#endif
