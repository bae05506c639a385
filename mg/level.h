/* One level of the hierarchy: a grid of columns with a stencil of five or nine points, and the
 * extra columns linked to it. Its equation is that of mg/graph.h.
 *
 * The grid sees the extra columns as given values, folded into its right-hand side. A node that
 * is land or off the grid has the equation u = 0.
 */
#ifndef MG_LEVEL_H
#define MG_LEVEL_H

#include "mg/direct.h"
#include "mg/dispatch.h"
#include "mg/node_set.h"
#include "mg/pipeline.h"
#include "mg/route.h"

/* A colour is (i & 1) + 2 (j & 1). Sets of colours, and of the neighbours that differ from a node
 * in colour by 1 (west, east), 2 (south, north) or 3 (diagonal), are bit masks. */
enum { COLOURS = 4, ALL_COLOURS = 15 };

/* What is known of the grid's u and its residual. */
typedef struct {
    bool zero;                            /* u = 0, whatever the array holds */
    unsigned char solved;                 /* the colours whose residual is zero */
    bool from_zero;                       /* u is one exact sweep away from zero, and ... */
    unsigned char changed_since[COLOURS]; /* ... these neighbours of each colour came after it */
} level_state;

typedef struct level_kernels level_kernels;

typedef struct {
    layout shape;
    kernel_choice kernel;
    const level_kernels *kernels;
    bool nine_points;
    plane u, rhs;
    plane east, north, north_east, north_west; /* conductances */
    plane diagonal, g, c;                      /* c.origin is NULL if c = 0 */
    void *profiles; /* [3][nz] lower, upper and sink, in the level's precision */
    node_set water, strip;
    double overrelaxation;
    bool sweeps_reach_far; /* one sweep carries a change over many steps */
    extra_columns extras;
    direct_solver direct[2]; /* indexed by whether shores go by the mean */
    void *smoother_data, *constraint_data;
    level_state state;
    pipeline queue;

    /* Only if the level is spread over ranks. */
    team *ranks;
    rectangle window;
    route halo;
    int sound_rings; /* of the halo, in which u is what its owners have */
} level;

struct level_kernels {
    stage_function *scatter, *gather, *weigh;
};
DECLARE_KERNELS(level_kernels);

static inline int phase_count(const level *grid_level) { return grid_level->nine_points ? 4 : 2; }

void level_create(level *grid_level, const graph *net, kernel_choice kernel, pool *memory);

/* Only the rows' spans, and no array. */
void level_create_bare(level *grid_level, const graph *net, kernel_choice kernel, pool *memory);

/* Fills an array's halo from its owners, after running the queue. */
void level_exchange(level *grid_level, const plane *array);

/* Exchanges u unless this many rings of its halo are sound. */
void level_need_halo(level *grid_level, int rings);

/* Queue: u = 0 or rhs = 0. */
void level_queue_clear(level *grid_level, const plane *array);

/* For stages that read all of u: makes the array agree with state.zero. */
void level_queue_clear_if_zero(level *grid_level);

/* Queue: rhs += links values, for values[column][k]. */
void level_queue_scatter(level *grid_level, const link_table *links, const double *values);

/* Queue: the links' sums of weight * u, for spans_add_up. */
void level_queue_gather(level *grid_level, const link_table *links);

/* Queue: each run's sum of weight * u. Runs count in i. */
void level_queue_weigh(level *grid_level, const span_table *runs, const plane *weight);

/* Sets extras.unfolded, and tells whether any of it is not zero. */
bool level_find_unfolded(level *grid_level);

/* Queues what brings the extra columns' present values into the grid's right-hand side. */
void level_queue_fold(level *grid_level);

#endif
