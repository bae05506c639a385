/* The levels, and the one cycle over them. */
#ifndef MG_HIERARCHY_H
#define MG_HIERARCHY_H

#include "mg/parallel/agglomeration.h"
#include "mg/plugs.h"
#include "mg/transfer.h"
#include "mg/vertical_transfer.h"

typedef struct {
    const smoother_plug *smoother;
    const constraint_plug *constraint; /* NULL makes the cycle symmetric */
    icmg_cycle shape;
    int pre_sweeps, post_sweeps, strip_sweeps;
    int spare_sweeps; /* more after the correction, on small grids */
    bool keep_mean_residual;
    bool relaxes_only; /* there are no coarse grids */
    shore_motion motion;
} cycle_plan;

enum { MOST_PLANS = 2 };

typedef struct {
    kernel_choice kernel;
    int threads;
    size_t scratch_bytes;                /* that the caller's own stages need */
    const cycle_plan *plans[MOST_PLANS]; /* the cycles that will be run; NULL for none */
    icmg_coarsening coarsening;
    icmg_prolongation prolongation;
    bool ends_with_expansion; /* below a thin grid, the levels are 2D */
    int strip_width;          /* 0 for no strip */
    double overrelaxation;
    smoother_settings smoothing;
} hierarchy_plan;

typedef struct hierarchy_grid {
    mg_grid grid;
    transfer down;                  /* to the next grid */
    agglomeration *agglomeration;   /* after that, if the level is distributed over ranks */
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

/* One cycle on the finest grid's right-hand side, from zero. The stages that fill the right-hand
 * side may still be queued. */
void cycle_run(hierarchy *grids, const cycle_plan *plan);

/* Another cycle, from the last one's result. */
void cycle_repeat(hierarchy *grids, const cycle_plan *plan);

/* A full-multigrid pass in place of cycle_run. */
void cycle_run_full(hierarchy *grids, const cycle_plan *plan);

/* Optionally first: queues the cycle's first pass, so that it is fused with the caller's stages.
 * The caller runs that pass. It leaves the border unknowns alone. Not for a symmetric cycle. It
 * does nothing on several ranks, where the halo must be filled between the two. */
void cycle_begin(hierarchy *grids, const cycle_plan *plan);

/* Forgets a cycle that was begun and whose first pass has run. */
static inline void cycle_abandon(hierarchy *grids) { grids->finest->begun = false; }

#endif
