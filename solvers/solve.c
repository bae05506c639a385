/* The public calls that solve, and their steps for the outer loop. Each step is in double: find the
 * residual, find a correction for it, add that to u. */
#include "solvers/build.h"
#include "solvers/solve_state.h"
#include "solvers/timing.h"

#include <math.h>

/* A right-hand side this small beside the mean removed from it is rounding error. */
static const double NEGLIGIBLE = 1e-14;
/* The relative residual of rest, with room for rounding. */
static const double AS_GOOD_AS_REST = 1 + 1e-9;
/* `auto` leaves plain cycles when two of them together gain less than this. */
static const double SLOW_PAIR = 0.1;
/* The iteration has stalled when this many steps fail to better the best residual by 1%. */
enum { PATIENCE = 4 };
static const double PROGRESS = 0.99;

/* Makes the means exact, and the last residual that of the field as it will be returned. */
static void settle(void *context) {
    solve_state *state = context;
    for (int attempt = 0; attempt < 2 && (state->at_rest || !state->means_exact); attempt++) {
        state_update(state, 0, (field){0});
        state_measure(state, false);
    }
    state->loop->history[state->loop->count] = state->loop->residual;
}

/* Cycles in a row are not judged: the rounding that they leave goes with the next one. */
static bool cycles_are_slow(const solve_state *state) {
    const outer_loop *loop = state->loop;
    const double *latest = loop->history + loop->count;
    return loop->count >= 3 && state->lone_cycles >= 2 && isfinite(latest[0]) &&
           latest[0] > SLOW_PAIR * latest[-2];
}

/* A full-multigrid pass is followed by the chosen method, and under `auto` slow cycles by GCR. */
static bool change_method(void *context) {
    solve_state *state = context;
    icmg_solver *solver = state->solver;
    if (uses_vectors(state) || !state->loop->count) return false;
    if (solver->method == ICMG_METHOD_MG) {
        const bool wants_gcr = solver->options.method == ICMG_METHOD_AUTO && cycles_are_slow(state);
        if (!wants_gcr || !krylov_vector(&solver->space, KRYLOV_R)) return false;
    }
    state->method = solver->method == ICMG_METHOD_MG ? ICMG_METHOD_GCR : solver->method;
    state->loop->pace.idle_steps = 0;
    settle(state);
    state->loaded = false;
    return true;
}

static icmg_status step(void *context) {
    solve_state *state = context;
    if (uses_vectors(state) && !krylov_vector(&state->solver->space, KRYLOV_R))
        return ICMG_NO_MEMORY;
    if (!state->loaded) state_measure(state, true);
    return uses_vectors(state) ? step_on_vectors(state) : step_by_cycles(state);
}

/* Sets the reference norm, to 0 if the state of rest is the solution. */
static icmg_status measure_rest(solve_state *state, double removed, icmg_error *error) {
    const measures found = state_find_residual(state, true, state->at_rest);
    if (!isfinite(found.squares)) {
        const icmg_status status =
            check_finite(state->solver, "f", state->f, state->solver->outer.f_strides, error);
        return status ? status : fail(error, ICMG_BAD_INPUT, "f, mean or wall overflows");
    }
    const bool negligible = state->magnitude <= NEGLIGIBLE * fabs(removed);
    state->reference = negligible ? 0 : sqrt(found.squares);
    state->reference_scale = state->scale;
    state->loop->residual = state->reference > 0;
    return ICMG_OK;
}

/* Measures the guess, and drops it if rest is better: its rounding errors could outweigh f. */
static void weigh_guess(solve_state *state, double largest) {
    icmg_solver *solver = state->solver;
    const double magnitude_at_rest = state->magnitude;
    if (find_shift(solver, state->u, solver->system.mean) > EXACT_MEAN * largest)
        state_update(state, 0, (field){0});
    state_measure(state, true);
    if (state->loop->residual <= AS_GOOD_AS_REST) return;
    state->at_rest = true;
    state->means_exact = false;
    state->magnitude = magnitude_at_rest;
    state->loop->residual = 1;
    state_find_residual(state, true, true);
}

static icmg_status solve(solve_state *state, icmg_report *report) {
    icmg_solver *solver = state->solver;
    if (uses_vectors(state) && !krylov_vector(&solver->space, KRYLOV_R))
        return iteration_explain(state->loop, state->method, ICMG_NO_MEMORY, &report->error);
    report->removed_mean = prepare_forcing(solver, state->f);
    double largest = 0;
    icmg_status status = measure_rest(state, report->removed_mean, &report->error);
    if (!status && !state->at_rest)
        status = read_guess(solver, state->u.nodes, &largest, &report->error);
    if (status) return status;

    state->at_rest |= state->reference == 0;
    if (!state->at_rest) weigh_guess(state, largest);
    if (state->reference == 0) {
        state_update(state, 0, (field){0});
        passes_run(&solver->outer);
        state->means_exact = true;
    } else if (state->at_rest && solver->options.full_multigrid && solver->system.held_count) {
        /* Corrections are interpolated to zero at a fixed wall, so they should be small there. */
        find_wall_means(solver);
        passes_queue_update(&solver->outer,
                            (update_job){.u = state->u, .replace = true, .shift = solver->shift});
        state->at_rest = false;
        state_measure(state, true);
    }
    /* This residual is no mark for progress: where a jumps, a cycle that removes most of the error
     * may still raise the residual. */
    iteration_record(state->loop, state->loop->residual);
    static const iteration_steps steps = {step, settle, change_method};
    status = iteration_run(state->loop, &steps, state);
    write_rim(solver, state->u);
    iteration_report(state->loop, state->method, report);
    if (!status) return ICMG_OK;
    state->loop->has_faint_terms = !means_are_well_held(&solver->system);
    return iteration_explain(state->loop, state->method, status, &report->error);
}

static icmg_status start(solve_state *state, icmg_solver *solver, const double *f, double *u,
                         icmg_error *error) {
    if (!solver) {
        fail(error, ICMG_BAD_INPUT, "solver is NULL");
        return ICMG_BAD_INPUT;
    }
    if (solver->ranks) solver->ranks->traffic = (comm_traffic){0};
    const char *fault = !f       ? "f is NULL"
                        : !u     ? "u is NULL"
                        : f == u ? "f and u are the same array; f is read to the end"
                                 : NULL;
    const bool faulty = fault && solver->system.mesh.nodes; /* an empty tile needs no arrays */
    const icmg_status status =
        agree_to_start(solver, faulty ? fail(error, ICMG_BAD_INPUT, "%s", fault) : ICMG_OK, error);
    if (status) return status;
    if (solver->grids_are_stale && solver_need_cycles(solver, error)) return ICMG_NO_MEMORY;
    *state = (solve_state){
        .solver = solver,
        .loop = &solver->loop,
        .f = field_or_stand_in(solver, f),
        .u = {field_or_stand_in(solver, u), solver->coast_values, solver->outer.u_strides},
        .method = ICMG_METHOD_MG,
        .second_half = USUAL_SECOND_HALF};
    iteration_begin(&solver->loop, PROGRESS, PATIENCE);
    timing_reset(solver);
    return ICMG_OK;
}

icmg_status icmg_solve_sized(icmg_solver *solver, const double *f, double *u, icmg_report *report,
                             size_t report_size) {
    HOLD_TRAPS(solver ? solver->options.threads : 1);
    icmg_report ours = {.residual = NAN};
    solve_state state;
    if (!start(&state, solver, f, u, &ours.error)) {
        state.at_rest = solver->options.zero_guess;
        if (!solver->options.full_multigrid) state.method = solver->method;
        solve(&state, &ours);
        cycle_abandon(&solver->grids);
        comm_status(solver->ranks, &ours.error);
    }
    write_struct(report, report_size, &ours, sizeof ours);
    return ours.error.status;
}

icmg_status icmg_run_cycles(icmg_solver *solver, const double *f, double *u, int count,
                            double *norms, icmg_error *error) {
    HOLD_TRAPS(solver ? solver->options.threads : 1);
    if (error) *error = (icmg_error){0};
    if (count < 0 || !norms)
        return fail(error, ICMG_BAD_INPUT, "count is %d and norms is %s; it needs count + 1 values",
                    count, norms ? "given" : "NULL");
    solve_state state;
    icmg_status status = solver ? solver_need_cycles(solver, error) : ICMG_OK;
    if (!status) status = start(&state, solver, f, u, error);
    if (!status) status = check_finite(solver, "f", state.f, solver->outer.f_strides, error);
    if (!status) status = read_guess(solver, state.u.nodes, &(double){0}, error);
    if (status) return status;
    prepare_forcing(solver, state.f);
    if (solver->shores.rule->find_circulations) {
        passes_weigh_forcing(&solver->outer, state.f);
        solver->shores.rule->find_circulations(&solver->shores);
    }
    state.reference = state.reference_scale = 1;
    for (int done = 0;; done++) {
        state_measure(&state, done < count);
        norms[done] = state.loop->residual;
        if (done == count) break;
        hand_shift_to_cycle(solver, state.scale);
        cycle_run(&solver->grids, &solver->cycle);
        state_update(&state, 1 / state.scale, (field){0});
    }
    write_rim(solver, state.u);
    return comm_status(solver->ranks, error);
}
