#include "mg/hierarchy.h"

/* Rediscretised grids go down to one node and its shore, as in the paper. */
enum { PAPERS_DIRECT_LIMIT = 2 };

/* A W cycle forks only where the level has shrunk this much, so that its work stays linear. */
enum { FORK_SHRINKAGE = 3 };

/* A level is small from this share of the finest. */
enum { SMALL_SHARE = 12 };

/* Below this many unknowns, starting threads costs more than it saves. */
enum { LEAST_THREADED_UNKNOWNS = 1 << 14 };

static tier *create_tier(const graph *net, const hierarchy_plan *plan, pool *memory) {
    tier *created = TAKE(memory, tier, 1);
    if (!created) return NULL;
    level *grid_level = &created->grid_level;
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
    return memory->failed ? NULL : created;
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

static void hire_workers(hierarchy *levels, const hierarchy_plan *plan, pool *memory) {
    worker *workers = create_workers(&levels->finest->grid_level.shape, plan, memory);
    for (tier *at = levels->finest; at && !memory->failed; at = at->coarser) {
        employ(&at->grid_level, workers, plan->threads);
        if (at->thinning) employ(&at->thinning->thick, workers, plan->threads);
    }
}

static int levels_to_merge(const graph *fine, const graph *coarse, bool rediscretise,
                           const hierarchy_plan *plan) {
    if (!graph_goes_on(coarse)) return 1;
    if (plan->ends_with_expansion && graph_is_thin(fine)) return fine->vertical.nz;
    return rediscretise && plan->coarsening == ICMG_COARSENING_FULL && fine->vertical.nz % 2 == 0
               ? 2
               : 1;
}

/* Adds the tier below `at`, and returns its graph, which lives in `scratch`. */
static graph add_coarser_tier(tier *at, const graph *fine, bool rediscretise,
                              const hierarchy_plan *plan, pool *memory, pool *scratch) {
    coarse_graph coarsened;
    if (!graph_coarsen(fine, rediscretise, rediscretise ? PAPERS_DIRECT_LIMIT : DIRECT_LIMIT,
                       &coarsened, scratch))
        return *fine;
    graph coarse = coarsened.coarse;
    const int group = levels_to_merge(fine, &coarse, rediscretise, plan);
    if (group > 1) {
        const bool linear =
            group < coarse.vertical.nz && plan->prolongation == ICMG_PROLONGATION_LINEAR;
        at->thinning = thinning_create(&coarse, group, linear, plan->kernel, memory);
        coarse = graph_thin(&coarse, group, memory, scratch);
    }
    if (!scratch->failed && !memory->failed) at->coarser = create_tier(&coarse, plan, memory);
    if (!at->coarser) return coarse;
    at->down = (transfer){.fine = &at->grid_level, .coarse = &at->coarser->grid_level};
    if (at->thinning) {
        at->thinning->thin = at->down.coarse;
        at->down.coarse = &at->thinning->thick;
    }
    transfer_create(&at->down, fine, &coarsened, memory);
    return coarse;
}

bool hierarchy_create(hierarchy *levels, const graph *finest, const hierarchy_plan *plan,
                      pool *memory) {
    *levels = (hierarchy){create_tier(finest, plan, memory), 1};
    graph fine = *finest;
    pool fine_memory = {0};
    bool rediscretise = plan->coarsening != ICMG_COARSENING_GALERKIN;
    int count_at_last_fork = fine.count;
    for (tier *at = levels->finest; at && graph_goes_on(&fine); at = at->coarser) {
        if (plan->plans[0]->relaxes_only) break;
        pool coarse_memory = {0};
        rediscretise =
            rediscretise && MIN(fine.nx, fine.ny) > 2 && !graph_obstacle_to_rediscretising(&fine);
        at->is_small = fine.count <= finest->count / SMALL_SHARE;
        fine = add_coarser_tier(at, &fine, rediscretise, plan, memory, &coarse_memory);
        at->visits_twice = FORK_SHRINKAGE * fine.count <= count_at_last_fork;
        if (at->visits_twice) count_at_last_fork = fine.count;
        pool_close(&fine_memory, memory);
        fine_memory = coarse_memory;
        levels->depth++;
    }
    if (pool_close(&fine_memory, memory)) hire_workers(levels, plan, memory);
    return !memory->failed;
}
