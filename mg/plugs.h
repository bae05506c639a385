/* The two interfaces through which the cycle relaxes: a smoother for the lattice, and a constraint
 * for the shores. The engine knows no particular one of either. */
#ifndef MG_PLUGS_H
#define MG_PLUGS_H

#include "mg/setup/operator.h"

typedef struct {
    int threads;
    int block_side; /* the longest, in nodes */
    bool side_is_given;
    const void *context; /* the smoother's own */
} smoother_settings;

typedef struct {
    /* Queues one sweep of a set and updates the grid's state. A backward sweep is the adjoint of a
     * forward one. */
    void (*sweep)(mg_grid *grid, const node_set *where, sweep_order order);

    /* ---- The rest may be left out ---- */

    /* Keeps what it needs of a grid's operator, in grid->smoother_data. */
    void (*prepare)(mg_grid *grid, const grid_operator *op, const smoother_settings *settings,
                    pool *memory);
    /* For a tuned plan: a forward sweep of the water that goes too far with its last colours. */
    void (*overrelaxed_sweep)(mg_grid *grid);
    /* The scratch that one thread needs in worker.lines. */
    size_t (*scratch_bytes)(const layout *shape);
    /* The colours that a sweep overwrites unseen, which therefore need no prolongation. */
    int (*colours_overwritten)(const mg_grid *grid, sweep_order order);
    /* The rows that it solves together, if it relaxes blocks. */
    int (*block_rows)(const mg_grid *grid);
    bool reaches_far; /* one sweep carries a change over many steps */
} smoother_plug;

typedef enum {
    SHORES_STAY,
    SHORES_MOVE_IF_LOCAL, /* only in the vertical modes that fade within a few steps of the shore */
    SHORES_MOVE
} shore_motion;

/* The equations of the shores. */
typedef struct {
    /* A shore's equation is sum(share u) = b over its basin. Otherwise it has a balance like any
     * other border unknown, and the engine relaxes and restricts it. */
    bool weighs_basins;
    /* Keeps what it needs of a grid's operator, in grid->constraint_data. */
    void (*prepare)(mg_grid *grid, const grid_operator *op, const smoother_plug *smoother,
                    pool *memory);
    /* Collective. Called after that, and again whenever g or c has changed. */
    void (*factor)(mg_grid *grid);
    /* Queues the sums over the lattice that `relax` needs. */
    void (*queue_sums)(mg_grid *grid);
    /* Adds them up once they have run; the ranks' next comm_sum completes them. */
    void (*collect_sums)(mg_grid *grid);
    /* Finds the shores' residuals and reduces them as far as the shores may move. */
    void (*relax)(mg_grid *grid, shore_motion motion);
    /* Sets the coarse shores' right-hand sides. */
    void (*restrict_residual)(mg_grid *fine, mg_grid *coarse);
} constraint_plug;

static inline bool shores_have_balances(const constraint_plug *constraint) {
    return !constraint->weighs_basins;
}

#endif
