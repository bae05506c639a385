#include "mg/hierarchy.h"

#include "mg/spread.h"

/* Rediscretised grids go down to one node and its shore, as in the paper. */
enum { PAPERS_DIRECT_LIMIT = 2 };

/* A W cycle forks only where the level has shrunk this much, so that its work stays linear. */
enum { FORK_SHRINKAGE = 3 };

/* A level is small from this share of the finest. */
enum { SMALL_SHARE = 12 };

/* Below this many unknowns, starting threads costs more than it saves. */
enum { LEAST_THREADED_UNKNOWNS = 1 << 14 };

static void equip_level(level *grid_level, const graph *net, const hierarchy_plan *plan,
                        pool *memory) {
    level_create(grid_level, net, plan->kernel, memory);
    grid_level->overrelaxation = plan->overrelaxation;
    /* Over-relaxing a wide strip beyond its first ring amplifies the shore's overshoot. */
    if (plan->strip_width)
        grid_level->strip = node_set_of_strip(net, &grid_level->shape, plan->strip_width,
                                              MIN(1, 1 / plan->overrelaxation), memory);
    const smoother_plug *smoother = plan->plans[0]->smoother;
    if (smoother->prepare) smoother->prepare(grid_level, net, &plan->smoothing, memory);
    for (size_t n = 0; n < MOST_PLANS && !memory->failed; n++) {
        if (!plan->plans[n]) continue;
        const constraint_plug *constraint = plan->plans[n]->constraint;
        direct_create(&grid_level->direct[constraint != NULL], net, &grid_level->extras,
                      constraint != NULL, memory);
        if (constraint) constraint->prepare(grid_level, net, memory);
    }
}

static tier *create_tier(const graph *net, const hierarchy_plan *plan, pool *memory) {
    pool scratch = {0};
    tier *created = TAKE(memory, tier, 1);
    const graph view = graph_in_own_window(net, &scratch);
    if (created && !scratch.failed) equip_level(&created->grid_level, &view, plan, memory);
    return pool_close(&scratch, memory) ? created : NULL;
}

static worker *create_workers(const layout *shape, const hierarchy_plan *plan, pool *memory) {
    const size_t transfer_bytes = 4 * layout_row_bytes(shape, 1);
    size_t bytes = MAX(plan->scratch_bytes, transfer_bytes);
    for (size_t n = 0; n < MOST_PLANS; n++)
        if (plan->plans[n]) bytes = MAX(bytes, plan->plans[n]->smoother->scratch_bytes(shape));
    worker *workers = TAKE(memory, worker, plan->threads);
    for (int t = 0; workers && t < plan->threads; t++) {
        workers[t].lines = pool_take(memory, bytes, 1);
        workers[t].rows = pool_take(memory, 3 * layout_row_bytes(shape, shape->nz) + bytes, 1);
    }
    return workers;
}

/* Clears the arrays too: the first touch of a page is slow, and decides which memory node holds it.
 */
static void employ(level *grid_level, worker *workers, int threads) {
    pipeline *queue = &grid_level->queue;
    const size_t unknowns = queue->work_below[queue->rows] * (size_t)grid_level->shape.nz;
    queue->workers = workers;
    queue->threads = unknowns < LEAST_THREADED_UNKNOWNS ? 1 : threads;
    level_queue_clear(grid_level, &grid_level->u);
    level_queue_clear(grid_level, &grid_level->rhs);
    pipeline_run(queue);
}

/* A rank that takes over from others may have a wider level than its finest. */
static void hire_workers(hierarchy *levels, const hierarchy_plan *plan, pool *memory) {
    layout widest = levels->finest->grid_level.shape;
    for (const tier *at = levels->finest; at; at = at->coarser)
        widest.width = MAX(widest.width, at->grid_level.shape.width);
    worker *workers = create_workers(&widest, plan, memory);
    for (tier *at = levels->finest; at && !memory->failed; at = at->coarser) {
        employ(&at->grid_level, workers, plan->threads);
        if (at->relay) employ(&at->relay->image, workers, plan->threads);
        if (at->thinning) employ(&at->thinning->thick, workers, plan->threads);
    }
}

static int levels_to_merge(const graph *fine, const graph *coarse, bool rediscretise,
                           const hierarchy_plan *plan, pool *memory) {
    if (!graph_goes_on(coarse)) return 1;
    double thick = !plan->ends_with_expansion || !graph_is_thin(fine);
    if (team_combine(fine->ranks, &thick, 1, REDUCE_MAX, memory) && thick == 0)
        return fine->vertical.nz;
    return rediscretise && plan->coarsening == ICMG_COARSENING_FULL && fine->vertical.nz % 2 == 0
               ? 2
               : 1;
}

/* Makes the tier below `at` from its graph, with each group of levels merged. Returns the level
 * that still has them all. */
static level *create_coarser_tier(tier *at, graph *coarse, int group, const hierarchy_plan *plan,
                                  pool *memory, pool *scratch) {
    if (group > 1) {
        const bool linear =
            group < coarse->vertical.nz && plan->prolongation == ICMG_PROLONGATION_LINEAR;
        const graph view = graph_in_own_window(coarse, scratch);
        if (!scratch->failed)
            at->thinning = thinning_create(&view, group, linear, plan->kernel, memory);
        *coarse = graph_thin(coarse, group, memory, scratch);
    }
    if (!scratch->failed && !memory->failed) at->coarser = create_tier(coarse, plan, memory);
    if (!at->coarser) return NULL;
    if (!at->thinning) return &at->coarser->grid_level;
    at->thinning->thin = &at->coarser->grid_level;
    return &at->thinning->thick;
}

/* Adds the tier below `at`, and returns its graph, which lives in `scratch`. */
static graph add_coarser_tier(tier *at, const graph *fine, bool rediscretise,
                              const hierarchy_plan *plan, pool *memory, pool *scratch) {
    coarse_graph coarsened;
    if (!graph_coarsen(fine, rediscretise, rediscretise ? PAPERS_DIRECT_LIMIT : DIRECT_LIMIT,
                       &coarsened, scratch))
        return *fine;
    graph coarse = coarsened.coarse;
    const int group = levels_to_merge(fine, &coarse, rediscretise, plan, memory);
    at->down = (transfer){.fine = &at->grid_level,
                          .coarse = create_coarser_tier(at, &coarse, group, plan, memory, scratch)};
    if (at->down.coarse) transfer_create(&at->down, fine, &coarsened, memory);
    return coarse;
}

/* The same for a graph that is spread over ranks. */
static graph add_spread_tier(tier *at, const graph *fine, const hierarchy_plan *plan, pool *memory,
                             pool *scratch) {
    coarse_graph image;
    graph coarse;
    scratch->failed = memory->failed;
    if (!graph_coarsen_spread(fine, &image, &coarse, scratch)) return *fine;
    const int group = levels_to_merge(fine, &coarse, false, plan, memory);
    graph next = coarse;
    if (coarse.shares->gathered) next.ranks = NULL;
    level *coarse_level = next.ranks || team_rank(fine->ranks) == 0
                              ? create_coarser_tier(at, &next, group, plan, memory, scratch)
                              : NULL;
    const graph view = graph_in_own_window(fine, scratch);
    if (!scratch->failed)
        at->relay = relay_create(fine, &image, &coarse, coarse_level, plan->kernel, memory);
    if (!at->relay) return next;
    at->down = (transfer){.fine = &at->grid_level, .coarse = &at->relay->image};
    transfer_create(&at->down, &view, &image, memory);
    return next;
}

bool hierarchy_create(hierarchy *levels, const graph *finest, const hierarchy_plan *plan,
                      pool *memory) {
    *levels = (hierarchy){create_tier(finest, plan, memory), 1};
    graph fine = *finest;
    pool fine_memory = {0};
    bool rediscretise = plan->coarsening != ICMG_COARSENING_GALERKIN;
    int count_at_last_fork = graph_whole_count(finest);
    for (tier *at = levels->finest; at && graph_goes_on(&fine); at = at->coarser) {
        if (plan->plans[0]->relaxes_only) break;
        pool coarse_memory = {0};
        rediscretise =
            rediscretise && MIN(fine.nx, fine.ny) > 2 && !graph_obstacle_to_rediscretising(&fine);
        at->is_small = graph_whole_count(&fine) <= graph_whole_count(finest) / SMALL_SHARE;
        fine = fine.ranks ? add_spread_tier(at, &fine, plan, memory, &coarse_memory)
                          : add_coarser_tier(at, &fine, rediscretise, plan, memory, &coarse_memory);
        at->visits_twice = FORK_SHRINKAGE * graph_whole_count(&fine) <= count_at_last_fork;
        if (at->visits_twice) count_at_last_fork = graph_whole_count(&fine);
        pool_close(&fine_memory, memory);
        fine_memory = coarse_memory;
        levels->depth++;
    }
    if (pool_close(&fine_memory, memory)) hire_workers(levels, plan, memory);
    return !memory->failed;
}
