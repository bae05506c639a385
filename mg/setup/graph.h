/* A grid's operator as a graph of columns. It exists only during set-up.
 *
 * The equation of node n at level k, per unit of thickness, is
 *   (K u)[n] + lower[k] g[n][k-1] (u[k] - u[k-1]) + upper[k] g[n][k] (u[k] - u[k+1])
 *            + sink[k] c[n][k] u[k] = b
 * The rows of K sum to zero: fixed walls are the Dirichlet node node, whose value is 0.
 */
#ifndef MG_SETUP_GRAPH_H
#define MG_SETUP_GRAPH_H

#include "mg/column.h"
#include "mg/parallel/partition.h"
#include "mg/support/sparse.h"

typedef enum { NODE_WATER, NODE_ISLAND, NODE_SHORE, NODE_DIRICHLET } node_kind;

/* Where a node's values live: in the vectorised lattice, or in the list of border unknowns. */
typedef enum { HOME_LATTICE, HOME_BORDER, HOME_DIRECT, HOME_NONE } node_home;

typedef struct {
    int i, j; /* on the grid's lattice; -1 without a place */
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
    int count; /* the last node is the Dirichlet node */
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
    int border_count;
    int *border_index;  /* -1 on the lattice and for the Dirichlet node */
    int *lattice_index; /* j * nx + i; -1 off the lattice */

    /* Only if it is distributed over ranks, as mg/parallel/distributed_graph.h describes. */
    communicator *ranks;
    const partition *shares;
    rectangle owned;
    int *keys;
    int whole_count; /* on all the ranks */
    bool goes_on;
} column_graph;

static inline double *node_values(const node_field *field, int node) {
    return field->values + (size_t)node * (size_t)field->depth;
}

static inline double node_value(const node_field *field, int node, int k) {
    return node_values(field, node)[field->depth > 1 ? k : 0];
}

static inline bool node_is_placed(const graph_node *node) { return node->i >= 0; }

static inline rectangle graph_owned(const column_graph *graph) {
    return graph->ranks ? graph->owned : (rectangle){0, graph->nx, 0, graph->ny};
}

static inline int graph_whole_count(const column_graph *graph) {
    return graph->ranks ? graph->whole_count : graph->count;
}

/* Whether this rank adds the node to sums over all ranks. The first adds the border unknowns. */
static inline bool graph_counts(const column_graph *graph, int index) {
    const graph_node *node = &graph->nodes[index];
    if (!graph->ranks) return true;
    return node->home == HOME_LATTICE ? rectangle_holds(graph->owned, node->i, node->j)
                                      : node->home != HOME_NONE && comm_rank(graph->ranks) == 0;
}

node_field node_field_allocate(int count, int depth, pool *memory);

/* Fills the vertical couplings of a node's column, and its diagonal with the c term. */
void graph_column(const column_graph *graph, int node, const column_equation *column);

/* Gives every node its home. A node stays on the lattice if nine points describe it there, and
 * `barred` (may be NULL) does not name it. Basins of at most `direct_limit` nodes end here. */
void graph_place(column_graph *graph, const bool *barred, int direct_limit, pool *memory);

/* Whether a later node of the lattice is coupled to this one from beyond its eight neighbours. Of
 * two such nodes, the earlier leaves the lattice. */
bool graph_reaches_past_nine_points(const column_graph *graph, int index);

/* Sets the indices from the homes. */
void graph_number(column_graph *graph, pool *memory);

/* Whether any node is left that the direct solver does not take. */
bool graph_goes_on(const column_graph *graph);

/* The corner, 0 to 3, at which a coarse node lies in a fine node's coarse cell; else -1. */
int coarse_corner(const graph_node *fine, const graph_node *coarse, coarsening halved);

/* The next grid, placed, and the interpolation from it. */
typedef struct {
    column_graph coarse;
    coarsening halved;
    sparse interpolation;
} coarse_graph;

/* What keeps a five-point graph from being rediscretised on every other line; NULL if nothing. */
const char *graph_obstacle_to_rediscretising(const column_graph *graph);

#endif
