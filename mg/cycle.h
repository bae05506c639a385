/* The one multigrid cycle. On each grid, for A u = b:
 *
 *   u = S^nu1 (u, b)             smooth
 *   b_c = P' (b - A u)           restrict the residual
 *   u_c = cycle(0, b_c)          once for V, twice for W; exactly, where a basin has become small
 *   u = u + P u_c                correct
 *   u = S^nu2 (u, b)             smooth
 *
 * The step S sweeps the lattice, then the border unknowns, then the shores, and then perhaps a
 * strip beside them. In a symmetric cycle the steps after the correction are the adjoints of those
 * before.
 */
#ifndef MG_CYCLE_H
#define MG_CYCLE_H

#include "mg/hierarchy.h"

typedef struct {
    const smoother_plug *smoother;
    const constraint_plug *constraint; /* one of the hierarchy's */
    bool symmetric;                    /* needs shores that have balances */
    icmg_cycle shape;
    int pre_sweeps, post_sweeps, strip_sweeps;
    int spare_sweeps;              /* more after the correction, on small grids */
    bool restricts_shore_residual; /* what the strips leave of it; otherwise it is eliminated */
    bool is_tuned;                 /* see cycle_close; a lone shore must then have a balance */
    bool relaxes_only;             /* there are no coarse grids */
    shore_motion motion;
} cycle_plan;

/* One cycle on the finest grid's right-hand side, from zero. The stages that fill the right-hand
 * side may still be queued. */
void cycle_run(hierarchy *grids, const cycle_plan *plan);

/* The same in two parts. The first ends before the finest grid's correction, when the residual that
 * it restricted is known. It starts from zero, or else from the last cycle's result. */
void cycle_open(hierarchy *grids, const cycle_plan *plan, bool from_zero);

/* Its last pass may be left queued, to be fused with what follows. */
void cycle_close(hierarchy *grids, const cycle_plan *plan, bool more_will_follow);

/* A full-multigrid pass in place of cycle_run. */
void cycle_run_full(hierarchy *grids, const cycle_plan *plan);

/* Optionally first: queues the cycle's first pass, so that it is fused with the caller's stages.
 * The caller runs that pass. It leaves the border unknowns alone. Not for a symmetric cycle. It
 * does nothing on several ranks, where the halo must be filled between the two. */
void cycle_begin(hierarchy *grids, const cycle_plan *plan);

/* Forgets a cycle that was begun and whose first pass has run. */
static inline void cycle_abandon(hierarchy *grids) {
    if (grids->finest) grids->finest->begun = false;
}

#endif
