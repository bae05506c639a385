#include "mg/hierarchy.h"

#include "mg/parallel/distributed_coarsening.h"
#include "mg/parallel/distributed_graph.h"
#include "mg/setup/galerkin.h"

/* Rediscretised grids go down to one node and its shore, as in the paper. */
enum { PAPERS_DIRECT_LIMIT = 2 };

/* A W cycle forks only where the grid has shrunk this much, so that its work stays linear. */
enum { FORK_SHRINKAGE = 3 };

/* A grid is small from this share of the finest. */
enum { SMALL_SHARE = 12 };

/* Below this many unknowns, starting threads costs more than it saves. */
enum { LEAST_THREADED_UNKNOWNS = 1 << 14 };

static void equip_grid(mg_grid *grid, const column_graph *graph, const hierarchy_plan *plan,
                       pool *memory) {
    grid_create(grid, graph, plan->kernel, memory);
    grid->overrelaxation = plan->overrelaxation;
    /* Over-relaxing a wide strip beyond its first ring amplifies the shore's overshoot. */
    if (plan->strip_width)
        grid->strip = node_set_of_strip(graph, &grid->shape, plan->strip_width,
                                        MIN(1, 1 / plan->overrelaxation), memory);
    if (plan->smoother->prepare) plan->smoother->prepare(grid, graph, &plan->smoothing, memory);
    for (size_t n = 0; n < COUNT_OF(plan->constraints) && !memory->failed; n++) {
        const constraint_plug *constraint = plan->constraints[n];
        if (!constraint) continue;
        const bool balances = shores_have_balances(constraint);
        direct_create(&grid->direct[balances], graph, &grid->border,
                      balances ? NULL : constraint->shore_weights(graph), memory);
        constraint->prepare(grid, graph, plan->smoother, memory);
    }
}

static hierarchy_grid *create_grid(const column_graph *graph, const hierarchy_plan *plan,
                                   pool *memory) {
    pool scratch = {0};
    hierarchy_grid *created = TAKE(memory, 1, hierarchy_grid);
    const column_graph view = graph_in_own_window(graph, &scratch);
    if (created && !scratch.failed) equip_grid(&created->grid, &view, plan, memory);
    return pool_close(&scratch, memory) ? created : NULL;
}

static worker *create_workers(const layout *shape, const hierarchy_plan *plan, pool *memory) {
    const size_t transfer_bytes = 4 * layout_row_bytes(shape, 1);
    size_t bytes = MAX(plan->scratch_bytes, transfer_bytes);
    if (plan->smoother->scratch_bytes) bytes = MAX(bytes, plan->smoother->scratch_bytes(shape));
    worker *workers = TAKE(memory, plan->threads, worker);
    for (int t = 0; workers && t < plan->threads; t++) {
        workers[t].lines = pool_take(memory, bytes, 1);
        workers[t].rows = pool_take(memory, 3 * layout_row_bytes(shape, shape->nz) + bytes, 1);
    }
    return workers;
}

/* Clears the arrays too: the first touch of a page is slow, and decides which memory node holds it.
 */
static void attach_workers(mg_grid *grid, worker *workers, int threads) {
    pipeline *queue = &grid->queue;
    const size_t unknowns = queue->work_below[queue->rows] * (size_t)grid->shape.nz;
    queue->workers = workers;
    queue->threads = unknowns < LEAST_THREADED_UNKNOWNS ? 1 : threads;
    grid_queue_clear(grid, &grid->u);
    grid_queue_clear(grid, &grid->rhs);
    pipeline_run(queue);
}

/* A rank that takes over from others may have a wider grid than its finest. */
static void equip_with_workers(hierarchy *grids, const hierarchy_plan *plan, pool *memory) {
    layout widest = grids->finest->grid.shape;
    for (const hierarchy_grid *at = grids->finest; at; at = at->coarser)
        widest.width = MAX(widest.width, at->grid.shape.width);
    worker *workers = create_workers(&widest, plan, memory);
    for (hierarchy_grid *at = grids->finest; at && !memory->failed; at = at->coarser) {
        attach_workers(&at->grid, workers, plan->threads);
        if (at->agglomeration) attach_workers(&at->agglomeration->image, workers, plan->threads);
        if (at->vertical) attach_workers(&at->vertical->unmerged, workers, plan->threads);
    }
}

static int levels_to_merge(const column_graph *fine, const column_graph *coarse, bool rediscretise,
                           const hierarchy_plan *plan, pool *memory) {
    if (!graph_goes_on(coarse)) return 1;
    double any_thick = !plan->ends_with_expansion || !graph_is_thin(fine);
    if (comm_combine(fine->ranks, &any_thick, 1, REDUCE_MAX, memory) && any_thick == 0)
        return fine->vertical.nz;
    const bool halves_levels = rediscretise && plan->coarsening == ICMG_COARSENING_FULL;
    return halves_levels && fine->vertical.nz % 2 == 0 ? 2 : 1;
}

/* Makes the grid below `at` from its graph, with each group of levels merged. Returns the grid
 * that still has them all. */
static mg_grid *create_coarser_grid(hierarchy_grid *at, column_graph *coarse, int group,
                                    const hierarchy_plan *plan, pool *memory, pool *scratch) {
    if (group > 1) {
        const bool linear =
            group < coarse->vertical.nz && plan->prolongation == ICMG_PROLONGATION_LINEAR;
        const column_graph view = graph_in_own_window(coarse, scratch);
        if (!scratch->failed)
            at->vertical = vertical_transfer_create(&view, group, linear, plan->kernel, memory);
        *coarse = graph_coarsen_vertically(coarse, group, memory, scratch);
    }
    if (!scratch->failed && !memory->failed) at->coarser = create_grid(coarse, plan, memory);
    if (!at->coarser) return NULL;
    if (!at->vertical) return &at->coarser->grid;
    at->vertical->merged = &at->coarser->grid;
    return &at->vertical->unmerged;
}

/* Adds the grid below `at`, and returns its graph, which lives in `scratch`. */
static column_graph add_coarser_grid(hierarchy_grid *at, const column_graph *fine,
                                     bool rediscretise, const hierarchy_plan *plan, pool *memory,
                                     pool *scratch) {
    coarse_graph coarsened;
    if (!graph_coarsen(fine, rediscretise, rediscretise ? PAPERS_DIRECT_LIMIT : DIRECT_LIMIT,
                       &coarsened, scratch))
        return *fine;
    column_graph coarse = coarsened.coarse;
    const int group = levels_to_merge(fine, &coarse, rediscretise, plan, memory);
    at->down = (transfer){.fine = &at->grid,
                          .coarse = create_coarser_grid(at, &coarse, group, plan, memory, scratch)};
    if (at->down.coarse) transfer_create(&at->down, fine, &coarsened, memory);
    return coarse;
}

/* The same for a graph that is distributed over ranks. */
static column_graph add_distributed_grid(hierarchy_grid *at, const column_graph *fine,
                                         const hierarchy_plan *plan, pool *memory, pool *scratch) {
    coarse_graph image;
    column_graph coarse;
    scratch->failed = memory->failed;
    if (!graph_coarsen_distributed(fine, &image, &coarse, scratch)) return *fine;
    const int group = levels_to_merge(fine, &coarse, false, plan, memory);
    column_graph next = coarse;
    if (coarse.shares->gathered) next.ranks = NULL;
    mg_grid *coarse_grid = next.ranks || comm_rank(fine->ranks) == 0
                               ? create_coarser_grid(at, &next, group, plan, memory, scratch)
                               : NULL;
    const column_graph view = graph_in_own_window(fine, scratch);
    if (!scratch->failed)
        at->agglomeration =
            agglomeration_create(fine, &image, &coarse, coarse_grid, plan->kernel, memory);
    if (!at->agglomeration) return next;
    at->down = (transfer){.fine = &at->grid, .coarse = &at->agglomeration->image};
    transfer_create(&at->down, &view, &image, memory);
    return next;
}

bool hierarchy_create(hierarchy *grids, const column_graph *finest, const hierarchy_plan *plan,
                      pool *memory) {
    *grids = (hierarchy){create_grid(finest, plan, memory), 1};
    column_graph fine = *finest;
    pool fine_memory = {0};
    bool rediscretise = plan->coarsening != ICMG_COARSENING_GALERKIN;
    int count_at_last_fork = graph_whole_count(finest);
    for (hierarchy_grid *at = grids->finest; at && graph_goes_on(&fine); at = at->coarser) {
        if (plan->finest_only) break;
        pool coarse_memory = {0};
        rediscretise =
            rediscretise && MIN(fine.nx, fine.ny) > 2 && !graph_obstacle_to_rediscretising(&fine);
        at->is_small = graph_whole_count(&fine) <= graph_whole_count(finest) / SMALL_SHARE;
        fine = fine.ranks ? add_distributed_grid(at, &fine, plan, memory, &coarse_memory)
                          : add_coarser_grid(at, &fine, rediscretise, plan, memory, &coarse_memory);
        at->visits_twice = FORK_SHRINKAGE * graph_whole_count(&fine) <= count_at_last_fork;
        if (at->visits_twice) count_at_last_fork = graph_whole_count(&fine);
        pool_close(&fine_memory, memory);
        fine_memory = coarse_memory;
        grids->depth++;
    }
    if (pool_close(&fine_memory, memory)) equip_with_workers(grids, plan, memory);
    return !memory->failed;
}
