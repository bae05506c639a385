/* Vertical coarsening: merging levels. It follows a horizontal transfer to a grid that is never
 * smoothed.
 *
 * Merging pairs is full coarsening. Merging them all is the leptic expansion of Santilli and
 * Scotti: on a thin grid, relaxing the columns is its vertical stage, and the 2D grids below are
 * its horizontal stage.
 */
#ifndef MG_VERTICAL_TRANSFER_H
#define MG_VERTICAL_TRANSFER_H

#include "mg/grid.h"

typedef struct {
    stage_function *blend;
} vertical_transfer_kernels;
DECLARE_KERNELS(vertical_transfer_kernels);

/* to[k] = the sum over n < count of weight[n] from[first + n] */
typedef struct {
    int first, count;
    double *weight;
} level_blend;

typedef struct {
    mg_grid unmerged;
    mg_grid *merged;
    level_blend *down, *up;
} vertical_transfer;

/* The same graph with each group of levels merged. The profiles live in `memory`. */
column_graph graph_coarsen_vertically(const column_graph *unmerged, int group, pool *memory,
                                      pool *scratch);

/* Whether relaxing the columns alone removes everything that varies with depth. */
bool graph_is_thin(const column_graph *graph);

/* `thin` is set by the caller. */
vertical_transfer *vertical_transfer_create(const column_graph *unmerged, int group, bool linear,
                                            kernel_choice kernel, pool *memory);

void vertical_restrict(vertical_transfer *between);
void vertical_queue_prolongation(vertical_transfer *between);

#endif
