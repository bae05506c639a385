/* A grid's border unknowns, the columns that lie off its lattice: coasts, one side of a periodic
 * seam, a fold, added C-points, and small basins. They are few, so they are double and stored
 * [column][k]. */
#ifndef MG_BORDER_H
#define MG_BORDER_H

#include "mg/column.h"
#include "mg/kernels/spans.h"

typedef enum { ORDER_FORWARD, ORDER_BACKWARD } sweep_order;

/* An island is any one large node with a balance, so a pole is one too. */
typedef enum { NODE_WATER, NODE_ISLAND, NODE_SHORE, NODE_DIRICHLET } node_kind;

typedef struct {
    int i,
        j; /* of water: its place on the whole lattice, or failing that the one to its south-west */
    int basin;
    unsigned char kind;
    bool is_placed;
    bool is_solved; /* its basin is small, and ends on this grid */
} border_node;

typedef struct {
    int count, nz;
    border_node *nodes;
    node_field diagonal, g, c, share; /* as on the lattice */
    column_equation equations;        /* of all the columns, end to end */
    sparse couplings;                 /* conductances among the columns */
    link_table links;                 /* conductances to the lattice */
    double *u, *rhs;
    double *from_lattice; /* sum(conductance * u) over the links, as last gathered */
    double *in_rhs;  /* the u that the lattice's right-hand side has taken in through the links */
    double *pending; /* u - in_rhs */
    double *residual;
} border_unknowns;

/* Copies the nodes, and allocates the vectors and the equations. */
void border_create(border_unknowns *border, const border_node *nodes, int count, int nz,
                   pool *memory);

/* Sets the columns' equations from the diagonal, g and c. */
void border_factor(border_unknowns *border, const vertical_profiles *vertical);

static inline size_t border_size(const border_unknowns *border) {
    return (size_t)border->count * (size_t)border->nz;
}

/* Sets u = 0, here and as the lattice is seen from here. */
void border_reset(border_unknowns *border);

/* Gauss-Seidel by columns. Shores are left alone unless `with_shores`. */
void border_relax(border_unknowns *border, sweep_order order, bool with_shores);

void border_find_residual(border_unknowns *border);

#endif
