/* Where a problem has water, and the sizes of its mesh, worked out apart from the library. */
#ifndef TESTS_REFERENCE_MESH_H
#define TESTS_REFERENCE_MESH_H

#include "icmg.h"

#define NONE ((size_t)-1)

/* The lowest of the copies of a node, which a pole and a fold through nodes have. */
size_t first_copy(const icmg_problem *problem, size_t node);
int has_copies(const icmg_problem *problem, size_t node);

/* The node of the last row that this one meets at the fold. */
size_t mirror_node(const icmg_problem *problem, size_t node);

/* The node across a face, or NONE. A face on the fold belongs to the lower of its two nodes. */
size_t east_of(const icmg_problem *problem, size_t node);
size_t north_of(const icmg_problem *problem, size_t node);

/* What the two masks say, whatever the sides do. */
int is_unmasked(const icmg_problem *problem, size_t node, size_t k);
int is_on_fixed_side(const icmg_problem *problem, size_t node);

/* False for a level beyond either end. */
int cell_is_water(const icmg_problem *problem, size_t node, size_t k);

/* At any level. */
int node_is_water(const icmg_problem *problem, size_t node);

/* Each copy of a node has its own part of these. A shape is a face's width over its step. */
double node_area(const icmg_problem *problem, size_t node);
double east_shape(const icmg_problem *problem, size_t node);
double north_shape(const icmg_problem *problem, size_t node);

/* The area of the cell north-east of `node`, as its corner `water` sees it. */
double cell_area(const icmg_problem *problem, size_t node, size_t water);

#endif
