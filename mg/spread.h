/* A graph spread over ranks. Each holds the grid's nodes in its window, every extra column, and as
 * stubs (HOME_NONE) the nodes that those are tied to. A coast's row reaches only the water held. */
#ifndef MG_SPREAD_H
#define MG_SPREAD_H

#include "mg/graph.h"

/* Collective. Adds up the ranks' parts of a graph, places its nodes, and hands them out. A part
 * leaves out its nodes of HOME_NONE, and bars those of HOME_EXTRA from the grid. `part_memory` is
 * freed as soon as it has been sent. */
bool graph_spread(const graph *part, pool *part_memory, graph *result, pool *memory);

/* Collective; like graph_coarsen. The transfer goes to `image`, which is the coarse level under
 * this rank's fine window, and has no operator. */
bool graph_coarsen_spread(const graph *fine, coarse_graph *image, graph *coarse, pool *memory);

/* The graph with `window` as its lattice, from which a level is made. */
graph graph_in_window(const graph *net, rectangle window, rectangle owned, pool *memory);

/* The same for this rank's own window; a graph that is not spread is left as it is. */
graph graph_in_own_window(const graph *net, pool *memory);

/* A node as its key describes it. */
graph_node node_of_key(const partition *shares, int key, int basin);

/* Lists the ranks whose windows touch what this rank owns; the list ends with -1. */
int *partition_neighbours(const partition *shares, pool *memory);

/* For mailing.address: those of the neighbours that hold a node of this rank's. */
int list_holders(const graph *net, const int *neighbours, int node, int *ranks);

#endif
