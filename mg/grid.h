/* One grid of the hierarchy: a lattice of columns with a stencil of five or nine points, and the
 * border unknowns linked to it. The equation of node n at level k, per unit of thickness, is
 *
 *   (K u)[n] + lower[k] g[n][k-1] (u[k] - u[k-1]) + upper[k] g[n][k] (u[k] - u[k+1])
 *            + sink[k] c[n][k] u[k] = b
 *
 * K is made of conductances, so its rows sum to zero: fixed walls are the Dirichlet node, whose
 * value is 0. The lattice sees the border unknowns as given values, moved to its right-hand side. A
 * lane that has no node has no neighbours and no right-hand side, and keeps u = 0.
 */
#ifndef MG_GRID_H
#define MG_GRID_H

#include "mg/direct.h"
#include "mg/kernels/dispatch.h"
#include "mg/kernels/pipeline.h"
#include "mg/node_set.h"
#include "mg/parallel/partition.h"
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
    grid_function diagonal;
    grid_function g, c;  /* integrated over the node's area; absent if 0 */
    grid_function share; /* of the basin's area; absent without shores */
    vertical_profiles vertical;
    const bool *pins; /* as for direct_factor */
    void *profiles;   /* [3][nz] lower, upper and sink, in the grid's precision */
    node_set water, strip;
    /* With flat columns, these borrow the equation of the node `target`, which lets a block on a
     * coast share its pivots. Spans count in i. */
    span_table empty_lanes;
    double overrelaxation;

    border_unknowns border;
    direct_solver direct[2]; /* indexed by whether the shores have balances */
    void *smoother_data, *constraint_data;
    grid_state state;
    pipeline queue;

    /* Only if the grid is distributed over ranks. */
    communicator *ranks;
    rectangle window;
    rectangle summed; /* the nodes of the window that this rank adds to sums */
    route halo;
    int valid_halo_width; /* of the halo, in which u is what its owners have */
} mg_grid;

struct grid_kernels {
    stage_function *scatter, *gather, *weigh;
};
DECLARE_KERNELS(grid_kernels);

static inline int phase_count(const mg_grid *grid) { return grid->nine_points ? 4 : 2; }

/* The conductances to the neighbour one step east, or in the next row; NULL for other steps. */
static inline const grid_function *grid_conductances(const mg_grid *grid, int step_i, int step_j) {
    if (step_j == 0) return step_i == 1 ? &grid->east : NULL;
    if (step_j != 1) return NULL;
    if (step_i == 0) return &grid->north;
    return step_i == 1 ? &grid->north_east : &grid->north_west;
}

/* The functions that are lumped from grid to grid, and their values on the border. */
enum { TERM_G, TERM_C, TERM_SHARE, LUMPED_TERMS };

static inline grid_function *lattice_term(mg_grid *grid, int term) {
    return (grid_function *[]){&grid->g, &grid->c, &grid->share}[term];
}

static inline node_field *border_term(mg_grid *grid, int term) {
    return (node_field *[]){&grid->border.g, &grid->border.c, &grid->border.share}[term];
}

/* Sets the rows' spans, and the pipeline's shares, from labels as cover_with_blocks takes. */
void grid_cover(mg_grid *grid, const int *labels, size_t stride, pool *memory);

/* The vertical couplings of a lattice node's column, and its c term. */
void grid_column(const mg_grid *grid, int i, int j, const column_equation *column);

/* To be called whenever the profiles, g or c have been set. */
void grid_factor(mg_grid *grid);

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

/* Tells whether the border unknowns have changed, and if so sets border.pending. */
bool grid_find_pending(mg_grid *grid);

/* Queues what brings the border unknowns' present values into the lattice's right-hand side. */
void grid_queue_border_to_rhs(mg_grid *grid);

#endif
