/* A graph distributed over ranks. Each holds the lattice's nodes in its window, every border
 * unknown, and as stubs (HOME_NONE) the nodes that those are coupled to. A coast's row reaches only
 * the water held. */
#ifndef MG_PARALLEL_DISTRIBUTED_GRAPH_H
#define MG_PARALLEL_DISTRIBUTED_GRAPH_H

#include "mg/setup/graph.h"

/* Collective. Adds up the ranks' parts of a graph, places its nodes, and hands them out. A part
 * leaves out its nodes of HOME_NONE, and bars those of HOME_BORDER from the lattice. `part_memory`
 * is freed as soon as it has been sent. */
bool graph_distribute(const column_graph *part, pool *part_memory, column_graph *result,
                      pool *memory);

/* The graph with `window` as its lattice, from which a grid is made. */
column_graph graph_in_window(const column_graph *graph, rectangle window, rectangle owned,
                             pool *memory);

/* The same for this rank's own window; a graph that is not spread is left as it is. */
column_graph graph_in_own_window(const column_graph *graph, pool *memory);

/* A node as its key describes it. */
graph_node node_of_key(const partition *shares, int key, int basin);

/* Lists the ranks whose windows touch what this rank owns; the list ends with -1. */
int *partition_neighbours(const partition *shares, pool *memory);

/* For row_exchange.address: those of the neighbours that hold a node of this rank's. */
int list_holders(const column_graph *graph, const int *neighbours, int node, int *ranks);

#endif
