#include "mg/hierarchy.h"

#include <string.h>

/* Below this many unknowns, starting threads costs more than it saves. */
enum { LEAST_THREADED_UNKNOWNS = 1 << 14 };

static tier *create_tier(const graph *net, const hierarchy_plan *plan, pool *memory) {
    tier *created = TAKE(memory, tier, 1);
    if (!created) return NULL;
    level *grid_level = &created->grid_level;
    level_create(grid_level, net, plan->kernel, memory);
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

/* The first touch of a page is slow, and decides which memory node holds it. */
static void touch_row(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const level *grid_level = self->subject;
    const size_t bytes = layout_row_bytes(&grid_level->shape, grid_level->shape.nz);
    memset(grid_level->u.origin + j * bytes, 0, bytes);
    memset(grid_level->rhs.origin + j * bytes, 0, bytes);
}

static void hire_workers(hierarchy *levels, const hierarchy_plan *plan, pool *memory) {
    worker *workers = create_workers(&levels->finest->grid_level.shape, plan, memory);
    for (tier *at = levels->finest; at && !memory->failed; at = at->coarser) {
        pipeline *queue = &at->grid_level.queue;
        const size_t unknowns = queue->work_below[queue->rows] * (size_t)at->grid_level.shape.nz;
        queue->workers = workers;
        queue->threads = unknowns < LEAST_THREADED_UNKNOWNS ? 1 : plan->threads;
        pipeline_add(queue, (stage){.run = touch_row, .subject = &at->grid_level});
        pipeline_run(queue);
    }
}

bool hierarchy_create(hierarchy *levels, const graph *finest, const hierarchy_plan *plan,
                      pool *memory) {
    *levels = (hierarchy){create_tier(finest, plan, memory), 1};
    graph fine = *finest;
    pool fine_memory = {0};
    for (tier *at = levels->finest; at && graph_goes_on(&fine); at = at->coarser) {
        pool coarse_memory = {0};
        coarse_graph coarsened;
        if (graph_coarsen(&fine, DIRECT_LIMIT, &coarsened, &coarse_memory))
            at->coarser = create_tier(&coarsened.coarse, plan, memory);
        if (at->coarser) {
            at->down = (transfer){.fine = &at->grid_level, .coarse = &at->coarser->grid_level};
            transfer_create(&at->down, &fine, &coarsened, memory);
        }
        pool_close(&fine_memory, memory);
        fine = coarsened.coarse;
        fine_memory = coarse_memory;
        levels->depth++;
    }
    if (pool_close(&fine_memory, memory)) hire_workers(levels, plan, memory);
    return !memory->failed;
}
