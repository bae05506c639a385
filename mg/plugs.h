/* The two interfaces through which the cycle does its smoothing. */
#ifndef MG_PLUGS_H
#define MG_PLUGS_H

#include "mg/grid.h"

typedef struct {
    int threads;
    int block_side; /* the longest, in nodes */
    bool side_is_given;
} smoother_settings;

typedef struct {
    /* The scratch that one thread needs in worker.lines. */
    size_t (*scratch_bytes)(const layout *shape);
    /* The colours whose values a sweep reads; it overwrites the others unseen. */
    int (*colours_read)(const mg_grid *grid, sweep_order order);
    /* Queues one sweep of a set and updates the grid's state. A backward sweep is the adjoint
     * of a forward one. */
    void (*sweep)(mg_grid *grid, const node_set *where, sweep_order order);
    /* Keeps what it needs of a grid's graph. May be NULL. */
    void (*prepare)(mg_grid *grid, const column_graph *graph, const smoother_settings *settings,
                    pool *memory);
} smoother_plug;

typedef enum {
    SHORES_STAY,
    SHORES_MOVE_IF_LOCAL, /* only in the vertical modes that fade within a few steps of the shore */
    SHORES_MOVE
} shore_motion;

/* The equations of the shores. Without such a plug, a shore is a column with a balance. */
typedef struct {
    void (*prepare)(mg_grid *grid, const column_graph *graph, pool *memory);
    /* Queues the sums over the lattice that `relax` needs. */
    void (*observe)(mg_grid *grid);
    /* Adds them up once they have run; the ranks' next comm_sum completes them. */
    void (*collect)(mg_grid *grid);
    /* Finds the shores' residuals and reduces them as far as the shores may move. */
    void (*relax)(mg_grid *grid, shore_motion motion);
    /* Sets the coarse shores' right-hand sides. */
    void (*restrict_residual)(mg_grid *fine, mg_grid *coarse);
} constraint_plug;

#endif
