/* The public calls for a caller's own Krylov method. Its vectors leave out land, and its equations
 * are integrated over volume, so that plain dot products serve. */
#include "solvers/build.h"

#include <math.h>

typedef enum { AS_VALUE, AS_BALANCE } meaning;

/* Copies between one level of a packed vector and of one of ours, times `scale`. Returns the end of
 * that level. */
static double *copy_level(const discrete_system *system, double *packed, field ours, int k,
                          bool to_packed, meaning kind, double scale) {
    const mesh_geometry *mesh = &system->mesh;
    const double *areas = system_area(system, 0, k);
    for (int n = 0; n < mesh->nodes + system->coasts.coast_count; n++) {
        const int coast = n - mesh->nodes;
        const double area = coast < 0 ? areas[n] : system->coasts.coasts[coast].area;
        if (area == 0) continue;
        double *value = coast < 0 ? ours.nodes + (size_t)k * mesh->nodes + n
                                  : ours.coasts + (size_t)coast * mesh->nz + k;
        const double volume = kind == AS_BALANCE ? area * mesh->dz[k] : 1;
        if (to_packed)
            *packed++ = scale * *value * volume;
        else
            *value = scale * *packed++ / volume;
    }
    return packed;
}

/* Under a flat bottom. */
static size_t level_size(const icmg_solver *solver) {
    return solver->system.wet_cells + (size_t)solver->system.coasts.coast_count;
}

static void copy(const icmg_solver *solver, double *packed, double *vector, bool to_packed,
                 meaning kind, double scale) {
    const discrete_system *system = &solver->system;
    const field ours = vector_field(solver, vector);
    for (int k = 0; k < system->mesh.nz && system->mesh.has_floor; k++)
        packed = copy_level(system, packed, ours, k, to_packed, kind, scale);
    if (system->mesh.has_floor) return;
#pragma omp parallel for num_threads(solver->space.threads)
    for (int k = 0; k < system->mesh.nz; k++)
        copy_level(system, packed + k * level_size(solver), ours, k, to_packed, kind, scale);
}

static void pack(const icmg_solver *solver, double *vector, double *packed, meaning kind,
                 double scale) {
    copy(solver, packed, vector, true, kind, scale);
}

static void unpack(icmg_solver *solver, const double *packed, double *vector, meaning kind,
                   double scale) {
    copy(solver, (double *)packed, vector, false, kind, scale);
    passes_average_copies(&solver->outer, vector_field(solver, vector));
}

typedef enum { AS_FIELD, AS_VECTOR } form;

static bool is_missing(const icmg_solver *solver, const void *array, form kind) {
    return !array && (kind == AS_FIELD ? solver->system.mesh.nodes > 0 : level_size(solver) > 0);
}

static icmg_status prepare(icmg_solver *solver, const void *in, form in_form, const void *out,
                           form out_form, icmg_error *error) {
    if (error) *error = (icmg_error){0};
    if (!solver) {
        fail(error, ICMG_BAD_INPUT, "solver is NULL");
        return ICMG_BAD_INPUT;
    }
    const bool missing = is_missing(solver, in, in_form) || is_missing(solver, out, out_form);
    const icmg_status status = agree_to_start(
        solver, missing ? fail(error, ICMG_BAD_INPUT, "an array is NULL") : ICMG_OK, error);
    if (status || missing) return status ? status : ICMG_BAD_INPUT;
    if (!krylov_vector(&solver->space, KRYLOV_X) || !krylov_vector(&solver->space, KRYLOV_R))
        return fail(error, ICMG_NO_MEMORY, "there is not enough memory for two vectors");
    return ICMG_OK;
}

/* Refuses a packed vector that is not finite, and finds its largest magnitude. */
static icmg_status survey(const icmg_solver *solver, const char *name, const double *packed,
                          double *largest, icmg_error *error) {
    *largest = 0;
    icmg_status status = ICMG_OK;
    for (size_t n = 0; n < system_unknowns(&solver->system, solver->system.wet_cells) && !status;
         n++) {
        if (!isfinite(packed[n]))
            status =
                fail(error, ICMG_BAD_INPUT, "%s[%zu] is %g; it must be finite", name, n, packed[n]);
        *largest = MAX(*largest, fabs(packed[n]));
    }
    comm_max(solver->system.mesh.ranks, largest, 1);
    return comm_settle(solver->system.mesh.ranks, status, error);
}

/* Unless the form is symmetric, a shore's row is the flat part that its rule finds, weighted like a
 * balance. */
static double mean_row_weight(const icmg_solver *solver, int k) {
    const discrete_system *system = &solver->system;
    return system->mesh.dz[k] * system->a.profile[k] * system->a.largest;
}

static size_t shore_entry(const icmg_solver *solver, int basin, int k) {
    const coastline *coasts = &solver->system.coasts;
    return k * level_size(solver) + solver->system.wet_cells + (size_t)coasts->basins[basin].shore;
}

icmg_status icmg_make_rhs(icmg_solver *solver, const double *f, double *b, icmg_error *error) {
    HOLD_TRAPS(solver ? solver->options.threads : 1);
    icmg_status status = prepare(solver, f, AS_FIELD, b, AS_VECTOR, error);
    if (!status) status = check_finite(solver, "f", f, solver->outer.f_strides, error);
    if (status) return status;
    double *r = solver->space.vectors[KRYLOV_R];
    f = field_or_stand_in(solver, f);
    prepare_forcing(solver, f);
    passes_queue_residual(&solver->outer,
                          (residual_job){.f = f, .scale = 1, .out = vector_field(solver, r)});
    passes_finish_residual(&solver->outer);
    if (solver->options.symmetric) vector_balance_shores(solver, r);
    pack(solver, r, b, AS_BALANCE, 1);
    return comm_status(solver->ranks, error);
}

icmg_status icmg_apply(icmg_solver *solver, const double *x, double *y, icmg_error *error) {
    HOLD_TRAPS(solver ? solver->options.threads : 1);
    double largest = 0;
    icmg_status status = prepare(solver, x, AS_VECTOR, y, AS_VECTOR, error);
    if (!status) status = survey(solver, "x", x, &largest, error);
    if (status) return status;
    const coastline *coasts = &solver->system.coasts;
    const int nz = solver->system.mesh.nz;
    double *const *vectors = solver->space.vectors;
    unpack(solver, x, vectors[KRYLOV_X], AS_VALUE, 1);
    vector_apply(solver, vectors[KRYLOV_X], vectors[KRYLOV_R], solver->options.symmetric);
    pack(solver, vectors[KRYLOV_R], y, AS_BALANCE, 1);
    if (solver->options.symmetric) return comm_status(solver->ranks, error);
    solver->shores.rule->find_flat_part(&solver->shores, vector_field(solver, vectors[KRYLOV_X]));
    for (int basin = 0; basin < coasts->basin_count; basin++)
        for (int k = 0; k < nz && coasts->basins[basin].shore >= 0; k++)
            y[shore_entry(solver, basin, k)] =
                mean_row_weight(solver, k) * solver->shores.flat_part[(size_t)basin * nz + k];
    return comm_status(solver->ranks, error);
}

/* Shifts z so that it satisfies the shores' rows of A z = scale r. */
static void impose_mean_rows(icmg_solver *solver, const double *r, double scale, double *z) {
    const coastline *coasts = &solver->system.coasts;
    const int nz = solver->system.mesh.nz;
    double *wanted = solver->shift;
    for (int basin = 0; basin < coasts->basin_count; basin++)
        for (int k = 0; k < nz && coasts->basins[basin].shore >= 0; k++)
            wanted[(size_t)basin * nz + k] =
                scale * r[shore_entry(solver, basin, k)] / mean_row_weight(solver, k);
    correct_means(solver, vector_field(solver, z), wanted);
}

icmg_status icmg_precondition(icmg_solver *solver, const double *r, double *z, icmg_error *error) {
    HOLD_TRAPS(solver ? solver->options.threads : 1);
    double largest = 0;
    icmg_status status = prepare(solver, r, AS_VECTOR, z, AS_VECTOR, error);
    if (!status) status = solver_need_cycles(solver, error);
    if (!status) status = survey(solver, "r", r, &largest, error);
    if (status) return status;
    double *const *vectors = solver->space.vectors;
    const double volume = solver->system.largest_area * solver->system.mesh.dz[0];
    const double scale = power_of_two_inverse(largest / volume);
    unpack(solver, r, vectors[KRYLOV_R], AS_BALANCE, scale);
    vector_precondition(solver, vectors[KRYLOV_R], vectors[KRYLOV_X], solver->options.symmetric);
    if (solver->options.symmetric)
        passes_run(&solver->outer);
    else
        impose_mean_rows(solver, r, scale, vectors[KRYLOV_X]);
    pack(solver, vectors[KRYLOV_X], z, AS_VALUE, 1 / scale);
    return comm_status(solver->ranks, error);
}

icmg_status icmg_make_field(icmg_solver *solver, const double *x, double *u, icmg_error *error) {
    HOLD_TRAPS(solver ? solver->options.threads : 1);
    double largest = 0;
    icmg_status status = prepare(solver, x, AS_VECTOR, u, AS_FIELD, error);
    if (!status) status = survey(solver, "x", x, &largest, error);
    if (status) return status;
    const field departure = vector_field(solver, solver->space.vectors[KRYLOV_X]);
    const field result = {field_or_stand_in(solver, u), solver->coast_values,
                          solver->outer.u_strides};
    unpack(solver, x, departure.nodes, AS_VALUE, 1);
    correct_means(solver, departure, NULL);
    passes_queue_update(&solver->outer,
                        (update_job){result, true, solver->system.mean, 1, departure});
    passes_run(&solver->outer);
    write_rim(solver, result);
    return comm_status(solver->ranks, error);
}
