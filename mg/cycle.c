/* The cycle. A smoothing step sweeps the grid, then the extra columns, then the shores. In the
 * symmetric cycle the steps before the coarse correction are the adjoints of those after it. */
#include "mg/hierarchy.h"

#include <string.h>

static void queue_sweep(level *at, const cycle_plan *plan, sweep_order order) {
    plan->smoother->sweep(at, order);
    level_queue_gather(at, &at->extras.links);
    if (plan->constraint) plan->constraint->observe(at);
}

static void run_sweep(level *at) {
    pipeline_run(&at->queue);
    memset(at->extras.from_grid, 0, sizeof(double) * extras_size(&at->extras));
    spans_add_up(&at->extras.links.groups, at->extras.from_grid);
}

static void relax_boundary(level *at, const cycle_plan *plan, sweep_order order) {
    extras_relax(&at->extras, order, !plan->constraint);
    if (plan->constraint) plan->constraint->relax(at);
}

/* The last sweep carries the restriction along in its pass. */
static void queue_pre_sweep(tier *at, const cycle_plan *plan, int sweep) {
    queue_sweep(&at->grid_level, plan, ORDER_FORWARD);
    if (sweep + 1 == plan->pre_sweeps) transfer_queue_restriction(&at->down);
}

static void descend(tier *at, const cycle_plan *plan) {
    level *fine = &at->grid_level;
    const bool symmetric = !plan->constraint;
    for (int sweep = 0; sweep < plan->pre_sweeps; sweep++) {
        if (symmetric) relax_boundary(fine, plan, ORDER_FORWARD);
        level_queue_fold(fine);
        if (sweep || !at->begun) queue_pre_sweep(at, plan, sweep);
        run_sweep(fine);
        if (!symmetric) relax_boundary(fine, plan, ORDER_FORWARD);
    }
    transfer_finish_restriction(&at->down);
    if (plan->constraint) plan->constraint->restrict_residual(fine, at->down.coarse);
}

static void ascend(tier *at, const cycle_plan *plan) {
    level *fine = &at->grid_level;
    const sweep_order order = plan->constraint ? ORDER_FORWARD : ORDER_BACKWARD;
    transfer_queue_prolongation(&at->down, plan->smoother->colours_read(fine, order));
    for (int sweep = 0; sweep < plan->post_sweeps; sweep++) {
        level_queue_fold(fine);
        queue_sweep(fine, plan, order);
        run_sweep(fine);
        relax_boundary(fine, plan, order);
    }
}

static void start_from_zero(tier *at) {
    extras_reset(&at->grid_level.extras);
    if (!at->begun) at->grid_level.state = (level_state){.zero = true};
}

static void cycle(tier *at, const cycle_plan *plan) {
    level *fine = &at->grid_level;
    if (at->coarser) {
        descend(at, plan);
        start_from_zero(at->coarser);
        cycle(at->coarser, plan);
        ascend(at, plan);
    }
    pipeline_run(&fine->queue);
    direct_solve(&fine->direct[plan->constraint != NULL], &fine->extras);
    at->begun = false;
}

void cycle_begin(hierarchy *levels, const cycle_plan *plan) {
    tier *finest = levels->finest;
    if (!finest->coarser) return;
    finest->grid_level.state = (level_state){.zero = true};
    queue_pre_sweep(finest, plan, 0);
    finest->begun = true;
}

void cycle_run(hierarchy *levels, const cycle_plan *plan) {
    /* A symmetric cycle starts with the extra columns, so their right-hand side must be there. */
    if (!plan->constraint) pipeline_run(&levels->finest->grid_level.queue);
    start_from_zero(levels->finest);
    cycle(levels->finest, plan);
}

void cycle_repeat(hierarchy *levels, const cycle_plan *plan) { cycle(levels->finest, plan); }
