/* The columns of a level that lie off its grid: coasts, one side of a periodic seam, promoted
 * nodes, and small basins. They are few, so they are double and stored [column][k]. */
#ifndef MG_EXTRAS_H
#define MG_EXTRAS_H

#include "mg/graph.h"
#include "mg/spans.h"

typedef enum { ORDER_FORWARD, ORDER_BACKWARD } sweep_order;

typedef struct {
    int count, nz;
    graph_node *nodes;
    column_equation equations; /* of all the columns, end to end */
    sparse ties;               /* conductances among the columns */
    link_table links;          /* conductances to the grid */
    double *u, *rhs;
    double *from_grid; /* sum(conductance * u) over the links, as last gathered */
    double *folded;    /* the u that the grid's right-hand side has taken in through the links */
    double *unfolded;  /* u - folded */
    double *residual;
} extra_columns;

void extras_create(extra_columns *extras, const graph *net, pool *memory);

static inline size_t extras_size(const extra_columns *extras) {
    return (size_t)extras->count * (size_t)extras->nz;
}

/* Sets u = 0, here and as the grid is seen from here. */
void extras_reset(extra_columns *extras);

/* Gauss-Seidel by columns. Shores are left alone unless `with_shores`. */
void extras_relax(extra_columns *extras, sweep_order order, bool with_shores);

/* Whether any is water, or with `solved_too` false, water that goes on to the next level. */
bool extras_hold_water(const extra_columns *extras, bool solved_too);

void extras_find_residual(extra_columns *extras);

#endif
