#include "mg/hierarchy.h"

#include "mg/setup/coarsen.h"
#include "mg/setup/graph.h"

/* Rediscretised grids go down to one node and its shore, as in the paper. */
enum { PAPERS_DIRECT_LIMIT = 2 };

/* A W cycle forks only where the grid has shrunk this much, so that its work stays linear. */
enum { FORK_SHRINKAGE = 3 };

/* A grid is small from this share of the finest. */
enum { SMALL_SHARE = 12 };

/* Weights that vary with depth lose a little on each grid, since the vertical term is lumped. One
 * fork, to the first grid below this share of the finest, wins that back. */
enum { FORKED_SHARE = 200 };

/* All the grids share them. A rank that takes over from others may have a grid as wide as the
 * whole. */
static worker *create_workers(const layout *shape, const hierarchy_plan *plan, pool *memory) {
    size_t bytes = MAX(MAX(plan->scratch_bytes, coarsening_scratch_bytes(shape)),
                       4 * layout_row_bytes(shape, 1));
    if (plan->smoother->scratch_bytes) bytes = MAX(bytes, plan->smoother->scratch_bytes(shape));
    return workers_create(plan->threads, bytes, 3 * layout_row_bytes(shape, shape->nz) + bytes,
                          shape->nz, memory);
}

mg_grid *hierarchy_open(hierarchy *grids, const hierarchy_plan *plan, int nx, int nz,
                        pool *memory) {
    *grids = (hierarchy){TAKE(memory, 1, hierarchy_grid), 1, *plan};
    const layout widest = layout_make(nx, 0, nz, plan->kernel.bits);
    worker *workers = create_workers(&widest, plan, memory);
    if (memory->failed) return NULL;
    grids->finest->grid = (mg_grid){.kernel = plan->kernel, .queue.workers = workers};
    return &grids->finest->grid;
}

/* ---- What depends on g and c ---- */

static void factor(mg_grid *grid, const hierarchy_plan *plan) {
    grid_factor(grid);
    for (size_t n = 0; n < COUNT_OF(plan->constraints); n++)
        if (plan->constraints[n]) plan->constraints[n]->factor(grid);
}

/* Collective. Lumps one term onto `coarse`, the grid below that has all the levels. */
static void lump(hierarchy_grid *at, mg_grid *coarse, int term, pool *memory) {
    const grid_function *to = lattice_term(coarse, term);
    if (!to->depth) return;
    if (!at->agglomeration) {
        transfer_lump(&at->down, term, to, border_term(coarse, term));
        return;
    }
    pool scratch = {.failed = memory->failed};
    const grid_function image =
        grid_function_allocate(&at->down.coarse->shape, to->depth, &scratch);
    if (comm_all_ok(at->grid.ranks, &scratch)) {
        transfer_lump(&at->down, term, &image, border_term(coarse, term));
        agglomeration_move(at->agglomeration, &image, to);
    }
    pool_close(&scratch, memory);
}

void hierarchy_refresh(hierarchy *grids, pool *scratch) {
    for (hierarchy_grid *at = grids->finest; at && !scratch->failed; at = at->coarser) {
        factor(&at->grid, &grids->plan);
        if (!at->down.coarse) return;
        lump(at, at->below, TERM_G, scratch);
        lump(at, at->below, TERM_C, scratch);
        if (at->vertical && !scratch->failed) vertical_merge_terms(at->vertical);
    }
}

/* Collective. */
static bool is_thin_everywhere(hierarchy_grid *at, pool *memory) {
    double any_thick = !at->may_be_thin || !grid_is_thin(&at->grid, memory);
    return comm_combine(at->grid.ranks, &any_thick, 1, REDUCE_MAX, memory) && any_thick == 0;
}

bool hierarchy_keeps_thinness(hierarchy *grids, pool *scratch) {
    communicator *ranks = grids->finest->grid.ranks;
    double has_changed = 0;
    for (hierarchy_grid *at = grids->finest; at && !scratch->failed; at = at->coarser)
        if (at->may_be_thin && is_thin_everywhere(at, scratch) != at->is_thin) has_changed = 1;
    return comm_combine(ranks, &has_changed, 1, REDUCE_MAX, scratch) && has_changed == 0;
}

/* ---- Building ---- */

/* Collective. */
static void equip(const grid_operator *op, const hierarchy_plan *plan, pool *memory) {
    mg_grid *grid = op->grid;
    grid->overrelaxation = plan->overrelaxation;
    /* Over-relaxing a wide strip beyond its first ring amplifies the shore's overshoot. */
    if (plan->strip_width)
        grid->strip =
            node_set_of_strip(op, plan->strip_width, MIN(1, 1 / plan->overrelaxation), memory);
    if (plan->smoother->prepare) plan->smoother->prepare(grid, op, &plan->smoothing, memory);
    for (size_t n = 0; n < COUNT_OF(plan->constraints) && !memory->failed; n++) {
        const constraint_plug *constraint = plan->constraints[n];
        if (!constraint) continue;
        direct_create(&grid->direct[shores_have_balances(constraint)], &grid->border, op->basins,
                      constraint->weighs_basins, memory);
        constraint->prepare(grid, op, plan->smoother, memory);
    }
    if (comm_all_ok(op->ranks, memory)) factor(grid, plan);
}

/* Collective. */
static int levels_to_merge(hierarchy_grid *at, const grid_operator *coarse, bool rediscretise,
                           const hierarchy_plan *plan, pool *memory) {
    if (!coarse->goes_on) return 1;
    at->may_be_thin = plan->ends_with_expansion;
    at->is_thin = is_thin_everywhere(at, memory);
    if (at->is_thin) return at->grid.shape.nz;
    const bool halves_levels = rediscretise && plan->coarsening == ICMG_COARSENING_FULL;
    return halves_levels && at->grid.shape.nz % 2 == 0 ? 2 : 1;
}

/* Collective. Adds the grid below `at`. Its operator lives in `scratch`. */
static void add_coarser(hierarchy_grid *at, const grid_operator *fine, bool rediscretise,
                        const hierarchy_plan *plan, grid_operator *coarse, pool *memory,
                        pool *scratch) {
    hierarchy_grid *next = TAKE(memory, 1, hierarchy_grid);
    coarsening_step step = {rediscretise, rediscretise ? PAPERS_DIRECT_LIMIT : DIRECT_LIMIT,
                            &at->down, NULL};
    coarse->grid = next ? &next->grid : NULL;
    if (!next || !operator_coarsen(fine, &step, coarse, memory, scratch)) return;
    at->agglomeration = step.agglomeration;
    at->below = &next->grid;
    for (int term = 0; term < LUMPED_TERMS; term++) lump(at, at->below, term, memory);
    const int group = memory->failed ? 1 : levels_to_merge(at, coarse, rediscretise, plan, memory);
    const bool is_gathered_elsewhere = fine->ranks && !coarse->ranks && comm_rank(fine->ranks) > 0;
    if (is_gathered_elsewhere || memory->failed) return;
    if (group > 1) {
        const bool linear = !at->is_thin && group < at->grid.shape.nz &&
                            plan->prolongation == ICMG_PROLONGATION_LINEAR;
        at->vertical = vertical_transfer_create(coarse, group, linear, memory, scratch);
        if (!at->vertical) return;
        at->below = &at->vertical->unmerged;
        if (!at->agglomeration) at->down.coarse = at->below;
        vertical_merge_terms(at->vertical);
    }
    equip(coarse, plan, memory);
    at->coarser = next;
}

/* Last, when the scratch has gone. It touches the arrays too: the first touch of a page is slow,
 * and decides which memory node holds it. */
static void allocate_unknowns(mg_grid *grid, pool *memory) {
    grid->u = grid_function_allocate(&grid->shape, grid->shape.nz, memory);
    grid->rhs = grid_function_allocate(&grid->shape, grid->shape.nz, memory);
    if (memory->failed) return;
    grid_queue_clear(grid, &grid->u);
    grid_queue_clear(grid, &grid->rhs);
    pipeline_run(&grid->queue);
}

bool hierarchy_build(hierarchy *grids, const grid_operator *finest, pool *scratch, pool *memory) {
    const hierarchy_plan *plan = &grids->plan;
    grid_operator fine = *finest;
    bool rediscretise = plan->coarsening != ICMG_COARSENING_GALERKIN;
    int count_at_last_fork = unknown_count(finest);
    equip(finest, plan, memory);
    for (hierarchy_grid *at = grids->finest;
         at && fine.goes_on && !plan->finest_only && !memory->failed; at = at->coarser) {
        pool coarse_memory = {0};
        grid_operator coarse = {0};
        rediscretise =
            rediscretise && MIN(fine.nx, fine.ny) > 2 && !obstacle_to_rediscretising(&fine);
        add_coarser(at, &fine, rediscretise, plan, &coarse, memory, &coarse_memory);
        at->is_small = unknown_count(&fine) <= unknown_count(finest) / SMALL_SHARE;
        at->visits_twice = FORK_SHRINKAGE * (unknown_count(&coarse) + 1) <= count_at_last_fork + 1;
        const int forked = unknown_count(finest) / FORKED_SHARE;
        at->always_forks =
            fine.depth > 1 && unknown_count(&fine) > forked && unknown_count(&coarse) <= forked;
        if (at->visits_twice) count_at_last_fork = unknown_count(&coarse);
        pool_close(scratch, memory);
        *scratch = coarse_memory;
        fine = coarse;
        grids->depth++;
    }
    if (!pool_close(scratch, memory)) return false;
    for (hierarchy_grid *at = grids->finest; at; at = at->coarser) {
        allocate_unknowns(&at->grid, memory);
        if (at->vertical) allocate_unknowns(at->below, memory);
    }
    for (hierarchy_grid *at = grids->finest; at && !memory->failed; at = at->coarser)
        if (at->agglomeration) agglomeration_join(at->agglomeration, at->below, memory);
    return !memory->failed;
}
