/* The grids, from the finest to the coarsest, and the transfers between them. */
#ifndef MG_HIERARCHY_H
#define MG_HIERARCHY_H

#include "mg/parallel/agglomeration.h"
#include "mg/plugs.h"
#include "mg/transfer.h"
#include "mg/vertical_transfer.h"

typedef struct {
    kernel_choice kernel;
    int threads;
    size_t scratch_bytes; /* that the caller's own stages need */
    const smoother_plug *smoother;
    smoother_settings smoothing;
    const constraint_plug *constraints[2]; /* NULL for none; at most one has weights */
    icmg_coarsening coarsening;
    icmg_prolongation prolongation;
    bool finest_only;
    bool ends_with_expansion; /* below a thin grid, the grids are 2D */
    int strip_width;          /* 0 for no strip */
    double overrelaxation;
} hierarchy_plan;

/* A grid, and its way down to the next. */
typedef struct hierarchy_grid {
    mg_grid grid;
    transfer down;
    agglomeration *agglomeration;   /* after that, if the grid is distributed over ranks */
    mg_grid *below;                 /* where those lead: a grid that has all of this one's levels */
    vertical_transfer *vertical;    /* after that, if z is coarsened */
    struct hierarchy_grid *coarser; /* NULL also where it is gathered on another rank */
    bool is_small;                  /* its sweeps cost little beside the finest grid's */
    bool visits_twice;              /* in a W or F cycle */
    bool may_be_thin;               /* the plan asks whether it is */
    bool always_forks;              /* and in the default V cycle too */
    bool is_thin;                   /* and the grids below are 2D */
    bool begun;                     /* the cycle's first pass is queued or done */
} hierarchy_grid;

typedef struct {
    hierarchy_grid *finest;
    int depth;
    hierarchy_plan plan;
} hierarchy;

/* The first step: an empty finest grid, with workers for a lattice of nx by nz. NULL without
 * memory. */
mg_grid *hierarchy_open(hierarchy *grids, const hierarchy_plan *plan, int nx, int nz, pool *memory);

/* Collective. The second, once that grid has been compiled and has its lumped terms. It frees
 * `scratch`, in which the rest of `finest` lives, as soon as it can. */
bool hierarchy_build(hierarchy *grids, const grid_operator *finest, pool *scratch, pool *memory);

/* Collective. After the finest grid's profiles, g or c have changed, but not their depths. The
 * weights stay as they are. It needs memory only on ranks, where `scratch` tells of its failure. */
void hierarchy_refresh(hierarchy *grids, pool *scratch);

/* Collective. Whether the grids that were thin still are, and no others. */
bool hierarchy_keeps_thinness(hierarchy *grids, pool *scratch);

#endif
