/* A grid's border unknowns, the columns that lie off its lattice: coasts, one side of a periodic
 * seam, added C-points, and small basins. They are few, so they are double and stored [column][k].
 */
#ifndef MG_BORDER_H
#define MG_BORDER_H

#include "mg/kernels/spans.h"
#include "mg/setup/graph.h"

typedef enum { ORDER_FORWARD, ORDER_BACKWARD } sweep_order;

typedef struct {
    int count, nz;
    graph_node *nodes;
    column_equation equations; /* of all the columns, end to end */
    sparse couplings;          /* conductances among the columns */
    link_table links;          /* conductances to the lattice */
    double *u, *rhs;
    double *from_lattice; /* sum(conductance * u) over the links, as last gathered */
    double *in_rhs;  /* the u that the lattice's right-hand side has taken in through the links */
    double *pending; /* u - in_rhs */
    double *residual;
} border_unknowns;

void border_create(border_unknowns *border, const column_graph *graph, pool *memory);

static inline size_t border_size(const border_unknowns *border) {
    return (size_t)border->count * (size_t)border->nz;
}

/* Sets u = 0, here and as the lattice is seen from here. */
void border_reset(border_unknowns *border);

/* Gauss-Seidel by columns. Shores are left alone unless `with_shores`. */
void border_relax(border_unknowns *border, sweep_order order, bool with_shores);

/* Whether any is water, or with `solved_too` false, water that goes on to the next grid. */
bool border_holds_water(const border_unknowns *border, bool solved_too);

void border_find_residual(border_unknowns *border);

#endif
