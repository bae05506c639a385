/* The system as the finest grid of the hierarchy, scaled to fit a float.
 *
 * Its equations are the system's, times area / largest_area * largest_a / a.profile[k], and its u
 * is in units of largest_area / largest_a. The coasts are its first border unknowns.
 */
#ifndef SOLVERS_PROBLEM_SYSTEM_OPERATOR_H
#define SOLVERS_PROBLEM_SYSTEM_OPERATOR_H

#include "mg/setup/operator.h"
#include "solvers/problem/system.h"

/* Sets the values of profiles that have been allocated. */
void system_scale_profiles(const discrete_system *system, const vertical_profiles *vertical);

/* The depths at which the finest grid holds g, c and the shares. */
void system_term_depths(const discrete_system *system, int depths[LUMPED_TERMS]);

/* Collective. Fills a grid that has its kernel and workers, and compiles it. The rest of `op` lives
 * in `scratch`. `off_lattice` receives the tile's water nodes that are border unknowns; if it is
 * NULL, all the water stays on the lattice, and the result is good only for graph_of_operator. */
bool system_operator(const discrete_system *system, mg_grid *grid, int threads, grid_operator *op,
                     link_table *off_lattice, pool *memory, pool *scratch);

/* Collective. Sets the grid's g, c and shares. It needs memory only for scratch. */
void system_fill_terms(const discrete_system *system, mg_grid *grid, const link_table *off_lattice,
                       pool *scratch);

#endif
