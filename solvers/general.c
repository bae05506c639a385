/* The public calls for the general operator. */
#include "solvers/general/general_parts.h"
#include "solvers/solver.h"
#include "solvers/thin/thin.h"

#include <stdlib.h>
#include <string.h>

_Static_assert(offsetof(icmg_general_problem, context) + sizeof(void *) ==
                   sizeof(icmg_general_problem),
               "icmg_general_problem ends in padding");
_Static_assert((int)FACE_DIRICHLET == ICMG_DIRICHLET && (int)FACE_PERIODIC == ICMG_PERIODIC,
               "the kinds of face differ");

struct icmg_general {
    pool memory;
    general_system system;
    general_preconditioner inverse;
    icmg_krylov *krylov; /* NULL under a method for thin domains */
    thin_solver *thin;
    double *rhs;
    double *image; /* of the guess under L */
    bool zero_guess;
    int (*monitor)(void *context, int iteration, const double *phi, double residual);
    void *context;
};

static size_t point_count(const icmg_general *general) {
    return triple_volume(phi_size(&general->system.op));
}

static int apply_linear_part(void *context, const double *phi, double *result) {
    const general_system *system = &((icmg_general *)context)->system;
    general_fluxes(&system->op, NULL, phi);
    general_balance(&system->op, phi, system->row_scale, result);
    return 0;
}

static int apply_preconditioner(void *context, const double *r, double *z) {
    const icmg_general *general = context;
    general_precondition(&general->inverse, &general->system, r, z);
    return 0;
}

static int tell_monitor(void *context, int iteration, const double *phi, double residual) {
    const icmg_general *general = context;
    trap_hold *hold = traps_lend();
    const int stops = general->monitor(general->context, iteration, phi, residual);
    traps_take_back(hold);
    return stops;
}

/* The preconditioner knows nothing of the drift, so GCR must keep about as many directions as the
 * box is wide in boundary layers, or it stagnates. Each takes memory only once it is used. */
static icmg_options with_room_for_drift(icmg_options options, size_t points) {
    enum { LEAST_DIRECTIONS = 30, ITERATIONS = 1000 };
    const size_t most_bytes = (size_t)1 << 31, fitting = most_bytes / (2 * sizeof(double)) / points;
    if (!options.restart)
        options.restart = (int)MIN(MAX(fitting, LEAST_DIRECTIONS), KRYLOV_MOST_DIRECTIONS);
    if (!options.max_iterations) options.max_iterations = ITERATIONS;
    return options;
}

static icmg_status create_krylov(icmg_general *general, const icmg_general_problem *problem,
                                 const icmg_options *options, icmg_error *error) {
    const bool plain = problem->preconditioner == ICMG_PRECONDITIONER_NONE;
    const icmg_operator system = {.size = point_count(general),
                                  .context = general,
                                  .apply = apply_linear_part,
                                  .precondition = plain ? NULL : apply_preconditioner,
                                  .weight = problem->plain_sums ? NULL : general->system.weight,
                                  .monitor = problem->monitor ? tell_monitor : NULL};
    const bool needs_room = !options->method && compact_has_drift(&general->system.op);
    const icmg_options outer = needs_room ? with_room_for_drift(*options, system.size) : *options;
    const icmg_status status = icmg_krylov_create(&system, &outer, &general->krylov, error);
    return status ? status
                  : general_preconditioner_create(&general->inverse, &general->system, problem,
                                                  options, &general->memory, error);
}

static icmg_status create_method(icmg_general *general, const icmg_general_problem *problem,
                                 const icmg_options *asked, icmg_options complete,
                                 icmg_error *error) {
    const compact_operator *op = &general->system.op;
    const bool compact = op->grid == ICMG_GRID_COMPACT;
    const bool wants_krylov = problem->preconditioner || problem->monitor || asked->max_norm;
    const bool free_choice = asked->method == ICMG_METHOD_AUTO && !wants_krylov;
    if (free_choice && compact && thin_is_fastest(op)) complete.method = ICMG_METHOD_LEPTIC;
    if (!complete.method || is_krylov_method(complete.method))
        return create_krylov(general, problem, asked, error);
    if (!traits_of(complete.method)->is_for_thin_domains)
        return fail(error, ICMG_UNSUPPORTED,
                    "%s does not solve the general operator; use auto or a Krylov method such as "
                    "gcr, which multigrid preconditions by default",
                    icmg_method_name(complete.method));
    if (!compact)
        return fail(error, ICMG_UNSUPPORTED, "%s needs the compact grid",
                    icmg_method_name(complete.method));
    return thin_create(op, &complete, &general->thin, error);
}

static void mirror_cross_terms(icmg_general_problem *problem) {
    for (int row = 0; row < 3 && !problem->staggered; row++)
        for (int column = 0; column < 3; column++)
            if (!problem->tensor[row][column].shape && !problem->tensor[row][column].values)
                problem->tensor[row][column] = problem->tensor[column][row];
}

static icmg_status build(icmg_general *general, icmg_general_problem *problem,
                         const icmg_options *options, icmg_error *error) {
    icmg_options complete = *options;
    icmg_status status = options_complete(&complete, error);
    if (status) return status;
    general->system.op.threads = complete.threads;
    general->system.op.isa = complete.isa;
    general->zero_guess = options->zero_guess;
    general->monitor = problem->monitor;
    general->context = problem->context;
    mirror_cross_terms(problem);
    status = general_check(problem, &general->system.op, error);
    if (status) return status;
    general->rhs = TAKE(&general->memory, point_count(general), double);
    if (!general->zero_guess) general->image = TAKE(&general->memory, point_count(general), double);
    general_setup(&general->system, problem, &general->memory);
    if (!general->memory.failed) status = create_method(general, problem, options, complete, error);
    if (!general->memory.failed) return status;
    return fail(error, ICMG_NO_MEMORY, "there is not enough memory for %zu points",
                point_count(general));
}

icmg_status icmg_general_create_sized(const icmg_general_problem *problem, size_t problem_size,
                                      const icmg_options *options, size_t options_size,
                                      icmg_general **general, icmg_error *error) {
    HOLD_TRAPS(options_threads(options, options_size));
    if (error) *error = (icmg_error){0};
    if (general) *general = NULL;
    if (!problem || !general)
        return fail(error, ICMG_BAD_INPUT, "%s is NULL", problem ? "general" : "problem");
    icmg_general_problem own_problem;
    icmg_options own_options;
    icmg_status status =
        read_struct(&own_problem, sizeof own_problem, problem, problem_size, "problem", error);
    if (!status)
        status =
            read_struct(&own_options, sizeof own_options, options, options_size, "options", error);
    if (status) return status;
    options_fit_threads(&own_options, own_problem.nx, own_problem.ny, own_problem.nz);
    icmg_general *created = calloc(1, sizeof *created);
    if (!created) return fail(error, ICMG_NO_MEMORY, "there is not enough memory for a solver");
    status = build(created, &own_problem, &own_options, error);
    if (status)
        icmg_general_destroy(created);
    else
        *general = created;
    return status;
}

void icmg_general_destroy(icmg_general *general) {
    if (!general) return;
    thin_destroy(general->thin);
    icmg_krylov_destroy(general->krylov);
    general_preconditioner_destroy(&general->inverse);
    pool_free(&general->memory);
    free(general);
}

static bool is_singular(const compact_operator *op) {
    for (int face = 0; face < 6; face++)
        if (op->faces[face / 2][face % 2] == FACE_DIRICHLET) return false;
    return !op->helmholtz;
}

/* Takes the weighted mean out of each lattice, and returns the one of largest magnitude. */
static double remove_means(const general_system *system, double *values) {
    const compact_operator *op = &system->op;
    const size_t nx = (size_t)op->count[0], ny = (size_t)op->count[1], rows = ny * op->count[2];
    const size_t odd_x = (size_t)lattices_along(op, 0) - 1;
    double sums[8] = {0}, weights[8] = {0}, means[8] = {0}, largest = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t row = 0; row < rows; row++) {
            const size_t first =
                row % ny % lattices_along(op, 1) * 2 + row / ny % lattices_along(op, 2) * 4;
            for (size_t i = 0, n = row * nx; i < nx; i++, n++) {
                const size_t part = first + (i & odd_x);
                if (pass) {
                    values[n] -= means[part];
                    continue;
                }
                sums[part] += system->weight[n] * values[n];
                weights[part] += system->weight[n];
            }
        }
        for (int part = 0; part < 8; part++) {
            if (weights[part] > 0) means[part] = sums[part] / weights[part];
            if (fabs(means[part]) > fabs(largest)) largest = means[part];
        }
    }
    return largest;
}

/* As icmg_solve does: the rounding errors of a guess that is worse than rest could outweigh R. */
static void drop_bad_guess(icmg_general *general, double *phi) {
    const size_t count = point_count(general);
    const double *rhs = general->rhs, *weight = general->system.weight;
    double at_rest = 0, from_guess = 0;
    apply_linear_part(general, phi, general->image);
    for (size_t n = 0; n < count; n++) {
        const double residual = rhs[n] - general->image[n];
        at_rest += weight[n] * rhs[n] * rhs[n];
        from_guess += weight[n] * residual * residual;
    }
    if (!(from_guess <= at_rest)) memset(phi, 0, sizeof *phi * count);
}

static void solve_checked(icmg_general *general, const double *rhs, double *phi,
                          icmg_report *report) {
    const general_system *system = &general->system;
    const compact_operator *op = &system->op;
    const size_t count = point_count(general);
#pragma omp parallel for num_threads(op->threads)
    for (size_t n = 0; n < count; n++) {
        const bool is_given = system->row_scale[n] == 0;
        general->rhs[n] = is_given ? 0 : rhs[n] - system->forcing[n];
        if (is_given || general->zero_guess) phi[n] = 0;
    }
    const double removed = is_singular(op) ? remove_means(system, general->rhs) : 0;
    if (!general->zero_guess) drop_bad_guess(general, phi);
    if (general->krylov) {
        icmg_krylov_solve(general->krylov, general->rhs, phi, report);
    } else {
        for (size_t n = 0; n < count; n++) general->rhs[n] *= system->weight[n];
        report->error.status = thin_solve(general->thin, general->rhs, phi, report);
    }
    report->removed_mean = removed;
    if (is_singular(op) && !compact_has_drift(op)) remove_means(system, phi);
    for (size_t n = 0; system->given && n < count; n++)
        if (system->row_scale[n] == 0) phi[n] = system->given[n];
}

static icmg_status check_arrays(const icmg_general *general, const char *name, const double *in,
                                const double *out, icmg_error *error) {
    if (general && out && in != out)
        return general_check_finite(&general->system.op, name, in, error);
    fail(error, ICMG_BAD_INPUT, "%s",
         !general ? "general is NULL"
         : !out   ? "the array for the answer is NULL"
                  : "the answer needs an array of its own");
    return ICMG_BAD_INPUT;
}

icmg_status icmg_general_solve_sized(icmg_general *general, const double *rhs, double *phi,
                                     icmg_report *report, size_t report_size) {
    HOLD_TRAPS(general ? general->system.op.threads : 1);
    icmg_report own = {0};
    icmg_status status = check_arrays(general, "rhs", rhs, phi, &own.error);
    if (!status && !general->zero_guess)
        status = general_check_finite(&general->system.op, "the guess", phi, &own.error);
    if (!status) solve_checked(general, rhs, phi, &own);
    write_struct(report, report_size, &own, sizeof own);
    return own.error.status;
}

icmg_status icmg_general_apply(icmg_general *general, const double *phi, double *result,
                               icmg_error *error) {
    HOLD_TRAPS(general ? general->system.op.threads : 1);
    if (error) *error = (icmg_error){0};
    const icmg_status status = check_arrays(general, "phi", phi, result, error);
    if (status) return status;
    apply_linear_part(general, phi, result);
    for (size_t n = 0; n < point_count(general); n++) result[n] += general->system.forcing[n];
    return ICMG_OK;
}
