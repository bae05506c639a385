/* The outer loop, in double: find the residual, find a correction for it, add that to u. The
 * correction comes from cycles, a Krylov method or a corrector. */
#include "solvers/solver.h"
#include "solvers/timing.h"

#include <math.h>
#include <string.h>

/* The means count as exact within this share of max|u|. */
static const double EXACT_MEAN = 1e-13;
/* The scaled residual must lie within this factor of 1, to leave a float room on both sides. */
static const double FLOAT_ROOM = 1e12;
/* A residual whose squares leave a double's range is sought again this far away. */
static const double LEAP = 0x1p600;
/* Float cycles follow each other until they have gained this much, or one gains less than that. */
static const double FLOAT_GAIN = 1e-4, SLOW_CYCLE = 0.25;
static const double WIDEST_REPEATED_JUMP = 100;
/* The gain from the residual that a cycle restricts to the one it leaves. The last one measured is
 * raised a little, since a check that fails costs as much as a cycle. */
static const double USUAL_SECOND_HALF = 0.25, CAUTION = 1.25;
/* A right-hand side this small beside the mean removed from it is rounding error. */
static const double NEGLIGIBLE = 1e-14;
/* `auto` leaves plain cycles when two of them together gain less than this. */
static const double SLOW_PAIR = 0.1;
/* The iteration has stalled when this many steps fail to better the best residual by 1%. */
enum { CYCLE_PATIENCE = 4, KRYLOV_PATIENCE = 12 };
static const double PROGRESS = 0.99, DIVERGENCE = 10, BLOW_UP = 1e12;
/* No Krylov run is asked for a relative residual below this; the next run may go further. */
static const double DEEPEST_TARGET = 1e-14;

typedef struct {
    icmg_solver *solver;
    const double *f;
    field u;
    bool at_rest; /* u equals the means, and its array is not written yet */
    icmg_method method;
    double reference; /* the norm of the residual at rest, times reference_scale */
    double reference_scale;
    double scale;     /* of the residual last found */
    double magnitude; /* its root mean square, unscaled */
    double residual;  /* its relative norm */
    bool means_exact;
    double best;
    int steps_since_best;
    double second_half; /* the gain from a cycle's restricted residual to its end */
    bool loaded;        /* the residual is where the next correction needs it */
    double target;      /* of the Krylov run */
} solve_state;

static int iterations(const solve_state *state) { return state->solver->past.count - 1; }

static bool record(solve_state *state, double residual) {
    icmg_solver *solver = state->solver;
    const history before = solver->past;
    const bool added = history_add(&solver->past, residual, &solver->memory);
    if (before.count < before.capacity || comm_all(solver->system.mesh.ranks, added)) return added;
    solver->past = before;
    return false;
}

/* Records the residual after a step, and tracks the best. The one before the first step does not
 * count: where a jumps, a cycle that removes most of the error may still raise the residual. */
static bool record_step(solve_state *state) {
    state->steps_since_best++;
    if (state->residual < PROGRESS * state->best) {
        state->best = state->residual;
        state->steps_since_best = 0;
    }
    return record(state, state->residual);
}

static bool uses_vectors(const solve_state *state) { return state->method != ICMG_METHOD_MG; }

/* Finds the residual. With `go_on` it is put where the next correction needs it, and the pass goes
 * on into the next cycle. Scales are powers of two, so they change no result. */
static measures find_residual(solve_state *state, bool at_rest, bool go_on) {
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
    return found;
}

static double relative_norm(const solve_state *state, double squares) {
    return sqrt(squares) / state->reference * (state->reference_scale / state->scale);
}

static void measure(solve_state *state, bool go_on) {
    const measures found = find_residual(state, false, go_on);
    state->residual = relative_norm(state, found.squares);
    state->means_exact = find_shift(state->solver, state->u, state->solver->system.mean) <=
                         EXACT_MEAN * found.largest_u;
}

/* Each update also takes out the error in the means that the last residual found. */
static void update(solve_state *state, double factor, field correction) {
    icmg_solver *solver = state->solver;
    passes_queue_update(&solver->outer,
                        (update_job){.u = state->u,
                                     .replace = state->at_rest,
                                     .shift = state->at_rest ? solver->system.mean : solver->shift,
                                     .factor = factor,
                                     .correction = correction});
    state->at_rest = false;
}

/* Makes the means exact, and the last residual that of the field as it will be returned. */
static void settle(solve_state *state) {
    for (int attempt = 0; attempt < 2 && (state->at_rest || !state->means_exact); attempt++) {
        update(state, 0, (field){0});
        measure(state, false);
    }
    state->solver->past.residuals[iterations(state)] = state->residual;
}

static icmg_status verdict(const solve_state *state, int patience) {
    if (!(state->residual < BLOW_UP * state->best)) return ICMG_DIVERGED;
    if (state->steps_since_best >= patience)
        return state->residual > DIVERGENCE * state->best ? ICMG_DIVERGED : ICMG_STALLED;
    return iterations(state) < state->solver->options.max_iterations ? ICMG_OK : ICMG_NOT_CONVERGED;
}

/* A residual formed in float is wrong by a rounding of u times a, which a jump in a makes large. */
static bool can_repeat_cycles(const icmg_solver *solver) {
    const coefficient *a = &solver->system.a;
    return solver->outer.finest->shape.bits == 64 || a->largest <= WIDEST_REPEATED_JUMP * a->least;
}

/* Cycles in float for as long as that pays, and then returns to double. Meanwhile the residual is
 * estimated from the one that each cycle restricts. */
static icmg_status run_cycles(solve_state *state) {
    icmg_solver *solver = state->solver;
    const double tolerance = solver->options.tolerance, start = state->residual;
    if (!state->at_rest) hand_shift_to_cycle(solver, state->scale);
    const bool full = solver->options.full_multigrid && !iterations(state);
    (full ? cycle_run_full : cycle_run)(&solver->grids, &solver->cycle);
    double restricted = INFINITY, estimate = 0;
    for (;;) {
        const double before = restricted;
        restricted = relative_norm(state, passes_estimated_squares(&solver->outer));
        estimate = state->second_half * restricted;
        const bool worthwhile = estimate > MAX(tolerance, FLOAT_GAIN * start) && estimate < start &&
                                restricted < SLOW_CYCLE * before;
        if (full || !can_repeat_cycles(solver) || !worthwhile ||
            iterations(state) + 1 >= solver->options.max_iterations)
            break;
        if (!record(state, estimate)) return ICMG_NO_MEMORY;
        cycle_repeat(&solver->grids, &solver->cycle);
    }
    update(state, 1 / state->scale, (field){0});
    measure(state, estimate > tolerance / 2 || restricted == 0);
    state->second_half = fmax(USUAL_SECOND_HALF / 4, fmin(CAUTION * state->residual / restricted,
                                                          1.5 * USUAL_SECOND_HALF));
    return record_step(state) ? ICMG_OK : ICMG_NO_MEMORY;
}

/* The corrector, if it is the method in hand. */
static const corrector *corrector_in_use(const solve_state *state) {
    const corrector *other = state->solver->corrector;
    return other && other->method == state->method ? other : NULL;
}

static icmg_method krylov_method(const solve_state *state) {
    const corrector *other = corrector_in_use(state);
    if (!other) return state->method;
    const bool barred = other->accelerator == ICMG_METHOD_CG && !state->solver->system.symmetric;
    return barred ? ICMG_METHOD_GCR : other->accelerator;
}

static icmg_status krylov_verdict(const solve_state *state) {
    const corrector *other = corrector_in_use(state);
    return verdict(state, other && other->patience ? other->patience : KRYLOV_PATIENCE);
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
    return relative_norm(state, vector_dot(state->solver, r, r, false));
}

static bool goes_on(void *context, const double *x, double norm) {
    solve_state *state = context;
    (void)x;
    state->residual = norm;
    return record_step(state) && norm > state->target && krylov_verdict(state) == ICMG_OK;
}

static void add_vector(solve_state *state) {
    icmg_solver *solver = state->solver;
    /* Finding the correction has used the shift as scratch. */
    memset(solver->shift, 0,
           sizeof(double) * solver->system.mesh.nz * solver->system.coasts.basin_count);
    update(state, 1 / state->scale, vector_field(solver, solver->space.vectors[KRYLOV_X]));
    measure(state, false);
}

static icmg_status run_corrector(solve_state *state) {
    icmg_solver *solver = state->solver;
    double *z = krylov_vector(&solver->space, KRYLOV_X);
    if (!z) return ICMG_NO_MEMORY;
    const icmg_report *inner = &solver->inner;
    solver->inner = (icmg_report){0};
    const icmg_status status =
        solver->corrector->correct(solver, solver->corrector_data, solver->space.vectors[KRYLOV_R],
                                   z, solver->options.tolerance / state->residual);
    if (status && !inner->history) return status;
    for (int n = 1; n < inner->iterations; n++)
        if (!record(state, state->residual * inner->history[n])) return ICMG_NO_MEMORY;
    add_vector(state);
    return record_step(state) ? status : ICMG_NO_MEMORY;
}

static icmg_status run_krylov(solve_state *state) {
    icmg_solver *solver = state->solver;
    krylov_space *space = &solver->space;
    const krylov_operator problem = {
        state, apply, precondition, dot, krylov_norm, goes_on, space->ranks ? dots : NULL};
    const krylov_settings settings = krylov_settings_for(krylov_method(state), &solver->options);
    const double start = state->residual;
    if (!krylov_vector(space, KRYLOV_X)) return ICMG_NO_MEMORY;
    state->target = MAX(solver->options.tolerance, MIN(DEEPEST_TARGET, start / 10));
    state->best = INFINITY;
    state->steps_since_best = 0;
    if (is_symmetric(state)) vector_balance_shores(solver, space->vectors[KRYLOV_R]);
    krylov_combine(space, 0, space->vectors[KRYLOV_R], 0, space->vectors[KRYLOV_X]);
    const icmg_status status = krylov_run(space, &problem, &settings);
    const bool blew_up = krylov_verdict(state) == ICMG_DIVERGED;
    add_vector(state);
    solver->past.residuals[iterations(state)] = state->residual;
    state->best = MIN(start, state->residual);
    /* The recurrence may go on falling below round-off; the true residual tells. */
    const bool limited = iterations(state) >= solver->options.max_iterations;
    const bool stuck = state->residual > start / 2 && !limited;
    state->steps_since_best = stuck ? CYCLE_PATIENCE : 0;
    if (status != ICMG_OK && status != ICMG_BREAKDOWN) return status;
    if (!stuck || state->residual < sqrt(DEEPEST_TARGET)) return ICMG_OK;
    return blew_up ? ICMG_DIVERGED : status;
}

static bool cycles_are_slow(const solve_state *state) {
    const double *past = state->solver->past.residuals + iterations(state);
    return iterations(state) >= 3 && isfinite(past[0]) && past[0] > SLOW_PAIR * past[-2];
}

static icmg_method chosen_method(const icmg_solver *solver) {
    if (solver->corrector) return solver->corrector->method;
    return solver->options.method == ICMG_METHOD_AUTO ? ICMG_METHOD_MG : solver->options.method;
}

static bool switch_method(solve_state *state, icmg_method method) {
    if (!krylov_vector(&state->solver->space, KRYLOV_R)) return false;
    state->method = method;
    state->steps_since_best = 0;
    settle(state);
    state->loaded = false;
    return true;
}

static icmg_status step(solve_state *state) {
    if (!state->loaded) measure(state, true);
    if (!uses_vectors(state)) return run_cycles(state);
    return krylov_method(state) ? run_krylov(state) : run_corrector(state);
}

static icmg_status iterate(solve_state *state) {
    icmg_solver *solver = state->solver;
    const icmg_options *options = &solver->options;
    for (;;) {
        if (state->residual <= options->tolerance) settle(state);
        if (state->residual <= options->tolerance) return ICMG_OK;
        icmg_status status = verdict(state, CYCLE_PATIENCE);
        if (status != ICMG_NOT_CONVERGED && !uses_vectors(state) && iterations(state)) {
            /* A full-multigrid pass is followed by the method that was asked for. */
            if (chosen_method(solver) != ICMG_METHOD_MG) {
                if (!switch_method(state, chosen_method(solver))) return ICMG_NO_MEMORY;
                continue;
            }
            if (options->method == ICMG_METHOD_AUTO && cycles_are_slow(state) &&
                switch_method(state, ICMG_METHOD_GCR))
                continue;
        }
        if (!status) status = step(state);
        if (!status) continue;
        if (isfinite(state->residual)) settle(state);
        return state->residual <= options->tolerance ? ICMG_OK : status;
    }
}

/* Sets the reference norm, to 0 if the state of rest is the solution. */
static icmg_status measure_rest(solve_state *state, double removed, icmg_error *error) {
    const measures found = find_residual(state, true, state->at_rest);
    if (!isfinite(found.squares)) {
        const icmg_status status =
            check_finite(state->solver, "f", state->f, state->solver->outer.f_strides, error);
        return status ? status : fail(error, ICMG_BAD_INPUT, "f, mean or wall overflows");
    }
    const bool negligible = state->magnitude <= NEGLIGIBLE * fabs(removed);
    state->reference = negligible ? 0 : sqrt(found.squares);
    state->reference_scale = state->scale;
    state->residual = state->reference > 0;
    return ICMG_OK;
}

static icmg_status explain(const solve_state *state, icmg_status status, icmg_error *error) {
    const icmg_solver *solver = state->solver;
    return explain_shortfall(status, state->method, &solver->past, solver->options.tolerance,
                             error);
}

static icmg_status solve(solve_state *state, icmg_report *report) {
    icmg_solver *solver = state->solver;
    if (uses_vectors(state) && !krylov_vector(&solver->space, KRYLOV_R))
        return explain(state, ICMG_NO_MEMORY, &report->error);
    report->removed_mean = prepare_forcing(solver, state->f);
    double largest = 0;
    icmg_status status = measure_rest(state, report->removed_mean, &report->error);
    if (!status && !state->at_rest)
        status = read_guess(solver, state->u.nodes, &largest, &report->error);
    if (status) return status;

    state->at_rest |= state->reference == 0;
    if (state->reference == 0) {
        update(state, 0, (field){0});
        passes_run(&solver->outer);
        state->means_exact = true;
    } else if (state->at_rest && solver->options.full_multigrid && solver->system.wall_values) {
        /* Corrections are interpolated to zero at a fixed wall, so they should be small there. */
        find_wall_means(solver);
        passes_queue_update(&solver->outer,
                            (update_job){.u = state->u, .replace = true, .shift = solver->shift});
        state->at_rest = false;
        measure(state, true);
    } else if (!state->at_rest) {
        if (find_shift(solver, state->u, solver->system.mean) > EXACT_MEAN * largest)
            update(state, 0, (field){0});
        measure(state, true);
    }
    record(state, state->residual);
    status = iterate(state);
    write_rim(solver, state->u);
    report->method = state->method;
    report->iterations = iterations(state);
    report->residual = state->residual;
    report->history = solver->past.residuals;
    return status ? explain(state, status, &report->error) : ICMG_OK;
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
    const bool faulty = fault && solver->system.mesh.nodes;
    if (agree_to_start(solver, faulty ? fail(error, ICMG_BAD_INPUT, "%s", fault) : ICMG_OK, error))
        return ICMG_BAD_INPUT;
    *state = (solve_state){
        .solver = solver,
        .f = field_or_stand_in(solver, f),
        .u = {field_or_stand_in(solver, u), solver->coast_values, solver->outer.u_strides},
        .method = ICMG_METHOD_MG,
        .second_half = USUAL_SECOND_HALF,
        .best = INFINITY};
    solver->past.count = 0;
    timing_reset(solver);
    return ICMG_OK;
}

icmg_status icmg_solve_sized(icmg_solver *solver, const double *f, double *u, icmg_report *report,
                             size_t report_size) {
    icmg_report ours = {.residual = NAN};
    solve_state state;
    if (!start(&state, solver, f, u, &ours.error)) {
        state.at_rest = solver->options.zero_guess;
        if (!solver->options.full_multigrid) state.method = chosen_method(solver);
        solve(&state, &ours);
        cycle_abandon(&solver->grids);
    }
    write_struct(report, report_size, &ours, sizeof ours);
    return ours.error.status;
}

icmg_status icmg_run_cycles(icmg_solver *solver, const double *f, double *u, int count,
                            double *norms, icmg_error *error) {
    if (error) *error = (icmg_error){0};
    if (count < 0 || !norms)
        return fail(error, ICMG_BAD_INPUT, "count is %d and norms is %s; it needs count + 1 values",
                    count, norms ? "given" : "NULL");
    solve_state state;
    icmg_status status = start(&state, solver, f, u, error);
    if (!status) status = check_finite(solver, "f", state.f, solver->outer.f_strides, error);
    if (!status) status = read_guess(solver, state.u.nodes, &(double){0}, error);
    if (status) return status;
    prepare_forcing(solver, state.f);
    state.reference = state.reference_scale = 1;
    for (int done = 0;; done++) {
        measure(&state, done < count);
        norms[done] = state.residual;
        if (done == count) break;
        hand_shift_to_cycle(solver, state.scale);
        cycle_run(&solver->grids, &solver->cycle);
        update(&state, 1 / state.scale, (field){0});
    }
    write_rim(solver, state.u);
    return ICMG_OK;
}
