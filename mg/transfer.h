/* Interpolation P and restriction P' between two grids, in four parts: from the coarse lattice and
 * border unknowns, to the fine lattice and border unknowns. */
#ifndef MG_TRANSFER_H
#define MG_TRANSFER_H

#include "mg/grid.h"
#include "mg/support/coarsening.h"

typedef struct {
    stage_function *prolong, *restrict_residual, *lump;
} transfer_kernels;
DECLARE_KERNELS(transfer_kernels);

/* Measures the lattice's residual as it is restricted: sum(by_level * by_node * r^2). */
typedef struct {
    grid_function by_node;
    double *by_level, *of_rows;
} residual_estimate;

typedef struct {
    mg_grid *fine, *coarse;
    const transfer_kernels *kernels;
    coarsening lines;             /* of the fine grid's window */
    grid_function weight[4];      /* of the corners of each fine node's coarse cell */
    link_table border_to_lattice; /* on the fine lattice */
    link_table lattice_to_border; /* on the coarse lattice */
    bool border_leans_on_lattice; /* those links may exist, on some rank */
    sparse within_border;
    /* P' times the fine links: what a change in a border unknown, made after the lattice's residual
     * was restricted, adds to the coarse right-hand side. */
    link_table pending_to_lattice;
    sparse pending_to_border;
    const residual_estimate *estimate; /* may be NULL */
    grid_state residual_state;         /* of the fine grid, for the queued restriction */
} transfer;

/* The coarse right-hand side is the restricted residual once the first has been queued and run,
 * and the second called. Border unknowns may change between the two. */
void transfer_queue_restriction(transfer *between);
void transfer_finish_restriction(transfer *between);

typedef struct {
    const grid_function *from, *to;
    bool on_interfaces; /* where P is the mean of the two levels' */
} lumping;

/* Collective. A term of the coarse grid, lumped by P': on the lattice into `to`, which lies under
 * the fine window, and on the border into `on_border`. */
void transfer_lump(transfer *between, int term, const grid_function *to,
                   const node_field *on_border);

/* u += P u_coarse, on the border unknowns now and on the lattice's given colours when it runs. */
void transfer_queue_prolongation(transfer *between, int colours);

#endif
