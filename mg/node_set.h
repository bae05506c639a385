/* Some of a grid's lattice nodes, for a sweep to work on. */
#ifndef MG_NODE_SET_H
#define MG_NODE_SET_H

#include "mg/kernels/grid_function.h"
#include "mg/kernels/spans.h"

typedef struct {
    span_table spans;     /* whole blocks of i / 2 that hold the set */
    grid_function member; /* weights, 0 off the set; absent when it is all the lattice's nodes */
} node_set;

/* The blocks that hold the nodes whose label is not negative, joined across `longest_gap` others.
 * Rows of labels lie `stride` apart. */
span_table cover_with_blocks(const layout *shape, const int *labels, size_t stride, int longest_gap,
                             pool *memory);

#endif
