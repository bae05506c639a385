/* Vertical coarsening: merging levels. It follows a horizontal transfer to a grid that is never
 * smoothed.
 *
 * Merging pairs is full coarsening. Merging them all is the leptic expansion of Santilli and
 * Scotti: on a thin grid, relaxing the columns is its vertical stage, and the 2D grids below are
 * its horizontal stage.
 */
#ifndef MG_VERTICAL_TRANSFER_H
#define MG_VERTICAL_TRANSFER_H

#include "mg/setup/operator.h"

typedef struct {
    stage_function *blend, *measure_thickness;
} vertical_transfer_kernels;
DECLARE_KERNELS(vertical_transfer_kernels);

/* A column is thin when its gentlest vertical mode outweighs the horizontal diagonal fourfold. That
 * mode's eigenvalue is at least 4 / (resistance * sum(weight)), so the bound on horizontal *
 * resistance is this. */
#define MOST_THICKNESS 1.0

/* to[k] = the sum over n < count of weight[n] from[first + n] */
typedef struct {
    int first, count;
    double *weight;
} level_blend;

/* The kernel's subject is the unmerged grid, and its detail this. */
typedef struct {
    const grid_function *from, *to;
    const level_blend *blends;
} blending;

typedef struct {
    mg_grid unmerged;
    mg_grid *merged;
    level_blend *down, *up;
    level_blend *of_term[LUMPED_TERMS];
    blending of_u, of_rhs;
} vertical_transfer;

/* Whether relaxing the columns alone removes everything that varies with depth, on this rank. */
bool grid_is_thin(mg_grid *grid, pool *memory);

/* Collective. Merges each group of levels of op->grid, which becomes the merged grid but for the
 * values of its lumped terms. Prolongation is `linear` between pairs, or else constant. */
vertical_transfer *vertical_transfer_create(grid_operator *op, int group, bool linear, pool *memory,
                                            pool *scratch);

/* Sets the merged grid's profiles and lumped terms from the unmerged one's. */
void vertical_merge_terms(vertical_transfer *between);

void vertical_restrict(vertical_transfer *between);
void vertical_queue_prolongation(vertical_transfer *between);

#endif
