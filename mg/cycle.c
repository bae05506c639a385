/* The cycle. A smoothing step sweeps the lattice, then the border unknowns, then the shores, and
 * then perhaps a strip beside them. In the symmetric cycle the steps before the coarse correction
 * are the adjoints of those after it. */
#include "mg/hierarchy.h"

#include <string.h>

enum { RESTRICTION_REACH = 2 };

/* One pass over a level: a sweep of `where`, if any, and the sums that the boundaries need. */
static void queue_pass(hierarchy_grid *at, const cycle_plan *plan, const node_set *where,
                       sweep_order order, bool then_restrict) {
    mg_grid *fine = &at->grid;
    if (where)
        plan->smoother->sweep(fine, where, order);
    else
        grid_queue_clear_if_zero(fine);
    grid_queue_gather(fine, &fine->border.links);
    if (plan->constraint) plan->constraint->observe(fine);
    if (then_restrict) transfer_queue_restriction(&at->down);
}

static void run_pass(hierarchy_grid *at, const cycle_plan *plan, const node_set *where,
                     sweep_order order, bool then_restrict) {
    mg_grid *fine = &at->grid;
    const int halo_used = where ? phase_count(fine) : 0;
    grid_need_halo(fine, halo_used + (then_restrict ? RESTRICTION_REACH : 0));
    fine->valid_halo_width -= halo_used;
    grid_queue_border_to_rhs(fine);
    if (!at->begun) queue_pass(at, plan, where, order, then_restrict);
    at->begun = false;
    pipeline_run(&fine->queue);
    memset(fine->border.from_lattice, 0, sizeof(double) * border_size(&fine->border));
    spans_add_up(&fine->border.links.groups, fine->border.from_lattice);
    if (plan->constraint) plan->constraint->collect(fine);
    comm_sum(fine->ranks, fine->border.from_lattice, border_size(&fine->border));
}

/* The last pass before the coarse grid carries the restriction along. */
static void smooth(hierarchy_grid *at, const cycle_plan *plan, bool descending,
                   bool then_restrict) {
    mg_grid *fine = &at->grid;
    if (!plan->constraint) {
        if (descending) border_relax(&fine->border, ORDER_FORWARD, true);
        run_pass(at, plan, &fine->water, descending ? ORDER_FORWARD : ORDER_BACKWARD,
                 then_restrict);
        if (!descending) border_relax(&fine->border, ORDER_BACKWARD, true);
        return;
    }
    for (int pass = 0; pass <= plan->strip_sweeps; pass++) {
        const bool last = pass == plan->strip_sweeps;
        run_pass(at, plan, pass ? &fine->strip : &fine->water, ORDER_FORWARD,
                 last && then_restrict);
        const double start = pipeline_clock(&fine->queue);
        border_relax(&fine->border, ORDER_FORWARD, false);
        const bool eliminate = then_restrict && !plan->keep_mean_residual;
        plan->constraint->relax(fine, !last || !pass || eliminate ? plan->motion : SHORES_STAY);
        pipeline_charge(&fine->queue, OPERATION_BORDER, start);
    }
}

static void descend(hierarchy_grid *at, const cycle_plan *plan, int sweeps) {
    mg_grid *fine = &at->grid;
    for (int sweep = 1; sweep <= sweeps; sweep++) smooth(at, plan, true, sweep == sweeps);
    if (!sweeps) {
        run_pass(at, plan, NULL, ORDER_FORWARD, true);
        if (plan->constraint) plan->constraint->relax(fine, SHORES_STAY);
    }
    const double start = pipeline_clock(&fine->queue);
    transfer_finish_restriction(&at->down);
    pipeline_charge(&fine->queue, OPERATION_BORDER, start);
    if (plan->constraint) plan->constraint->restrict_residual(fine, at->down.coarse);
    if (at->agglomeration) agglomeration_restrict(at->agglomeration);
    if (at->vertical) vertical_restrict(at->vertical);
}

static void ascend(hierarchy_grid *at, const cycle_plan *plan, int sweeps) {
    const sweep_order order = plan->constraint ? ORDER_FORWARD : ORDER_BACKWARD;
    if (at->vertical) vertical_queue_prolongation(at->vertical);
    if (at->agglomeration) agglomeration_prolong(at->agglomeration);
    /* Now, so that the prolongation shares the sweep's pass. */
    if (sweeps) grid_need_halo(&at->grid, phase_count(&at->grid));
    transfer_queue_prolongation(&at->down, sweeps ? plan->smoother->colours_read(&at->grid, order)
                                                  : ALL_COLOURS);
    for (int sweep = 0; sweep < sweeps; sweep++) smooth(at, plan, false, false);
}

static void start_from_zero(hierarchy_grid *at) {
    border_reset(&at->grid.border);
    at->grid.valid_halo_width = HALO;
    if (!at->begun) at->grid.state = (grid_state){.zero = true};
}

static void cycle(hierarchy_grid *at, const cycle_plan *plan, icmg_cycle shape) {
    mg_grid *fine = &at->grid;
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
    direct_solve(&fine->direct[plan->constraint != NULL], &fine->border);
}

/* Each level's cycle starts from the solution of the level below. That level gets a second
 * cycle, which is cheap, so that errors do not pile up from level to level. */
static void full_multigrid(hierarchy_grid *at, const cycle_plan *plan) {
    start_from_zero(at);
    if (at->coarser) {
        descend(at, plan, 0);
        full_multigrid(at->coarser, plan);
        cycle(at->coarser, plan, plan->shape);
        ascend(at, plan, 0);
    }
    cycle(at, plan, plan->shape);
}

void cycle_begin(hierarchy *grids, const cycle_plan *plan) {
    hierarchy_grid *finest = grids->finest;
    if (!finest->coarser || !plan->pre_sweeps || finest->grid.ranks) return;
    finest->grid.state = (grid_state){.zero = true};
    queue_pass(finest, plan, &finest->grid.water, ORDER_FORWARD,
               plan->pre_sweeps == 1 && !plan->strip_sweeps);
    finest->begun = true;
}

void cycle_run(hierarchy *grids, const cycle_plan *plan) {
    /* A symmetric cycle starts with the border unknowns, so their right-hand side must be there. */
    if (!plan->constraint) pipeline_run(&grids->finest->grid.queue);
    start_from_zero(grids->finest);
    cycle_repeat(grids, plan);
}

void cycle_repeat(hierarchy *grids, const cycle_plan *plan) {
    cycle(grids->finest, plan, plan->shape);
}

void cycle_run_full(hierarchy *grids, const cycle_plan *plan) {
    /* A shore that moves for a smooth mode overshoots by the number of steps across the basin,
     * which would cost the pass its second order. */
    cycle_plan gentle = *plan;
    gentle.motion = SHORES_MOVE_IF_LOCAL;
    cycle_abandon(grids);
    full_multigrid(grids->finest, &gentle);
}
