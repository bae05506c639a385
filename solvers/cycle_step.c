/* A step of the outer loop by multigrid cycles. */
#include "solvers/solve_state.h"

#include <math.h>

/* Float cycles follow each other until they have gained this much, or one gains less than that. */
static const double FLOAT_GAIN = 1e-4, SLOW_CYCLE = 0.25;
/* The last second half measured is raised a little, since a check that fails costs as much as a
 * cycle. */
static const double CAUTION = 1.25;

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

/* Cycles in float for as long as that pays, and then returns to double. Meanwhile the residual is
 * estimated from the one that each cycle restricts. */
icmg_status step_by_cycles(solve_state *state) {
    icmg_solver *solver = state->solver;
    const double tolerance = solver->options.tolerance, start = state->loop->residual;
    if (!state->at_rest) hand_shift_to_cycle(solver, state->scale);
    const bool full = solver->options.full_multigrid && !state->loop->count;
    (full ? cycle_run_full : cycle_run)(&solver->grids, &solver->cycle);
    const bool is_lone = full || state->stretches_next || state->never_repeats;
    double restricted = INFINITY, estimate = 0;
    int cycles = 1;
    for (;; cycles++) {
        const double before = restricted;
        restricted = state_relative_norm(state, passes_estimated_squares(&solver->outer));
        estimate = state->second_half * restricted;
        const bool has_far_to_go = estimate > MAX(tolerance, FLOAT_GAIN * start);
        const bool gains_well = estimate < start && restricted < SLOW_CYCLE * before;
        const bool may_repeat = !is_lone && restricted > 0 && iterations_left(state->loop) > 1;
        if (!(may_repeat && has_far_to_go && gains_well)) break;
        if (iteration_record(state->loop, estimate)) return ICMG_NO_MEMORY;
        cycle_repeat(&solver->grids, &solver->cycle);
    }
    state_update(state, stretch_of(state) / state->scale, (field){0});
    state_measure(state, estimate > tolerance / 2 || restricted == 0);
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
