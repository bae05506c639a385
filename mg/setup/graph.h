/* All of a grid's operator as a matrix, for the methods that take its nodes one by one. The
 * lattice's nodes come in order, then the border's, and last the Dirichlet node. One rank only. */
#ifndef MG_SETUP_GRAPH_H
#define MG_SETUP_GRAPH_H

#include "mg/setup/operator.h"

typedef struct {
    int i, j; /* -1 off the lattice */
    int basin;
    unsigned char kind;
} graph_node;

typedef struct {
    int count;
    int nx, ny, basins;
    bool periodic_y;
    graph_node *nodes;
    sparse stiffness; /* K */
    node_field g, c, share;
    vertical_profiles vertical;
    bool *floating; /* [basins] the balances alone leave a constant free */
} column_graph;

column_graph graph_of_operator(const grid_operator *op, pool *memory);

static inline bool node_is_placed(const graph_node *node) { return node->i >= 0; }

/* Fills the vertical couplings of a node's column, and its diagonal with the c term. */
static inline void graph_column(const column_graph *graph, int node,
                                const column_equation *column) {
    column_set_terms(column, &graph->vertical, &graph->g, &graph->c, node);
}

/* The nodes within `width` steps of a coast or a fixed wall. Those that touch neither take
 * `inner_weight` of their change. */
node_set node_set_of_strip(const grid_operator *op, int width, double inner_weight, pool *memory);

#endif
