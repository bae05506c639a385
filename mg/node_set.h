/* Some of a grid's lattice nodes, for a sweep to work on. */
#ifndef MG_NODE_SET_H
#define MG_NODE_SET_H

#include "mg/kernels/grid_function.h"
#include "mg/kernels/spans.h"
#include "mg/setup/graph.h"

typedef struct {
    span_table spans;     /* whole blocks of i / 2 that hold the set */
    grid_function member; /* weights, 0 off the set; absent when it is all the lattice's nodes */
} node_set;

node_set node_set_of_water(const column_graph *graph, const layout *shape, pool *memory);

/* The nodes within `width` steps of a coast or a fixed wall. Those that touch neither take
 * `inner_weight` of their change. */
node_set node_set_of_strip(const column_graph *graph, const layout *shape, int width,
                           double inner_weight, pool *memory);

#endif
