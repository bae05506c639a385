/* The next coarser graph: K by the Galerkin product, and g, c and the areas lumped by P'. */
#ifndef MG_SETUP_GALERKIN_H
#define MG_SETUP_GALERKIN_H

#include "mg/setup/graph.h"

/* By the Galerkin product, unless `rediscretise`. */
bool graph_coarsen(const column_graph *fine, bool rediscretise, int direct_limit,
                   coarse_graph *result, pool *memory);

/* ---- Its steps, for a graph that is distributed over ranks ---- */

/* Collective. */
coarsening galerkin_axes(const column_graph *graph, pool *scratch);

void galerkin_shrink_lattice(column_graph *coarse, coarsening halved);

/* The coarse K = P' stiffness P, and the fields lumped by the rows of P in `lumped_rows`. */
void galerkin_project(const column_graph *fine, const sparse *stiffness, const sparse *lumped_rows,
                      bool with_shear, coarse_graph *result, pool *memory, pool *scratch);

/* The coarse nodes that the lattice's transfer kernels, which reach only the corners of a node's
 * own coarse cell, could not reach. */
bool *galerkin_distant_points(const column_graph *fine, const coarse_graph *result, pool *scratch);

#endif
