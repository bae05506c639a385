/* A C/F splitting's types, and an F-point's balance collapsed onto its interpolatory points. */
#ifndef MG_SETUP_COLLAPSE_H
#define MG_SETUP_COLLAPSE_H

#include "mg/setup/operator.h"

typedef enum {
    C_POINT,       /* on the coarse lattice, a coast, or the Dirichlet node */
    ADDED_C_POINT, /* it cannot be interpolated well; it has no place on the coarse lattice */
    X_EDGE_F_POINT,
    Y_EDGE_F_POINT,
    UNSTRUCTURED_F_POINT, /* off the lattice: interpolated from the C-points that it touches */
    CENTRE_F_POINT,       /* interpolated from its neighbours' interpolants */
    SOLVED_POINT          /* its basin ends on this grid */
} point_type;

static inline bool is_c_point(point_type type) { return type == C_POINT || type == ADDED_C_POINT; }

/* Whether it is interpolated straight from its neighbours, as all F-points but the centres are. */
static inline bool is_collapsed(point_type type) {
    return type >= X_EDGE_F_POINT && type <= UNSTRUCTURED_F_POINT;
}

typedef struct {
    const grid_operator *op;
    coarsening lines;
    subset added; /* C-points */
} cf_splitting;

static inline point_type type_by_place(const coarsening *lines, int i, int j) {
    if (!keeps_lattice(lines)) return UNSTRUCTURED_F_POINT;
    if (lines->halves_x && i % 2) return row_is_dropped(lines, j) ? CENTRE_F_POINT : X_EDGE_F_POINT;
    return row_is_dropped(lines, j) ? Y_EDGE_F_POINT : C_POINT;
}

static inline point_type type_of_point(const cf_splitting *splitting, int node) {
    const grid_operator *op = splitting->op;
    if (subset_has(&splitting->added, node)) return ADDED_C_POINT;
    if (is_on_lattice(op, node))
        return type_by_place(&splitting->lines, node % op->nx, node / op->nx);
    const border_node found = operator_node(op, node);
    if (found.is_solved) return SOLVED_POINT;
    if (found.kind == NODE_SHORE || found.kind == NODE_DIRICHLET) return C_POINT;
    /* An interpolated island would widen its neighbours' stencils past nine points. */
    if (found.kind == NODE_ISLAND && keeps_lattice(&splitting->lines)) return C_POINT;
    return found.is_placed ? type_by_place(&splitting->lines, found.i, found.j)
                           : UNSTRUCTURED_F_POINT;
}

/* A neighbour stands for an interpolatory point only if the coupling between them is at least this
 * share of ours. */
#define TRUSTED_COUPLING 0.25

/* A node's balance with its fine neighbours eliminated: u = sum(weight * u[point]) / sum(weight) */
enum { MOST_INTERPOLATORY_POINTS = 64 };
typedef struct {
    int count;
    int point[MOST_INTERPOLATORY_POINTS];
    double *weight; /* [MOST_INTERPOLATORY_POINTS][depth] */

    /* Scratch, for one thread. */
    row_buffer row;
    struct neighbour_view *neighbours;
    column_equation column;
} collapsed_balance;

collapsed_balance balance_allocate(const grid_operator *op, pool *memory);

/* `row` is the node's own. */
void collapse_balance(const cf_splitting *splitting, int node, row_view row,
                      collapsed_balance *balance);

/* Among many islands a node may have dozens of points, which would fill the coarse grid. */
void balance_keep_heaviest(collapsed_balance *balance, int depth);

/* total[depth] = sum(weight) */
void balance_total(const collapsed_balance *balance, int depth, double *total);

#endif
