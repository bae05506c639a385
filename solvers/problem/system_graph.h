/* The system as the finest graph of the hierarchy, scaled to fit a float. */
#ifndef SOLVERS_PROBLEM_SYSTEM_GRAPH_H
#define SOLVERS_PROBLEM_SYSTEM_GRAPH_H

#include "solvers/problem/system.h"

/* The finest grid: the water nodes in order, the coasts, and the Dirichlet node. Its equations are
 * the system's, times area / largest_area * largest_a / a.profile[k]; its u is in units of
 * largest_area / largest_a. The profiles and `floating` live in `memory`, the rest in `scratch`. */
bool system_graph(const discrete_system *system, column_graph *graph, pool *memory, pool *scratch);

/* The same, placed, and distributed over the ranks if there are several. */
bool system_placed_graph(const discrete_system *system, const icmg_problem *problem,
                         column_graph *graph, pool *memory, pool *scratch);

#endif
