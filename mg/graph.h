/* A level's operator as a graph of columns. It exists only during set-up.
 *
 * The equation of node n at level k, per unit of thickness, is
 *   (K u)[n] + lower[k] g[n][k-1] (u[k] - u[k-1]) + upper[k] g[n][k] (u[k] - u[k+1])
 *            + sink[k] c[n][k] u[k] = b
 * The rows of K sum to zero: fixed walls are the ground node, whose value is 0.
 */
#ifndef MG_GRAPH_H
#define MG_GRAPH_H

#include "mg/column.h"
#include "mg/partition.h"
#include "mg/sparse.h"

typedef enum { NODE_WATER, NODE_ISLAND, NODE_SHORE, NODE_GROUND } node_kind;

/* Where a node's values live: in the vectorised grid, or in the list of extra columns. */
typedef enum { HOME_GRID, HOME_EXTRA, HOME_DIRECT, HOME_NONE } node_home;

typedef struct {
    int i, j; /* on the level's lattice; -1 without a place */
    int basin;
    unsigned char kind, home;
} graph_node;

/* A value for each node, and for each level as well if depth > 1. */
typedef struct {
    int depth;
    double *values;
} node_field;

typedef struct {
    int nz;
    double *lower, *upper, *sink;
    double *thickness, *weight; /* dz, and what each level's equation has been divided by */
} vertical_profiles;

vertical_profiles vertical_profiles_allocate(int nz, pool *memory);

typedef struct {
    int count; /* the last node is the ground */
    int nx, ny;
    bool periodic_x, periodic_y;
    bool walled; /* the ends of an axis that is not periodic are land */
    graph_node *nodes;
    sparse stiffness;
    node_field g, c;  /* integrated over the node's area; c.values is NULL if c = 0 */
    node_field share; /* of the basin's area */
    vertical_profiles vertical;
    int basins;
    const bool *floating;             /* [basins]: the balances alone leave a constant free */
    double least_aspect, most_aspect; /* conductance in x over that in y, over most of the water */

    /* Set by graph_place. */
    int extras;
    int *extra_index; /* -1 on the grid and for the ground */
    int *grid_index;  /* j * nx + i; -1 off the grid */

    /* Only if it is spread over ranks, as mg/spread.h describes. */
    team *ranks;
    const partition *shares;
    rectangle owned;
    int *keys;
    int whole_count; /* on all the ranks */
    bool goes_on;
} graph;

static inline double *node_values(const node_field *field, int node) {
    return field->values + (size_t)node * (size_t)field->depth;
}

static inline double node_value(const node_field *field, int node, int k) {
    return node_values(field, node)[field->depth > 1 ? k : 0];
}

static inline bool node_is_placed(const graph_node *node) { return node->i >= 0; }

static inline rectangle graph_owned(const graph *net) {
    return net->ranks ? net->owned : (rectangle){0, net->nx, 0, net->ny};
}

static inline int graph_whole_count(const graph *net) {
    return net->ranks ? net->whole_count : net->count;
}

/* Whether this rank adds the node to sums over all ranks. The first adds the extra columns. */
static inline bool graph_counts(const graph *net, int index) {
    const graph_node *node = &net->nodes[index];
    if (!net->ranks) return true;
    return node->home == HOME_GRID ? rectangle_holds(net->owned, node->i, node->j)
                                   : node->home != HOME_NONE && team_rank(net->ranks) == 0;
}

node_field node_field_allocate(int count, int depth, pool *memory);

/* Fills the vertical couplings of a node's column, and its diagonal with the c term. */
void graph_column(const graph *net, int node, const column_equation *column);

/* Gives every node its home. A node stays on the grid if nine points describe it there, and
 * `barred` (may be NULL) does not name it. Basins of at most `direct_limit` nodes end here. */
void graph_place(graph *net, const bool *barred, int direct_limit, pool *memory);

/* Sets the indices from the homes. */
void graph_number(graph *net, pool *memory);

/* Whether any node is left that the direct solver does not take. */
bool graph_goes_on(const graph *net);

/* The corner, 0 to 3, at which a coarse node lies in a fine node's coarse cell; else -1. */
int coarse_corner(const graph_node *fine, const graph_node *coarse, coarsening halved);

/* The next level, placed, and the interpolation from it. */
typedef struct {
    graph coarse;
    coarsening halved;
    sparse interpolation;
} coarse_graph;

/* What keeps a five-point graph from being rediscretised on every other line; NULL if nothing. */
const char *graph_obstacle_to_rediscretising(const graph *net);

/* By the Galerkin product, unless `rediscretise`. */
bool graph_coarsen(const graph *fine, bool rediscretise, int direct_limit, coarse_graph *result,
                   pool *memory);

#endif
