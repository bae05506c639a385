/* The steps of graph_coarsen, for a graph that is spread over ranks. */
#ifndef MG_GALERKIN_H
#define MG_GALERKIN_H

#include "mg/graph.h"

/* Collective. */
coarsening galerkin_axes(const graph *net, pool *scratch);

void galerkin_shrink_lattice(graph *coarse, coarsening halved);

/* The coarse K = P' stiffness P, and the fields lumped by the rows of P in `lumped_rows`. */
void galerkin_project(const graph *fine, const sparse *stiffness, const sparse *lumped_rows,
                      bool with_shear, coarse_graph *result, pool *memory, pool *scratch);

/* The coarse nodes that the grid's transfer kernels, which reach only the corners of a node's own
 * coarse cell, could not reach. */
bool *galerkin_distant_sources(const graph *fine, const coarse_graph *result, pool *scratch);

#endif
