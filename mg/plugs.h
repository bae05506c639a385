/* The two interfaces through which the cycle does its smoothing. */
#ifndef MG_PLUGS_H
#define MG_PLUGS_H

#include "mg/level.h"

typedef struct {
    int threads;
    int block_side; /* the longest, in nodes */
    bool side_is_given;
} smoother_settings;

typedef struct {
    /* The scratch that one thread needs in worker.lines. */
    size_t (*scratch_bytes)(const layout *shape);
    /* The colours whose values a sweep reads; it overwrites the others unseen. */
    int (*colours_read)(const level *grid_level, sweep_order order);
    /* Queues one sweep of a set and updates the level's state. A backward sweep is the adjoint
     * of a forward one. */
    void (*sweep)(level *grid_level, const node_set *where, sweep_order order);
    /* Keeps what it needs of a level's graph. May be NULL. */
    void (*prepare)(level *grid_level, const graph *net, const smoother_settings *settings,
                    pool *memory);
} smoother_plug;

typedef enum {
    SHORES_STAY,
    SHORES_MOVE_IF_LOCAL, /* only in the vertical modes that fade within a few steps of the shore */
    SHORES_MOVE
} shore_motion;

/* The equations of the shores. Without such a plug, a shore is a column with a balance. */
typedef struct {
    void (*prepare)(level *grid_level, const graph *net, pool *memory);
    /* Queues the sums over the grid that `relax` needs. */
    void (*observe)(level *grid_level);
    /* Adds them up once they have run; the ranks' next team_sum completes them. */
    void (*collect)(level *grid_level);
    /* Finds the shores' residuals and reduces them as far as the shores may move. */
    void (*relax)(level *grid_level, shore_motion motion);
    /* Sets the coarse shores' right-hand sides. */
    void (*restrict_residual)(level *fine, level *coarse);
} constraint_plug;

#endif
