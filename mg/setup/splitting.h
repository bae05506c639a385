/* The C/F splitting: every other line of the lattice, and whatever that would lose. */
#ifndef MG_SETUP_SPLITTING_H
#define MG_SETUP_SPLITTING_H

#include "mg/setup/collapse.h"

/* A point_type for each node. `halved` with neither axis set means that the lattice is given up. */
unsigned char *choose_splitting(const column_graph *graph, coarsening halved, bool may_add_c_points,
                                pool *memory);

/* Its two steps. `only` names the nodes to examine, or is NULL for all. */
void split_by_place(const column_graph *graph, coarsening halved, unsigned char *splitting);
void add_c_points(const column_graph *graph, coarsening halved, const bool *only,
                  unsigned char *splitting, pool *memory);

#endif
