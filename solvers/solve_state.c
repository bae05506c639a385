#include "solvers/solve_state.h"

#include <math.h>

/* The scaled residual must lie within this factor of 1, to leave a float room on both sides. */
static const double FLOAT_ROOM = 1e12;
/* A residual whose squares leave a double's range is sought again this far away. */
static const double LEAP = 0x1p600;

measures state_find_residual(solve_state *state, bool at_rest, bool go_on) {
    icmg_solver *solver = state->solver;
    residual_job job = {
        .u = at_rest ? (field){0} : state->u, .f = state->f, .measure_only = !go_on};
    if (go_on && uses_vectors(state))
        job.out = vector_field(solver, solver->space.vectors[KRYLOV_R]);
    if (!uses_vectors(state)) job.shore_balances = shores_have_balances(solver->cycle.constraint);
    state->loaded = go_on;
    measures found = {0};
    for (int attempt = 0; attempt < 3; attempt++) {
        job.scale = state->scale = power_of_two_inverse(state->magnitude);
        cycle_abandon(&solver->grids);
        passes_queue_residual(&solver->outer, job);
        if (go_on && !uses_vectors(state)) cycle_begin(&solver->grids, &solver->cycle);
        found = passes_finish_residual(&solver->outer);
        const double scaled = sqrt(found.squares / solver->system.volume);
        const bool beyond_squares = scaled == 0 || isinf(scaled);
        if (beyond_squares && attempt) break;
        state->magnitude = (beyond_squares ? scaled ? LEAP : 1 / LEAP : scaled) / job.scale;
        if (!(scaled > FLOAT_ROOM || scaled < 1 / FLOAT_ROOM)) break;
    }
    if (at_rest && solver->shores.rule->find_circulations) {
        solver->shores.rule->find_circulations(&solver->shores);
        passes_redo_coasts(&solver->outer);
    }
    return found;
}

double state_relative_norm(const solve_state *state, double squares) {
    return sqrt(squares) / state->reference * (state->reference_scale / state->scale);
}

void state_measure(solve_state *state, bool go_on) {
    const measures found = state_find_residual(state, false, go_on);
    state->loop->residual = state_relative_norm(state, found.squares);
    state->means_exact = find_shift(state->solver, state->u, state->solver->system.mean) <=
                         EXACT_MEAN * found.largest_u;
}

void state_update(solve_state *state, double factor, field correction) {
    icmg_solver *solver = state->solver;
    passes_queue_update(&solver->outer,
                        (update_job){.u = state->u,
                                     .replace = state->at_rest,
                                     .shift = state->at_rest ? solver->system.mean : solver->shift,
                                     .factor = factor,
                                     .correction = correction});
    state->at_rest = false;
}

void state_update_with_exact_means(solve_state *state, double factor) {
    icmg_solver *solver = state->solver;
    passes_foresee_totals(&solver->outer, factor, state->at_rest);
    find_shift(solver, state->u, solver->system.mean);
    passes_queue_update(&solver->outer,
                        (update_job){state->u, state->at_rest, solver->shift, .factor = factor});
    state->at_rest = false;
}
