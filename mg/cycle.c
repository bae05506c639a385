/* The cycle. A smoothing step sweeps the grid, then the extra columns, then the shores, and then
 * perhaps a strip beside them. In the symmetric cycle the steps before the coarse correction are
 * the adjoints of those after it. */
#include "mg/hierarchy.h"

#include <string.h>

enum { RESTRICTION_REACH = 2 };

/* One pass over a level: a sweep of `where`, if any, and the sums that the boundaries need. */
static void queue_pass(tier *at, const cycle_plan *plan, const node_set *where, sweep_order order,
                       bool then_restrict) {
    level *fine = &at->grid_level;
    if (where)
        plan->smoother->sweep(fine, where, order);
    else
        level_queue_clear_if_zero(fine);
    level_queue_gather(fine, &fine->extras.links);
    if (plan->constraint) plan->constraint->observe(fine);
    if (then_restrict) transfer_queue_restriction(&at->down);
}

static void run_pass(tier *at, const cycle_plan *plan, const node_set *where, sweep_order order,
                     bool then_restrict) {
    level *fine = &at->grid_level;
    const int spoilt_rings = where ? phase_count(fine) : 0;
    level_need_halo(fine, spoilt_rings + (then_restrict ? RESTRICTION_REACH : 0));
    fine->sound_rings -= spoilt_rings;
    level_queue_fold(fine);
    if (!at->begun) queue_pass(at, plan, where, order, then_restrict);
    at->begun = false;
    pipeline_run(&fine->queue);
    memset(fine->extras.from_grid, 0, sizeof(double) * extras_size(&fine->extras));
    spans_add_up(&fine->extras.links.groups, fine->extras.from_grid);
    if (plan->constraint) plan->constraint->collect(fine);
    team_sum(fine->ranks, fine->extras.from_grid, extras_size(&fine->extras));
}

/* The last pass before the coarse level carries the restriction along. */
static void smooth(tier *at, const cycle_plan *plan, bool descending, bool then_restrict) {
    level *fine = &at->grid_level;
    if (!plan->constraint) {
        if (descending) extras_relax(&fine->extras, ORDER_FORWARD, true);
        run_pass(at, plan, &fine->water, descending ? ORDER_FORWARD : ORDER_BACKWARD,
                 then_restrict);
        if (!descending) extras_relax(&fine->extras, ORDER_BACKWARD, true);
        return;
    }
    for (int pass = 0; pass <= plan->strip_sweeps; pass++) {
        const bool last = pass == plan->strip_sweeps;
        run_pass(at, plan, pass ? &fine->strip : &fine->water, ORDER_FORWARD,
                 last && then_restrict);
        const double start = pipeline_clock(&fine->queue);
        extras_relax(&fine->extras, ORDER_FORWARD, false);
        const bool eliminate = then_restrict && !plan->keep_mean_residual;
        plan->constraint->relax(fine, !last || !pass || eliminate ? plan->motion : SHORES_STAY);
        pipeline_charge(&fine->queue, OPERATION_EXTRA_COLUMNS, start);
    }
}

static void descend(tier *at, const cycle_plan *plan, int sweeps) {
    level *fine = &at->grid_level;
    for (int sweep = 1; sweep <= sweeps; sweep++) smooth(at, plan, true, sweep == sweeps);
    if (!sweeps) {
        run_pass(at, plan, NULL, ORDER_FORWARD, true);
        if (plan->constraint) plan->constraint->relax(fine, SHORES_STAY);
    }
    const double start = pipeline_clock(&fine->queue);
    transfer_finish_restriction(&at->down);
    pipeline_charge(&fine->queue, OPERATION_EXTRA_COLUMNS, start);
    if (plan->constraint) plan->constraint->restrict_residual(fine, at->down.coarse);
    if (at->relay) relay_down(at->relay);
    if (at->thinning) thinning_restrict(at->thinning);
}

static void ascend(tier *at, const cycle_plan *plan, int sweeps) {
    const sweep_order order = plan->constraint ? ORDER_FORWARD : ORDER_BACKWARD;
    if (at->thinning) thinning_queue_prolongation(at->thinning);
    if (at->relay) relay_up(at->relay);
    /* Now, so that the prolongation shares the sweep's pass. */
    if (sweeps) level_need_halo(&at->grid_level, phase_count(&at->grid_level));
    transfer_queue_prolongation(
        &at->down, sweeps ? plan->smoother->colours_read(&at->grid_level, order) : ALL_COLOURS);
    for (int sweep = 0; sweep < sweeps; sweep++) smooth(at, plan, false, false);
}

static void start_from_zero(tier *at) {
    extras_reset(&at->grid_level.extras);
    at->grid_level.sound_rings = HALO;
    if (!at->begun) at->grid_level.state = (level_state){.zero = true};
}

static void cycle(tier *at, const cycle_plan *plan, icmg_cycle shape) {
    level *fine = &at->grid_level;
    if (at->down.coarse) {
        const int spare = at->is_small ? plan->spare_sweeps : 0;
        descend(at, plan, plan->pre_sweeps + (plan->constraint ? 0 : spare));
        if (at->coarser) {
            start_from_zero(at->coarser);
            cycle(at->coarser, plan, shape);
            if (shape != ICMG_CYCLE_V && at->visits_twice)
                cycle(at->coarser, plan, shape == ICMG_CYCLE_F ? ICMG_CYCLE_V : shape);
        }
        ascend(at, plan, plan->post_sweeps + spare);
    } else if (plan->relaxes_only) {
        for (int sweep = 0; sweep < plan->pre_sweeps + plan->post_sweeps; sweep++)
            smooth(at, plan, sweep < plan->pre_sweeps, false);
    }
    pipeline_run(&fine->queue);
    direct_solve(&fine->direct[plan->constraint != NULL], &fine->extras);
}

/* Each level's cycle starts from the solution of the level below. That level gets a second
 * cycle, which is cheap, so that errors do not pile up from level to level. */
static void full_multigrid(tier *at, const cycle_plan *plan) {
    start_from_zero(at);
    if (at->coarser) {
        descend(at, plan, 0);
        full_multigrid(at->coarser, plan);
        cycle(at->coarser, plan, plan->shape);
        ascend(at, plan, 0);
    }
    cycle(at, plan, plan->shape);
}

void cycle_begin(hierarchy *levels, const cycle_plan *plan) {
    tier *finest = levels->finest;
    if (!finest->coarser || !plan->pre_sweeps || finest->grid_level.ranks) return;
    finest->grid_level.state = (level_state){.zero = true};
    queue_pass(finest, plan, &finest->grid_level.water, ORDER_FORWARD,
               plan->pre_sweeps == 1 && !plan->strip_sweeps);
    finest->begun = true;
}

void cycle_run(hierarchy *levels, const cycle_plan *plan) {
    /* A symmetric cycle starts with the extra columns, so their right-hand side must be there. */
    if (!plan->constraint) pipeline_run(&levels->finest->grid_level.queue);
    start_from_zero(levels->finest);
    cycle_repeat(levels, plan);
}

void cycle_repeat(hierarchy *levels, const cycle_plan *plan) {
    cycle(levels->finest, plan, plan->shape);
}

void cycle_run_full(hierarchy *levels, const cycle_plan *plan) {
    /* A shore that moves for a smooth mode overshoots by the number of steps across the basin,
     * which would cost the pass its second order. */
    cycle_plan gentle = *plan;
    gentle.motion = SHORES_MOVE_IF_LOCAL;
    cycle_abandon(levels);
    full_multigrid(levels->finest, &gentle);
}
