/* Some of a level's grid nodes, for a sweep to work on. */
#ifndef MG_NODE_SET_H
#define MG_NODE_SET_H

#include "mg/graph.h"
#include "mg/plane.h"
#include "mg/spans.h"

typedef struct {
    span_table spans; /* whole blocks of i / 2 that hold the set */
    plane member;     /* weights, 0 off the set; absent when it is all the grid's nodes */
} node_set;

node_set node_set_of_water(const graph *net, const layout *shape, pool *memory);

/* The nodes within `width` steps of a coast or a fixed wall. Those that touch neither take
 * `inner_weight` of their change. */
node_set node_set_of_strip(const graph *net, const layout *shape, int width, double inner_weight,
                           pool *memory);

#endif
