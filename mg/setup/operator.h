/* A grid's operator K while the hierarchy is being set up.
 *
 * The couplings between neighbours on the lattice are the grid's own stencil, which kernels work
 * row by row. Only the rest is a graph: the couplings of the border unknowns and of the Dirichlet
 * node. Each rank has the stencil in its window, and all of the graph.
 *
 * Lattice node (i, j) has the number j * nx + i. The Dirichlet node follows, and then the border.
 */
#ifndef MG_SETUP_OPERATOR_H
#define MG_SETUP_OPERATOR_H

#include "mg/grid.h"
#include "mg/parallel/partition.h"

/* The cells along a row of the finest grid that has been kept. */
typedef struct {
    double water;       /* its share of all */
    double least, most; /* log2 of the conductance in x over that in y, for a row of height 1 */
    int position;       /* on the finest grid */
} row_shape;

typedef struct {
    mg_grid *grid;
    int nx, ny;
    int depth; /* of the conductances: 1 or nz */
    bool periodic_x, periodic_y, is_folded;
    bool is_walled; /* the ends of an axis that is not periodic are land */
    row_shape *row_shapes;
    int threads;

    communicator *ranks;
    const partition *shares; /* NULL on one rank */
    rectangle window, owned;

    int basins;
    int *basin_of; /* [ny][nx]; -1 where the lattice has no node */
    int lattice_count, border_count;
    border_node *border;
    bool goes_on;         /* some basin is too large to be solved here */
    keyed_rows couplings; /* symmetric; conductances */
    int longest_lattice_row;
} grid_operator;

static inline int dirichlet_node(const grid_operator *op) { return op->nx * op->ny; }

static inline int border_number(const grid_operator *op, int unknown) {
    return dirichlet_node(op) + 1 + unknown;
}

static inline int border_index(const grid_operator *op, int node) {
    return node - dirichlet_node(op) - 1;
}

static inline int node_bound(const grid_operator *op) {
    return border_number(op, op->border_count);
}

static inline bool is_on_lattice(const grid_operator *op, int node) {
    return node < dirichlet_node(op);
}

static inline int unknown_count(const grid_operator *op) {
    return op->lattice_count + op->border_count;
}

/* Any node, as the border would describe it. */
static inline border_node operator_node(const grid_operator *op, int node) {
    if (node > dirichlet_node(op)) return op->border[border_index(op, node)];
    if (node == dirichlet_node(op)) return (border_node){.basin = -1, .kind = NODE_DIRICHLET};
    return (border_node){node % op->nx, node / op->nx, op->basin_of[node], NODE_WATER, true, false};
}

/* Whether this rank decides about the node. The first has those that are not water. */
static inline bool operator_owns(const grid_operator *op, int node) {
    if (!op->ranks) return true;
    const border_node found = operator_node(op, node);
    return found.kind == NODE_WATER && op->nx ? rectangle_holds(op->owned, found.i, found.j)
                                              : comm_rank(op->ranks) == 0;
}

/* Room for one row of K, or of an interpolation. */
typedef struct {
    int *column;
    double *value;
} row_buffer;

row_buffer row_buffer_allocate(int entries, int depth, pool *memory);

/* A node's conductances. A lattice node must lie in the window. */
row_view operator_row(const grid_operator *op, int node, const row_buffer *buffer);

/* The conductance between two nodes at level k; 0 if it lies outside the window. */
double operator_coupling(const grid_operator *op, int one, int other, int k);

/* Where the stencil holds the conductance between two lattice nodes. False if they are not
 * neighbours, or not both in the window. */
typedef struct {
    const grid_function *array;
    int i, j;
} stencil_place;

bool operator_find_in_stencil(const grid_operator *op, int one, int other, stencil_place *place);

/* The vertical couplings of a water node's column, and its c term. */
void operator_column(const grid_operator *op, int node, const column_equation *column);

#endif
