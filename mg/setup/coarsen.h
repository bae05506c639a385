/* One step down the hierarchy: the lines to keep, the interpolation, and the coarse operator. */
#ifndef MG_SETUP_COARSEN_H
#define MG_SETUP_COARSEN_H

#include "mg/parallel/agglomeration.h"
#include "mg/setup/operator.h"
#include "mg/transfer.h"

/* What keeps a five-point operator from being rediscretised on every other line; or NULL. */
const char *obstacle_to_rediscretising(const grid_operator *op);

/* The scratch that one thread needs in worker.lines. */
size_t coarsening_scratch_bytes(const layout *shape);

typedef struct {
    bool rediscretises; /* in place of the Galerkin product */
    int direct_limit;
    transfer *down;
    agglomeration *agglomeration; /* is set if the fine grid is distributed */
} coarsening_step;

/* Collective. Makes coarse->grid, but for the values of its lumped terms. The rest of `coarse`
 * lives in `scratch`. */
bool operator_coarsen(const grid_operator *fine, coarsening_step *step, grid_operator *coarse,
                      pool *memory, pool *scratch);

#endif
