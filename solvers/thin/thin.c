/* The methods of Santilli and Scotti: which stage comes next. */
#include "solvers/thin/thin.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "solvers/iteration.h"
#include "solvers/options.h"
#include "solvers/thin/ichol.h"
#include "solvers/thin/leptic.h"
#include "solvers/thin/thin_box.h"

/* A turn of either method ends when its progress stalls. */
static const progress EXPANSION_ALONE = {.gain = 0.999, .patience = 6};
static const progress IN_TURN = {.gain = 0.5, .patience = 2};

/* Section 2.3: a horizontal stage is needless while the excess is a small part of the residual. */
static const double NEEDLESS_EXCESS = 0.25;

/* `auto` takes the expansion when each stage gains a digit: a leptic ratio above 2.9. */
static const double FAST_AMPLIFICATION = 0.1;

struct thin_solver {
    const compact_operator *op;
    icmg_options options;
    pool memory;
    bool singular;
    double diagonal;
    leptic_expansion expansion;
    ichol_factor factor;
    icmg_krylov *krylov;
    double *best;
    outer_loop loop; /* whose residual is the best iterate's */

    /* The solve in hand. */
    const double *rhs;
    double *phi;
    double shift, unit;
    leptic_norms norms;
    progress turn;
    double turn_start; /* the residual before the expansion's turn */
    int krylov_patience;
    bool horizontal; /* the last stage was */
    icmg_error *error;
};

/* ---- The iterate ---- */

static double size_of(const thin_solver *solver, leptic_norms norms) {
    if (!isfinite(norms.rms)) return INFINITY;
    return solver->options.max_norm ? norms.largest : norms.rms / solver->unit;
}

/* Forms the residual of phi, and keeps phi if it is the best so far. */
static double assess(thin_solver *solver) {
    solver->norms = leptic_residual(&solver->expansion, solver->rhs, solver->shift, solver->phi);
    const double residual = size_of(solver, solver->norms);
    if (residual < solver->loop.residual) {
        solver->loop.residual = residual;
        leptic_copy(solver->op, solver->phi, 0, solver->best);
    }
    return residual;
}

static void return_to_best(void *context) {
    thin_solver *solver = context;
    if (size_of(solver, solver->norms) <= solver->loop.residual) return;
    leptic_copy(solver->op, solver->best, 0, solver->phi);
    assess(solver);
}

static bool is_finished(const outer_loop *loop) {
    return iteration_has_converged(loop) || iterations_left(loop) <= 0;
}

/* Whether the last digit of phi explains the residual. */
static bool is_at_round_off(thin_solver *solver) {
    const double last_digit = DBL_EPSILON * leptic_measure(&solver->expansion, solver->phi).largest;
    assess(solver); /* the excess must be the residual's again */
    return solver->norms.rms <= last_digit * solver->diagonal;
}

/* ---- Turns, each of which ends on the best iterate ---- */

static void begin_expansion_turn(thin_solver *solver) {
    solver->turn = solver->options.method == ICMG_METHOD_HYBRID ? IN_TURN : EXPANSION_ALONE;
    solver->turn.best = solver->turn_start = solver->loop.residual;
    solver->horizontal = false;
}

static int ends_krylov_turn(void *context, int count, const double *x, double residual) {
    (void)x;
    thin_solver *solver = context;
    if (!count) return false;
    progress_note(&solver->turn, residual);
    return progress_has_stalled(&solver->turn) || count >= iterations_left(&solver->loop);
}

/* Section 4.4. Whenever the expansion is of no help, BiCGStab is given twice as long. */
static icmg_status krylov_turn(thin_solver *solver) {
    outer_loop *loop = &solver->loop;
    const double wanted = IN_TURN.gain * solver->turn_start;
    if (loop->residual > wanted)
        solver->krylov_patience =
            2 * MIN(solver->krylov_patience, solver->options.max_iterations / 4 + 1);
    solver->turn = (progress){IN_TURN.gain, solver->krylov_patience, loop->residual, 0};
    icmg_report inner;
    icmg_status status = icmg_krylov_solve(solver->krylov, solver->rhs, solver->phi, &inner);
    if (status == ICMG_NO_MEMORY || status == ICMG_BAD_INPUT)
        return fail(solver->error, status, "%s", inner.error.message);
    status = ICMG_OK;
    for (int n = 1; !status && n <= inner.iterations; n++)
        status = iteration_record(loop, inner.history[n]);
    assess(solver);
    return_to_best(solver);
    if (status || is_finished(loop)) return status;
    if (loop->residual > wanted && is_at_round_off(solver)) return ICMG_STALLED;
    begin_expansion_turn(solver);
    return ICMG_OK;
}

/* One stage of the expansion. If that ends its turn, the hybrid gives BiCGStab one. */
static icmg_status step(void *context) {
    thin_solver *solver = context;
    const bool has_excess = solver->norms.excess_rms > NEEDLESS_EXCESS * solver->norms.rms;
    solver->horizontal = has_excess && !solver->horizontal;
    icmg_status status = ICMG_OK;
    if (solver->horizontal)
        status = leptic_horizontal_stage(&solver->expansion, solver->phi, solver->error);
    else
        leptic_vertical_stage(&solver->expansion, solver->phi);
    if (status) return status;
    const double residual = assess(solver);
    status = iteration_record(&solver->loop, residual);
    progress_note(&solver->turn, residual);
    const bool turn_is_over = progress_has_stalled(&solver->turn) || isinf(residual);
    if (status || !turn_is_over || is_finished(&solver->loop)) return status;
    return_to_best(solver);
    if (solver->options.method == ICMG_METHOD_HYBRID) return krylov_turn(solver);
    return is_at_round_off(solver) ? ICMG_STALLED : ICMG_EXPANSION_DIVERGED;
}

/* ---- A solve ---- */

static icmg_status begin(thin_solver *solver, icmg_error *error) {
    const size_t bytes = thin_cells(solver->op) * sizeof *solver->phi;
    leptic_norms rest = leptic_measure(&solver->expansion, solver->rhs);
    if (!isfinite(rest.rms))
        return fail(error, ICMG_BAD_INPUT, "the right-hand side or its square is not finite");
    if (rest.largest > 0 && rest.largest < sqrt(DBL_MIN) / DBL_EPSILON)
        return fail(error, ICMG_BAD_INPUT,
                    "the right-hand side is at most %g, too small to square; rescale it",
                    rest.largest);
    solver->shift = solver->singular ? rest.mean : 0;
    if (solver->shift != 0) {
        leptic_copy(solver->op, solver->rhs, -solver->shift, solver->expansion.residual);
        rest = leptic_measure(&solver->expansion, solver->expansion.residual);
    }
    /* A constant leaves only the error of its mean. */
    const bool at_rest = rest.rms <= 2 * fabs(rest.mean) && (solver->singular || rest.rms == 0);
    solver->unit = at_rest ? INFINITY : rest.rms;
    if (at_rest || solver->options.zero_guess) memset(solver->phi, 0, bytes);
    const double offset = leptic_measure(&solver->expansion, solver->phi).mean;
    if (!isfinite(offset)) return fail(error, ICMG_BAD_INPUT, "the first guess is not finite");
    if (solver->singular && offset != 0) leptic_copy(solver->op, solver->phi, -offset, solver->phi);
    iteration_begin(&solver->loop, 1, 0);
    if (isfinite(assess(solver))) return iteration_record(&solver->loop, solver->loop.residual);
    return fail(error, ICMG_BAD_INPUT, "the residual of the first guess is not finite");
}

static icmg_status explain(const thin_solver *solver, icmg_status status, icmg_error *error) {
    const double residual = solver->loop.residual;
    if (status == ICMG_STALLED)
        return fail(error, ICMG_STALLED, "the residual stalled at %.3g, which is round-off",
                    residual);
    if (status != ICMG_EXPANSION_DIVERGED)
        return iteration_explain(&solver->loop, solver->options.method, status, error);
    return fail(error, ICMG_EXPANSION_DIVERGED,
                "the leptic expansion diverges from a residual of %.3g: the domain is not thin "
                "enough, and a stage may amplify by %.3g; use hybrid or multigrid",
                residual, thin_amplification(solver->op));
}

icmg_status thin_solve(thin_solver *solver, const double *rhs, double *phi, icmg_report *report) {
    const icmg_method method = solver->options.method;
    if (method == ICMG_METHOD_ICHOL) {
        const icmg_status status = icmg_krylov_solve(solver->krylov, rhs, phi, report);
        report->method = method;
        return status;
    }
    *report = (icmg_report){.method = method};
    solver->rhs = rhs;
    solver->phi = phi;
    solver->error = &report->error;
    solver->krylov_patience = IN_TURN.patience;
    icmg_status status = begin(solver, &report->error);
    if (status) return status;
    begin_expansion_turn(solver);
    status = iteration_run(&solver->loop, &(iteration_steps){step, return_to_best, NULL}, solver);
    iteration_report(&solver->loop, method, report);
    report->removed_mean = solver->shift;
    if (status && !report->error.status) explain(solver, status, &report->error);
    return status;
}

/* ---- Set-up ---- */

/* What keeps the method from this operator, or NULL. */
static const char *obstacle(const compact_operator *op, icmg_method method) {
    if (compact_has_drift(op)) return "first-order terms";
    const bool closed = op->faces[2][0] == FACE_NEUMANN && op->faces[2][1] == FACE_NEUMANN;
    return closed || method == ICMG_METHOD_ICHOL ? NULL : "a top or bottom that is not Neumann";
}

bool thin_is_fastest(const compact_operator *op) {
    return op->count[2] > 1 && !obstacle(op, ICMG_METHOD_LEPTIC) &&
           thin_amplification(op) <= FAST_AMPLIFICATION;
}

static int apply_operator(void *context, const double *in, double *out) {
    compact_apply(((const thin_solver *)context)->op, in, out);
    return 0;
}

static int apply_factor(void *context, const double *in, double *out) {
    ichol_solve(&((const thin_solver *)context)->factor, in, out);
    return 0;
}

static icmg_status create_bicgstab(thin_solver *solver, icmg_error *error) {
    if (!ichol_factorize(&solver->factor, solver->op, &solver->memory))
        return fail(error, ICMG_NO_MEMORY, "no memory for the incomplete Cholesky factor");
    icmg_operator system = {
        .context = solver, .apply = apply_operator, .precondition = apply_factor};
    icmg_options options = solver->options;
    if (options.method == ICMG_METHOD_HYBRID) {
        system.monitor = ends_krylov_turn;
        options.zero_guess = 0;
    }
    options.method = ICMG_METHOD_BICGSTAB;
    return thin_create_krylov(solver->op, system, &options, &solver->krylov, error);
}

static icmg_status create_expansion(thin_solver *solver, icmg_error *error) {
    solver->singular = thin_is_singular(solver->op);
    solver->diagonal = thin_largest_diagonal(solver->op);
    solver->best = TAKE(&solver->memory, thin_cells(solver->op), double);
    solver->loop = iteration_create(&solver->options, NULL, &solver->memory);
    if (solver->memory.failed)
        return fail(error, ICMG_NO_MEMORY, "no memory for the best iterate and the history");
    return leptic_create(&solver->expansion, solver->op, &solver->options, &solver->memory, error);
}

void thin_destroy(thin_solver *solver) {
    if (!solver) return;
    icmg_krylov_destroy(solver->krylov);
    leptic_plane_destroy(&solver->expansion.plane);
    pool_free(&solver->memory);
    free(solver);
}

icmg_status thin_create(const compact_operator *op, const icmg_options *options,
                        thin_solver **created, icmg_error *error) {
    *created = NULL;
    const icmg_method method = options->method;
    if (obstacle(op, method))
        return fail(error, ICMG_UNSUPPORTED, "%s cannot solve a problem with %s; use gcr",
                    icmg_method_name(method), obstacle(op, method));
    thin_solver *solver = malloc(sizeof *solver);
    if (!solver) return fail(error, ICMG_NO_MEMORY, "no memory for the solver");
    *solver = (thin_solver){.op = op, .options = *options};
    icmg_status status = options_complete(&solver->options, error);
    if (!status && method != ICMG_METHOD_ICHOL) status = create_expansion(solver, error);
    if (!status && method != ICMG_METHOD_LEPTIC) status = create_bicgstab(solver, error);
    if (status)
        thin_destroy(solver);
    else
        *created = solver;
    return status;
}
