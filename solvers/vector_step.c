/* A step of the outer loop on vectors: a run of a Krylov method, or a call of a corrector. */
#include "solvers/solve_state.h"

#include <math.h>
#include <string.h>

/* The iterations without progress that end a Krylov run. */
enum { KRYLOV_PATIENCE = 12 };
/* No Krylov run is asked for a relative residual below this; the next run may go further. */
static const double DEEPEST_TARGET = 1e-14;

/* The corrector, if it is the method in hand. */
static const corrector *corrector_in_use(const solve_state *state) {
    return traits_of(state->method)->corrector;
}

static icmg_method krylov_method(const solve_state *state) {
    const corrector *other = corrector_in_use(state);
    if (!other) return state->method;
    const bool barred = other->accelerator == ICMG_METHOD_CG && !state->solver->system.symmetric;
    return barred ? ICMG_METHOD_GCR : other->accelerator;
}

static bool is_symmetric(const solve_state *state) {
    return is_conjugate_gradients(krylov_method(state));
}

static icmg_status apply(void *context, const double *x, double *y) {
    const solve_state *state = context;
    vector_apply(state->solver, x, y, is_symmetric(state));
    return ICMG_OK;
}

/* Every direction has zero means, so every iterate keeps u's. */
static icmg_status precondition(void *context, const double *r, double *z) {
    const solve_state *state = context;
    icmg_solver *solver = state->solver;
    if (corrector_in_use(state))
        return solver->corrector->correct(solver, solver->corrector_data, (double *)r, z, 0);
    vector_precondition(solver, (double *)r, z, is_symmetric(state));
    correct_means(solver, vector_field(solver, z), NULL);
    return ICMG_OK;
}

static double dot(void *context, const double *a, const double *b) {
    return vector_dot(((const solve_state *)context)->solver, a, b, true);
}

static void dots(void *context, int count, const double *a, double *const *b, double *results) {
    vector_dots(((const solve_state *)context)->solver, count, a, b, true, results);
}

static double krylov_norm(void *context, double *r) {
    const solve_state *state = context;
    return state_relative_norm(state, vector_dot(state->solver, r, r, false));
}

static bool goes_on(void *context, const double *x, double norm) {
    const solve_state *state = context;
    (void)x;
    if (iteration_advance(state->loop, norm)) return false;
    return norm > state->target && iteration_verdict(state->loop) == ICMG_OK;
}

static void add_vector(solve_state *state) {
    icmg_solver *solver = state->solver;
    /* Finding the correction has used the shift as scratch. */
    memset(solver->shift, 0,
           sizeof(double) * solver->system.mesh.nz * solver->system.coasts.basin_count);
    state_update(state, 1 / state->scale, vector_field(solver, solver->space.vectors[KRYLOV_X]));
    state_measure(state, false);
}

static icmg_status run_corrector(solve_state *state) {
    icmg_solver *solver = state->solver;
    double *z = krylov_vector(&solver->space, KRYLOV_X);
    if (!z) return ICMG_NO_MEMORY;
    const icmg_report *inner = &solver->inner;
    solver->inner = (icmg_report){0};
    const icmg_status status =
        solver->corrector->correct(solver, solver->corrector_data, solver->space.vectors[KRYLOV_R],
                                   z, solver->options.tolerance / state->loop->residual);
    if (status && !inner->history) return status;
    for (int n = 1; n < inner->iterations; n++)
        if (iteration_record(state->loop, state->loop->residual * inner->history[n]))
            return ICMG_NO_MEMORY;
    add_vector(state);
    return iteration_advance(state->loop, state->loop->residual) ? ICMG_NO_MEMORY : status;
}

static icmg_status run_krylov(solve_state *state) {
    icmg_solver *solver = state->solver;
    krylov_space *space = &solver->space;
    const krylov_operator problem = {
        state, apply, precondition, dot, krylov_norm, goes_on, space->ranks ? dots : NULL};
    const krylov_settings settings = krylov_settings_for(krylov_method(state), &solver->options);
    const double start = state->loop->residual;
    if (!krylov_vector(space, KRYLOV_X)) return ICMG_NO_MEMORY;
    state->target = MAX(solver->options.tolerance, MIN(DEEPEST_TARGET, start / 10));
    const corrector *other = corrector_in_use(state);
    progress *pace = &state->loop->pace;
    const progress between_runs = *pace;
    *pace = (progress){pace->gain, other && other->patience ? other->patience : KRYLOV_PATIENCE,
                       INFINITY, 0};
    if (is_symmetric(state)) vector_balance_shores(solver, space->vectors[KRYLOV_R]);
    krylov_combine(space, 0, space->vectors[KRYLOV_R], 0, space->vectors[KRYLOV_X]);
    const icmg_status status = krylov_run(space, &problem, &settings);
    const bool blew_up = iteration_verdict(state->loop) == ICMG_DIVERGED;
    add_vector(state);
    state->loop->history[state->loop->count] = state->loop->residual;
    /* The recurrence may go on falling below round-off; the true residual tells. */
    const bool stuck = state->loop->residual > start / 2 && iterations_left(state->loop) > 0;
    *pace = between_runs;
    pace->best = MIN(start, state->loop->residual);
    pace->idle_steps = stuck ? pace->patience : 0;
    if (status != ICMG_OK && status != ICMG_BREAKDOWN) return status;
    if (!stuck || state->loop->residual < sqrt(DEEPEST_TARGET)) return ICMG_OK;
    return blew_up ? ICMG_DIVERGED : status;
}

icmg_status step_on_vectors(solve_state *state) {
    return krylov_method(state) ? run_krylov(state) : run_corrector(state);
}
