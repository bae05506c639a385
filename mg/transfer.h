/* Interpolation P and restriction P' between two levels, in four parts: from the coarse grid and
 * extra columns, to the fine grid and extra columns. */
#ifndef MG_TRANSFER_H
#define MG_TRANSFER_H

#include "mg/level.h"

typedef struct {
    stage_function *prolong, *restrict_residual;
} transfer_kernels;
DECLARE_KERNELS(transfer_kernels);

/* Measures the grid's residual as it is restricted: sum(by_level * by_node * r^2). */
typedef struct {
    plane by_node;
    double *by_level, *of_rows;
} residual_gauge;

typedef struct {
    level *fine, *coarse;
    const transfer_kernels *kernels;
    coarsening halved;
    plane weight[4];           /* of the corners of each fine node's coarse cell */
    link_table extras_to_grid; /* on the fine grid */
    link_table grid_to_extras; /* on the coarse grid */
    bool extras_lean_on_grid;  /* those links may exist, on some rank */
    sparse among_extras;
    /* P' times the fine links: what a change in an extra column, made after the grid's residual
     * was restricted, adds to the coarse right-hand side. */
    link_table spill_to_grid;
    sparse spill_to_extras;
    const residual_gauge *gauge; /* may be NULL */
    level_state residual_state;  /* of the fine level, for the queued restriction */
} transfer;

/* `between` names its two levels already. */
void transfer_create(transfer *between, const graph *fine, const coarse_graph *coarsened,
                     pool *memory);

/* The coarse right-hand side is the restricted residual once the first has been queued and run,
 * and the second called. Extra columns may change between the two. */
void transfer_queue_restriction(transfer *between);
void transfer_finish_restriction(transfer *between);

/* u += P u_coarse, on the extra columns now and on the given colours of the grid when it runs. */
void transfer_queue_prolongation(transfer *between, int colours);

#endif
