/* A step of the outer loop by multigrid cycles. */
#include "solvers/solve_state.h"

#include <math.h>

/* Float cycles follow each other until they have gained this much, or one gains less than that. */
static const double FLOAT_GAIN = 1e-4, SLOW_CYCLE = 0.25;
/* The last second half measured is raised a little, since a check that fails costs as much as a
 * cycle. */
static const double CAUTION = 1.25;
/* A cycle may be the last if its estimate is below this many tolerances. */
static const double NEARLY_THERE = 2;
/* What a cycle is expected to leave where it gives no estimate. */
static const double GOOD_CYCLE = 0.2;
/* The relative residual from which a float's rounding leaves the means exact. */
static const double SMALL_CORRECTION = 1e-6;

/* An error e that a cycle leaves as rho e is removed by a correction 1 / (1 - rho) times as long.
 * Once cycles gain less than the first of these, every other one is stretched for a rho between the
 * next two, which is Chebyshev's iteration of two steps. One that gains less than the last ends it.
 */
static const double STRETCHED_FROM = 0.15, LEAST_RHO = 0.27, MOST_RHO = 0.45, FAILED_STRETCH = 0.55;

static double stretch_of(const solve_state *state) {
    return state->stretches_next
               ? 1 / (1 - fmax(LEAST_RHO, fmin(0.85 * state->slow_factor, MOST_RHO)))
               : 1;
}

/* The first step says little, since it may raise the residual where a jumps. */
static void plan_stretch(solve_state *state, int cycles, double gain) {
    const bool was_stretched = state->stretches_next;
    state->stretches_next = false;
    if (state->solver->options.method != ICMG_METHOD_AUTO || state->slow_factor < 0) return;
    if (was_stretched && !(gain < FAILED_STRETCH)) state->slow_factor = -1;
    if (was_stretched || cycles > 1 || state->loop->count < 1 || !(gain < 1)) return;
    state->slow_factor = MAX(state->slow_factor, gain);
    state->stretches_next = state->slow_factor > STRETCHED_FROM;
}

typedef struct {
    int cycles;
    double restricted, estimate; /* the last cycle's residual: halfway, and so at its end */
} float_run;

static bool may_be_last(const solve_state *state, const float_run *run) {
    const double expected =
        run->restricted > 0 ? run->estimate : GOOD_CYCLE * state->loop->residual;
    return expected < NEARLY_THERE * state->solver->options.tolerance;
}

/* Cycles in float for as long as that pays. Meanwhile the residual is estimated from the one that
 * each cycle restricts; both are 0 if there is no such estimate. */
static icmg_status run_in_float(solve_state *state, float_run *run) {
    icmg_solver *solver = state->solver;
    const double tolerance = solver->options.tolerance, start = state->loop->residual;
    const bool is_lone = state->stretches_next || state->never_repeats;
    for (bool repeats = true; repeats;) {
        const double before = run->cycles ? run->restricted : INFINITY;
        cycle_open(&solver->grids, &solver->cycle, !run->cycles++);
        run->restricted = state_relative_norm(state, passes_estimated_squares(&solver->outer));
        run->estimate = state->second_half * run->restricted;
        const bool has_far_to_go = run->estimate > MAX(tolerance, FLOAT_GAIN * start);
        const bool gains_well = run->estimate < start && run->restricted < SLOW_CYCLE * before;
        const bool may_repeat = !is_lone && run->restricted > 0 && iterations_left(state->loop) > 1;
        repeats = may_repeat && has_far_to_go && gains_well;
        cycle_close(&solver->grids, &solver->cycle, !may_be_last(state, run));
        if (repeats && iteration_record(state->loop, run->estimate)) {
            passes_run(&solver->outer);
            return ICMG_NO_MEMORY;
        }
    }
    return ICMG_OK;
}

/* Means that the cycle does not keep, or keeps only to a float's rounding of a large correction,
 * would cost one more pass in double at the end. */
static bool should_foresee_means(const solve_state *state, const float_run *run) {
    const icmg_solver *solver = state->solver;
    const bool cycle_keeps_them =
        !shores_have_balances(solver->cycle.constraint) && state->loop->residual < SMALL_CORRECTION;
    return may_be_last(state, run) && !cycle_keeps_them && solver->shores.rule->needs_only_totals &&
           has_means_to_keep(&solver->system);
}

icmg_status step_by_cycles(solve_state *state) {
    icmg_solver *solver = state->solver;
    const double tolerance = solver->options.tolerance, start = state->loop->residual;
    if (!state->at_rest) hand_shift_to_cycle(solver, state->scale);
    float_run run = {0};
    if (solver->options.full_multigrid && !state->loop->count)
        cycle_run_full(&solver->grids, &solver->cycle);
    else if (run_in_float(state, &run))
        return ICMG_NO_MEMORY;
    const double factor = stretch_of(state) / state->scale, restricted = run.restricted;
    const int cycles = MAX(run.cycles, 1);
    if (should_foresee_means(state, &run))
        state_update_with_exact_means(state, factor);
    else
        state_update(state, factor, (field){0});
    state_measure(state, run.estimate > tolerance / 2 || restricted == 0);
    if (restricted > 0 && !state->stretches_next)
        state->second_half =
            fmax(USUAL_SECOND_HALF / 4,
                 fmin(CAUTION * state->loop->residual / restricted, 1.5 * USUAL_SECOND_HALF));
    const double gain = state->loop->residual / start;
    state->never_repeats |= cycles > 1 && !(gain < pow(SLOW_CYCLE, cycles));
    state->lone_cycles = cycles > 1 ? 0 : state->lone_cycles + 1;
    plan_stretch(state, cycles, gain);
    return iteration_advance(state->loop, state->loop->residual);
}
