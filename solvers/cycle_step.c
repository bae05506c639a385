/* A step of the outer loop by multigrid cycles. */
#include "solvers/solve_state.h"

#include <math.h>

/* Float cycles follow each other until they have gained this much, or one gains less than that. */
static const double FLOAT_GAIN = 1e-4, SLOW_CYCLE = 0.25;
/* The last second half measured is raised a little, since a check that fails costs as much as a
 * cycle. */
static const double CAUTION = 1.25;

/* Cycles in float for as long as that pays, and then returns to double. Meanwhile the residual is
 * estimated from the one that each cycle restricts. */
icmg_status step_by_cycles(solve_state *state) {
    icmg_solver *solver = state->solver;
    const double tolerance = solver->options.tolerance, start = state->loop->residual;
    if (!state->at_rest) hand_shift_to_cycle(solver, state->scale);
    const bool full = solver->options.full_multigrid && !state->loop->count;
    (full ? cycle_run_full : cycle_run)(&solver->grids, &solver->cycle);
    double restricted = INFINITY, estimate = 0;
    for (;;) {
        const double before = restricted;
        restricted = state_relative_norm(state, passes_estimated_squares(&solver->outer));
        estimate = state->second_half * restricted;
        const bool has_far_to_go = estimate > MAX(tolerance, FLOAT_GAIN * start);
        const bool gains_well = estimate < start && restricted < SLOW_CYCLE * before;
        const bool may_repeat = !full && restricted > 0 && iterations_left(state->loop) > 1;
        if (!(may_repeat && has_far_to_go && gains_well)) break;
        if (iteration_record(state->loop, estimate)) return ICMG_NO_MEMORY;
        cycle_repeat(&solver->grids, &solver->cycle);
    }
    state_update(state, 1 / state->scale, (field){0});
    state_measure(state, estimate > tolerance / 2 || restricted == 0);
    if (restricted > 0)
        state->second_half =
            fmax(USUAL_SECOND_HALF / 4,
                 fmin(CAUTION * state->loop->residual / restricted, 1.5 * USUAL_SECOND_HALF));
    return iteration_advance(state->loop, state->loop->residual);
}
