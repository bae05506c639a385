#include "mg/cycle.h"

#include <string.h>

enum { RESTRICTION_REACH = 2 };

/* ---- A pass over the lattice: a sweep, the border's sums, perhaps the residual ---- */

typedef struct {
    const node_set *swept; /* NULL for no sweep */
    sweep_order order;
    bool restricts, is_overrelaxed;
    bool leaves_border; /* no sums are wanted, and the pass may wait in the queue */
} lattice_pass;

static void queue_pass(hierarchy_grid *at, const cycle_plan *plan, lattice_pass pass) {
    mg_grid *grid = &at->grid;
    if (pass.is_overrelaxed)
        plan->smoother->overrelaxed_sweep(grid);
    else if (pass.swept)
        plan->smoother->sweep(grid, pass.swept, pass.order);
    else
        grid_queue_clear_if_zero(grid);
    if (pass.leaves_border) return;
    grid_queue_gather(grid, &grid->border.links);
    plan->constraint->queue_sums(grid);
    if (pass.restricts) transfer_queue_restriction(&at->down);
}

static void run_pass(hierarchy_grid *at, const cycle_plan *plan, lattice_pass pass) {
    mg_grid *grid = &at->grid;
    border_unknowns *border = &grid->border;
    const int halo_used = pass.swept ? phase_count(grid) : 0;
    grid_need_halo(grid, halo_used + (pass.restricts ? RESTRICTION_REACH : 0));
    grid->valid_halo_width -= halo_used;
    grid_queue_border_to_rhs(grid);
    if (!at->begun) queue_pass(at, plan, pass);
    at->begun = false;
    if (!pass.leaves_border || grid->ranks) pipeline_run(&grid->queue);
    if (pass.leaves_border) return;
    memset(border->from_lattice, 0, sizeof(double) * border_size(border));
    spans_add_up(&border->links.groups, border->from_lattice);
    plan->constraint->collect_sums(grid);
    comm_sum(grid->ranks, border->from_lattice, border_size(border));
}

/* ---- The smoothing step S. The last before the correction carries the restriction along. ---- */

typedef enum { BEFORE_CORRECTION, AFTER_CORRECTION } cycle_half;

static void smooth_symmetrically(hierarchy_grid *at, const cycle_plan *plan, cycle_half half,
                                 bool restricts) {
    mg_grid *grid = &at->grid;
    if (half == BEFORE_CORRECTION) {
        border_relax(&grid->border, ORDER_FORWARD, true);
        run_pass(at, plan, (lattice_pass){&grid->water, ORDER_FORWARD, .restricts = restricts});
    } else {
        run_pass(at, plan, (lattice_pass){&grid->water, ORDER_BACKWARD, .restricts = restricts});
        border_relax(&grid->border, ORDER_BACKWARD, true);
    }
}

static void relax_border(mg_grid *grid, const cycle_plan *plan, shore_motion motion) {
    const double start = pipeline_clock(&grid->queue);
    border_relax(&grid->border, ORDER_FORWARD, shores_have_balances(plan->constraint));
    plan->constraint->relax(grid, motion);
    pipeline_charge(&grid->queue, OPERATION_BORDER, start);
}

static void smooth_with_strips(hierarchy_grid *at, const cycle_plan *plan, bool restricts) {
    mg_grid *grid = &at->grid;
    const bool eliminates_shore_residual = restricts && !plan->restricts_shore_residual;
    for (int strip = 0; strip <= plan->strip_sweeps; strip++) {
        const bool is_last = strip == plan->strip_sweeps;
        run_pass(at, plan,
                 (lattice_pass){strip ? &grid->strip : &grid->water, ORDER_FORWARD,
                                .restricts = is_last && restricts});
        /* A shore that moved after the last strip would leave the strip's residual large again. */
        const bool follows_last_strip = strip && is_last;
        const bool shores_stay = follows_last_strip && !eliminates_shore_residual;
        relax_border(grid, plan, shores_stay ? SHORES_STAY : plan->motion);
    }
}

static void smooth(hierarchy_grid *at, const cycle_plan *plan, cycle_half half, bool restricts) {
    if (plan->symmetric)
        smooth_symmetrically(at, plan, half, restricts);
    else
        smooth_with_strips(at, plan, restricts);
}

/* ---- The cycle ---- */

static bool has_no_border_but_a_shore(const mg_grid *grid) {
    const border_unknowns *border = &grid->border;
    return !border->count ||
           (border->count == 1 && border->nodes->kind == NODE_SHORE && !border->nodes->is_solved);
}

/* They pay for coasts and added C-points, so a tuned plan saves them where there are none. */
static int spare_sweeps(const hierarchy_grid *at, const cycle_plan *plan) {
    const bool gain_nothing = plan->is_tuned && has_no_border_but_a_shore(&at->grid);
    return at->is_small && !gain_nothing ? plan->spare_sweeps : 0;
}

/* u = S^sweeps (u, b);  b_c = P' (b - A u) */
static void smooth_and_restrict(hierarchy_grid *at, const cycle_plan *plan, int sweeps) {
    mg_grid *grid = &at->grid;
    for (int sweep = 1; sweep <= sweeps; sweep++)
        smooth(at, plan, BEFORE_CORRECTION, sweep == sweeps);
    if (!sweeps) {
        run_pass(at, plan, (lattice_pass){.restricts = true});
        plan->constraint->relax(grid, SHORES_STAY);
    }
    const double start = pipeline_clock(&grid->queue);
    transfer_finish_restriction(&at->down);
    pipeline_charge(&grid->queue, OPERATION_BORDER, start);
    plan->constraint->restrict_residual(grid, at->down.coarse);
    if (at->agglomeration) agglomeration_restrict(at->agglomeration);
    if (at->vertical) vertical_restrict(at->vertical);
}

/* u = u + P u_c */
static void queue_correction(hierarchy_grid *at, const cycle_plan *plan, bool sweep_follows) {
    mg_grid *grid = &at->grid;
    if (at->vertical) vertical_queue_prolongation(at->vertical);
    if (at->agglomeration) agglomeration_prolong(at->agglomeration);
    /* Now, so that the prolongation shares the sweep's pass. */
    if (sweep_follows) grid_need_halo(grid, phase_count(grid));
    int colours = ALL_COLOURS;
    if (sweep_follows && plan->smoother->colours_overwritten)
        colours &= ~plan->smoother->colours_overwritten(grid, plan->symmetric ? ORDER_BACKWARD
                                                                              : ORDER_FORWARD);
    transfer_queue_prolongation(&at->down, colours);
}

/* u = u + P u_c;  u = S^sweeps (u, b) */
static void correct_and_smooth(hierarchy_grid *at, const cycle_plan *plan, int sweeps) {
    queue_correction(at, plan, sweeps > 0);
    for (int sweep = 0; sweep < sweeps; sweep++) smooth(at, plan, AFTER_CORRECTION, false);
}

/* The same for a tuned plan's finest grid.
 *
 * Between two corrections lie this sweep and the next cycle's first. Each multiplies an error by
 * x, the square of Jacobi's eigenvalue, which is up to 1/4 for what the coarse grid cannot see.
 * Over-relaxing one of them turns x^2 into x (w x + 1 - w), which is a third as large there.
 *
 * A lone shore needs no relaxing in between, so then the two sweeps share a pass over memory. */
static void correct_and_smooth_tuned(hierarchy_grid *at, const cycle_plan *plan,
                                     bool more_will_follow) {
    mg_grid *grid = &at->grid;
    queue_correction(at, plan, true);
    lattice_pass pass = {&grid->water, ORDER_FORWARD, .is_overrelaxed = more_will_follow};
    pass.leaves_border = has_no_border_but_a_shore(grid);
    run_pass(at, plan, pass);
    if (!pass.leaves_border) relax_border(grid, plan, plan->motion);
}

static void start_from_zero(hierarchy_grid *at) {
    border_reset(&at->grid.border);
    at->grid.valid_halo_width = HALO;
    if (!at->begun) at->grid.state = (grid_state){.zero = true};
}

static void cycle(hierarchy_grid *at, const cycle_plan *plan, icmg_cycle shape);

static void first_half(hierarchy_grid *at, const cycle_plan *plan, icmg_cycle shape) {
    if (!at->down.coarse) return;
    smooth_and_restrict(at, plan,
                        plan->pre_sweeps + (plan->symmetric ? spare_sweeps(at, plan) : 0));
    if (!at->coarser) return;
    start_from_zero(at->coarser);
    cycle(at->coarser, plan, shape);
    if (shape == ICMG_CYCLE_V ? at->always_forks && plan->spare_sweeps : at->visits_twice)
        cycle(at->coarser, plan, shape == ICMG_CYCLE_F ? ICMG_CYCLE_V : shape);
}

static void solve_small_basins(mg_grid *grid, const cycle_plan *plan) {
    direct_solve(&grid->direct[shores_have_balances(plan->constraint)], &grid->border);
}

static void second_half(hierarchy_grid *at, const cycle_plan *plan) {
    if (at->down.coarse) {
        correct_and_smooth(at, plan, plan->post_sweeps + spare_sweeps(at, plan));
    } else if (plan->relaxes_only) {
        for (int sweep = 0; sweep < plan->pre_sweeps; sweep++)
            smooth(at, plan, BEFORE_CORRECTION, false);
        for (int sweep = 0; sweep < plan->post_sweeps; sweep++)
            smooth(at, plan, AFTER_CORRECTION, false);
    }
    pipeline_run(&at->grid.queue);
    solve_small_basins(&at->grid, plan);
}

static void cycle(hierarchy_grid *at, const cycle_plan *plan, icmg_cycle shape) {
    first_half(at, plan, shape);
    second_half(at, plan);
}

/* Each grid's cycle starts from the solution of the grid below. That grid gets a second cycle,
 * which is cheap, so that errors do not pile up from grid to grid. */
static void full_multigrid(hierarchy_grid *at, const cycle_plan *plan) {
    start_from_zero(at);
    if (at->coarser) {
        smooth_and_restrict(at, plan, 0);
        full_multigrid(at->coarser, plan);
        cycle(at->coarser, plan, plan->shape);
        correct_and_smooth(at, plan, 0);
    }
    cycle(at, plan, plan->shape);
}

void cycle_begin(hierarchy *grids, const cycle_plan *plan) {
    hierarchy_grid *finest = grids->finest;
    if (!finest->coarser || !plan->pre_sweeps || finest->grid.ranks) return;
    const bool is_only_pass = plan->pre_sweeps == 1 && !plan->strip_sweeps;
    finest->grid.state = (grid_state){.zero = true};
    queue_pass(finest, plan,
               (lattice_pass){&finest->grid.water, ORDER_FORWARD, .restricts = is_only_pass});
    finest->begun = true;
}

void cycle_open(hierarchy *grids, const cycle_plan *plan, bool from_zero) {
    /* A symmetric cycle starts with the border unknowns, so their right-hand side must be there. */
    if (plan->symmetric) pipeline_run(&grids->finest->grid.queue);
    if (from_zero) start_from_zero(grids->finest);
    first_half(grids->finest, plan, plan->shape);
}

void cycle_close(hierarchy *grids, const cycle_plan *plan, bool more_will_follow) {
    hierarchy_grid *finest = grids->finest;
    if (plan->is_tuned && finest->down.coarse) {
        correct_and_smooth_tuned(finest, plan, more_will_follow);
        solve_small_basins(&finest->grid, plan);
    } else {
        second_half(finest, plan);
    }
}

void cycle_run(hierarchy *grids, const cycle_plan *plan) {
    cycle_open(grids, plan, true);
    second_half(grids->finest, plan);
}

void cycle_run_full(hierarchy *grids, const cycle_plan *plan) {
    /* A shore that moves for a smooth mode overshoots by the number of steps across the basin,
     * which would cost the pass its second order. */
    cycle_plan gentle = *plan;
    gentle.motion = SHORES_MOVE_IF_LOCAL;
    cycle_abandon(grids);
    full_multigrid(grids->finest, &gentle);
}
