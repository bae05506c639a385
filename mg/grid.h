/* One grid of the hierarchy: a lattice of columns with a stencil of five or nine points, and the
 * border unknowns linked to it. Its equation is that of mg/setup/graph.h.
 *
 * The lattice sees the border unknowns as given values, moved to its right-hand side. A node
 * that is land or off the lattice has the equation u = 0.
 */
#ifndef MG_GRID_H
#define MG_GRID_H

#include "mg/direct.h"
#include "mg/kernels/dispatch.h"
#include "mg/kernels/pipeline.h"
#include "mg/node_set.h"
#include "mg/parallel/route.h"

/* A colour is (i & 1) + 2 (j & 1). Sets of colours, and of the neighbours that differ from a node
 * in colour by 1 (west, east), 2 (south, north) or 3 (diagonal), are bit masks. */
enum { COLOURS = 4, ALL_COLOURS = 15 };

/* What is known of the lattice's u and its residual. */
typedef struct {
    bool zero;                            /* u = 0, whatever the array holds */
    unsigned char solved;                 /* the colours whose residual is zero */
    bool from_zero;                       /* u is one exact sweep away from zero, and ... */
    unsigned char changed_since[COLOURS]; /* ... these neighbours of each colour came after it */
} grid_state;

typedef struct grid_kernels grid_kernels;

typedef struct {
    layout shape;
    kernel_choice kernel;
    const grid_kernels *kernels;
    bool nine_points;
    grid_function u, rhs;
    grid_function east, north, north_east, north_west; /* conductances */
    grid_function diagonal, g, c;                      /* c.origin is NULL if c = 0 */
    void *profiles; /* [3][nz] lower, upper and sink, in the grid's precision */
    node_set water, strip;
    double overrelaxation;

    border_unknowns border;
    direct_solver direct[2]; /* indexed by whether the shores have balances */
    void *smoother_data, *constraint_data;
    grid_state state;
    pipeline queue;

    /* Only if the grid is distributed over ranks. */
    communicator *ranks;
    rectangle window;
    route halo;
    int valid_halo_width; /* of the halo, in which u is what its owners have */
} mg_grid;

struct grid_kernels {
    stage_function *scatter, *gather, *weigh;
};
DECLARE_KERNELS(grid_kernels);

static inline int phase_count(const mg_grid *grid) { return grid->nine_points ? 4 : 2; }

/* The conductances to the neighbour one step east, or in the next row; NULL for other steps. */
const grid_function *grid_conductances(const mg_grid *grid, int step_i, int step_j);

void grid_create(mg_grid *grid, const column_graph *graph, kernel_choice kernel, pool *memory);

/* Only the rows' spans, and no array. */
void grid_create_bare(mg_grid *grid, const column_graph *graph, kernel_choice kernel, pool *memory);

/* Fills an array's halo from its owners, after running the queue. */
void grid_exchange(mg_grid *grid, const grid_function *array);

/* Exchanges u unless its halo is valid to this width. */
void grid_need_halo(mg_grid *grid, int rings);

/* Queue: u = 0 or rhs = 0. */
void grid_queue_clear(mg_grid *grid, const grid_function *array);

/* For stages that read all of u: makes the array agree with state.zero. */
void grid_queue_clear_if_zero(mg_grid *grid);

/* Queue: rhs += links values, for values[column][k]. */
void grid_queue_scatter(mg_grid *grid, const link_table *links, const double *values);

/* Queue: the links' sums of weight * u, for spans_add_up. */
void grid_queue_gather(mg_grid *grid, const link_table *links);

/* Queue: each run's sum of weight * u. Runs count in i. */
void grid_queue_weigh(mg_grid *grid, const span_table *runs, const grid_function *weight);

/* Sets border.pending, and tells whether any of it is not zero. */
bool grid_find_pending(mg_grid *grid);

/* Queues what brings the border unknowns' present values into the lattice's right-hand side. */
void grid_queue_border_to_rhs(mg_grid *grid);

#endif
