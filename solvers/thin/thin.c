/* The methods of Santilli and Scotti: which stage comes next, and when a solve ends. */
#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "solvers/history.h"
#include "solvers/options.h"
#include "solvers/thin/ichol.h"
#include "solvers/thin/leptic.h"
#include "solvers/thin/thin_box.h"

/* A turn ends after `patience` steps in a row that fail to cut the residual by `gain`. */
typedef struct {
    double gain;
    int patience;
} pace;

static const pace EXPANSION_ALONE = {0.999, 6}, EXPANSION_IN_TURN = {0.5, 2};
static const pace KRYLOV_IN_TURN = {0.5, 2};

/* Section 2.3: a horizontal stage is needless while the excess is a small part of the residual. */
static const double NEEDLESS_EXCESS = 0.25;

/* `auto` takes the expansion when each stage gains a digit: a leptic ratio above 2.9. */
static const double FAST_AMPLIFICATION = 0.1;

typedef struct {
    pace wanted;
    double mark;
    int idle_steps;
} progress;

typedef struct {
    const compact_operator *op;
    icmg_options options;
    pool memory;
    bool singular;
    double diagonal;
    leptic_expansion expansion;
    ichol_factor factor;
    icmg_krylov *krylov;
    double *best;
    history past;

    /* The solve in hand. */
    const double *rhs;
    double *phi;
    double shift, unit, best_residual;
    leptic_norms norms;
    progress krylov_turn;
} thin_solver;

static bool has_slowed(progress *turn, double residual) {
    if (!(residual < turn->wanted.gain * turn->mark))
        return ++turn->idle_steps >= turn->wanted.patience;
    turn->mark = residual;
    turn->idle_steps = 0;
    return false;
}

/* ---- The iterate ---- */

static double size_of(const thin_solver *solver, leptic_norms norms) {
    if (!isfinite(norms.rms)) return INFINITY;
    return solver->options.max_norm ? norms.largest : norms.rms / solver->unit;
}

/* Forms the residual of phi, and keeps phi if it is the best so far. */
static double assess(thin_solver *solver) {
    solver->norms = leptic_residual(&solver->expansion, solver->rhs, solver->shift, solver->phi);
    const double residual = size_of(solver, solver->norms);
    if (residual < solver->best_residual) {
        solver->best_residual = residual;
        leptic_copy(solver->op, solver->phi, 0, solver->best);
    }
    return residual;
}

static void return_to_best(thin_solver *solver) {
    if (size_of(solver, solver->norms) <= solver->best_residual) return;
    leptic_copy(solver->op, solver->best, 0, solver->phi);
    assess(solver);
}

static icmg_status record(thin_solver *solver, double residual, icmg_error *error) {
    if (history_add(&solver->past, residual, &solver->memory)) return ICMG_OK;
    return fail(error, ICMG_NO_MEMORY, "no memory for the history");
}

static int iterations_of(const thin_solver *solver) { return solver->past.count - 1; }

static bool is_finished(const thin_solver *solver) {
    return solver->best_residual <= solver->options.tolerance ||
           iterations_of(solver) >= solver->options.max_iterations;
}

/* Whether the last digit of phi explains the residual. */
static bool is_at_round_off(thin_solver *solver) {
    const double last_digit = DBL_EPSILON * leptic_measure(&solver->expansion, solver->phi).largest;
    assess(solver); /* the excess must be the residual's again */
    return solver->norms.rms <= last_digit * solver->diagonal;
}

/* ---- Turns, each of which ends on the best iterate ---- */

static icmg_status expansion_turn(thin_solver *solver, pace wanted, icmg_error *error) {
    progress turn = {wanted, solver->best_residual, 0};
    icmg_status status = ICMG_OK;
    bool horizontal = false;
    while (!status && !is_finished(solver)) {
        horizontal = !horizontal && solver->norms.excess_rms > NEEDLESS_EXCESS * solver->norms.rms;
        if (horizontal)
            status = leptic_horizontal_stage(&solver->expansion, solver->phi, error);
        else
            leptic_vertical_stage(&solver->expansion, solver->phi);
        if (status) break;
        const double residual = assess(solver);
        status = record(solver, residual, error);
        if (has_slowed(&turn, residual) || isinf(residual)) break;
    }
    return_to_best(solver);
    return status;
}

static int ends_krylov_turn(void *context, int iteration, const double *x, double residual) {
    (void)x;
    thin_solver *solver = context;
    return iteration > 0 && (has_slowed(&solver->krylov_turn, residual) ||
                             iteration >= solver->options.max_iterations - iterations_of(solver));
}

static icmg_status krylov_turn(thin_solver *solver, pace wanted, icmg_error *error) {
    solver->krylov_turn = (progress){wanted, solver->best_residual, 0};
    icmg_report inner;
    icmg_status status = icmg_krylov_solve(solver->krylov, solver->rhs, solver->phi, &inner);
    if (status == ICMG_NO_MEMORY || status == ICMG_BAD_INPUT)
        return fail(error, status, "%s", inner.error.message);
    status = ICMG_OK;
    for (int n = 1; !status && n <= inner.iterations; n++)
        status = record(solver, inner.history[n], error);
    assess(solver);
    return_to_best(solver);
    return status;
}

/* Section 4.4. Whenever the expansion is of no help, BiCGStab is given twice as long. */
static icmg_status alternate(thin_solver *solver, icmg_error *error) {
    pace krylov = KRYLOV_IN_TURN;
    while (!is_finished(solver)) {
        const double before = solver->best_residual;
        icmg_status status = expansion_turn(solver, EXPANSION_IN_TURN, error);
        if (status || is_finished(solver)) return status;
        if (solver->best_residual > EXPANSION_IN_TURN.gain * before)
            krylov.patience = 2 * MIN(krylov.patience, solver->options.max_iterations / 4 + 1);
        status = krylov_turn(solver, krylov, error);
        if (status) return status;
        if (solver->best_residual > krylov.gain * before && is_at_round_off(solver)) break;
    }
    return ICMG_OK;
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
    solver->best_residual = INFINITY;
    if (isfinite(assess(solver))) return record(solver, solver->best_residual, error);
    return fail(error, ICMG_BAD_INPUT, "the residual of the first guess is not finite");
}

static icmg_status verdict(thin_solver *solver, icmg_error *error) {
    const double residual = solver->best_residual;
    if (residual <= solver->options.tolerance) return ICMG_OK;
    if (is_finished(solver))
        return fail(error, ICMG_NOT_CONVERGED, "the residual is %.3g after %d iterations", residual,
                    iterations_of(solver));
    if (is_at_round_off(solver))
        return fail(error, ICMG_STALLED, "the residual stalled at %.3g, which is round-off",
                    residual);
    return fail(error, ICMG_EXPANSION_DIVERGED,
                "the leptic expansion diverges from a residual of %.3g: the domain is not thin "
                "enough, and a stage may amplify by %.3g; use hybrid or multigrid",
                residual, thin_amplification(solver->op));
}

static icmg_status thin_solve(void *data, const double *rhs, double *phi, icmg_report *report) {
    thin_solver *solver = data;
    const icmg_method method = solver->options.method;
    if (method == ICMG_METHOD_ICHOL) {
        const icmg_status status = icmg_krylov_solve(solver->krylov, rhs, phi, report);
        report->method = method;
        return status;
    }
    *report = (icmg_report){.method = method};
    solver->rhs = rhs;
    solver->phi = phi;
    solver->past.count = 0;
    icmg_status status = begin(solver, &report->error);
    if (status) return status;
    status = method == ICMG_METHOD_HYBRID ? alternate(solver, &report->error)
                                          : expansion_turn(solver, EXPANSION_ALONE, &report->error);
    if (!status) status = verdict(solver, &report->error);
    report->iterations = iterations_of(solver);
    report->residual = solver->past.residuals[report->iterations] = solver->best_residual;
    report->removed_mean = solver->shift;
    report->history = solver->past.residuals;
    return status;
}

/* ---- Set-up ---- */

static bool thin_offers(icmg_method method) {
    return method == ICMG_METHOD_LEPTIC || method == ICMG_METHOD_HYBRID ||
           method == ICMG_METHOD_ICHOL;
}

/* What keeps the method from this operator, or NULL. */
static const char *obstacle(const compact_operator *op, icmg_method method) {
    if (op->drift[0] || op->drift[1] || op->drift[2]) return "first-order terms";
    const bool closed = op->faces[2][0] == FACE_NEUMANN && op->faces[2][1] == FACE_NEUMANN;
    return closed || method == ICMG_METHOD_ICHOL ? NULL : "a top or bottom that is not Neumann";
}

static bool thin_is_fastest(const compact_operator *op) {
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
    solver->past = history_allocate(&solver->memory);
    if (solver->memory.failed)
        return fail(error, ICMG_NO_MEMORY, "no memory for the best iterate and the history");
    return leptic_create(&solver->expansion, solver->op, &solver->options, &solver->memory, error);
}

static void thin_destroy(void *data) {
    thin_solver *solver = data;
    if (!solver) return;
    icmg_krylov_destroy(solver->krylov);
    leptic_plane_destroy(&solver->expansion.plane);
    pool_free(&solver->memory);
    free(solver);
}

static icmg_status thin_create(const compact_operator *op, const icmg_options *options, void **data,
                               icmg_error *error) {
    *data = NULL;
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
        *data = solver;
    return status;
}

const compact_method thin_methods = {thin_offers, thin_is_fastest, thin_create, thin_solve,
                                     thin_destroy};
