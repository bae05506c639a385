/* Operator-dependent interpolation P. Each row that is not empty sums to 1.
 *
 * Kernels find the weights of the corners of every lattice node's coarse cell, by the formulas of
 * black-box multigrid. The few nodes that these do not suit are then done again one by one: those
 * that touch the border, a fixed wall or an added C-point, and those that their corners hold too
 * weakly.
 */
#ifndef MG_SETUP_INTERPOLATION_H
#define MG_SETUP_INTERPOLATION_H

#include "mg/setup/splitting.h"
#include "mg/transfer.h"

typedef struct {
    cf_splitting splitting;
    transfer *between; /* holds the corners' weights */
    int coarse_nx, coarse_ny;
    subset irregular;     /* the nodes that are done one by one */
    subset coarse_border; /* the fine nodes that become the coarse border */
    keyed_rows stray;     /* the rest of P, with the coarse grid's numbers. All ranks have it all */
    int longest_row;
} interpolation;

/* Their subject is an interpolation. The first also marks the irregular edges. */
typedef struct {
    stage_function *weigh_edges, *weigh_centres;
} interpolation_kernels;
DECLARE_KERNELS(interpolation_kernels);

/* The scratch that those need in worker.lines. */
static inline size_t interpolation_scratch_bytes(const layout *shape) {
    return (size_t)8 * shape->nz * BLOCK * sizeof(float);
}

/* Collective. The splitting has its operator and lines. The weights live in `memory`. */
void interpolation_create(interpolation *weights, bool may_add_c_points, pool *memory,
                          pool *scratch);

/* Sets `stray`, for a coarse grid whose numbers lie below `coarse_bound`. */
void interpolation_index(interpolation *weights, const entry_list *stray, int coarse_bound,
                         pool *scratch);

/* A node's row. A lattice node must lie in the window. */
row_view interpolation_row(const interpolation *weights, int node, const row_buffer *buffer);

/* Lists the window's nodes that have a coarse lattice node as a corner, with its weights there. */
row_view interpolation_support(const interpolation *weights, int coarse_node,
                               const row_buffer *buffer);

/* Takes those weights out. */
void interpolation_clear_support(const interpolation *weights, int coarse_node);

#endif
