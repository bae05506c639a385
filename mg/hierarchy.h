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
    vertical_transfer *vertical;    /* after that, if z is coarsened */
    struct hierarchy_grid *coarser; /* NULL also where it is gathered on another rank */
    bool is_small;                  /* its sweeps cost little beside the finest grid's */
    bool visits_twice;              /* in a W or F cycle */
    bool begun;                     /* the cycle's first pass is queued or done */
} hierarchy_grid;

typedef struct {
    hierarchy_grid *finest;
    int depth;
} hierarchy;

/* `finest` is placed already. */
bool hierarchy_create(hierarchy *grids, const column_graph *finest, const hierarchy_plan *plan,
                      pool *memory);

#endif
