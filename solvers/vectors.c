/* The system on vectors, for the Krylov methods. Vectors hold zeros over land. */
#include "solvers/solver.h"

#include <string.h>

field vector_field(const icmg_solver *solver, const double *vector) {
    double *nodes = (double *)vector;
    return (field){.nodes = nodes,
                   .coasts = nodes + (size_t)solver->system.mesh.nodes * solver->system.mesh.nz};
}

void vector_apply(icmg_solver *solver, const double *x, double *y, bool symmetric) {
    passes_queue_residual(&solver->outer, (residual_job){.u = vector_field(solver, x),
                                                         .scale = -1,
                                                         .shore_balances = symmetric,
                                                         .out = vector_field(solver, y)});
    passes_finish_residual(&solver->outer);
}

void vector_clear_shores(const icmg_solver *solver, double *r) {
    const coastline *coasts = &solver->system.coasts;
    const size_t nz = (size_t)solver->system.mesh.nz;
    for (int coast = 0; coast < coasts->coast_count; coast++)
        if (coasts->coasts[coast].is_shore)
            memset(vector_field(solver, r).coasts + coast * nz, 0, sizeof *r * nz);
}

void vector_precondition(icmg_solver *solver, double *r, double *z, bool symmetric) {
    const cycle_plan *plan = symmetric ? &solver->symmetric_cycle : &solver->cycle;
    const bool cycle_needs_balances = shores_have_balances(plan->constraint);
    const bool lacks_balances = cycle_needs_balances && !symmetric;
    if (lacks_balances) vector_balance_shores(solver, r);
    passes_queue_load(&solver->outer, vector_field(solver, r), cycle_needs_balances);
    if (lacks_balances) vector_clear_shores(solver, r);
    cycle_run(&solver->grids, plan);
    passes_queue_update(&solver->outer,
                        (update_job){.u = vector_field(solver, z), .replace = true, .factor = 1});
}

static double dot_line(const double *area, const double *a, const double *b, int count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (int i = 0; i < count; i++) sum += area[i] * a[i] * b[i];
    return sum;
}

static double dot_of_nodes(icmg_solver *solver, const double *a, const double *b) {
    const discrete_system *system = &solver->system;
    const mesh_geometry *mesh = &system->mesh;
    const size_t nx = (size_t)mesh->nx, ny = (size_t)mesh->ny, nz = (size_t)mesh->nz;
#pragma omp parallel for num_threads(solver->space.threads)
    for (size_t line = 0; line < nz * ny; line++)
        solver->partial_dots[line] =
            dot_line(system_area(system, (int)(line % ny), (int)(line / ny)), a + line * nx,
                     b + line * nx, mesh->nx);
    double sum = 0;
    for (size_t line = 0; line < nz * ny; line++)
        sum += mesh->dz[line / ny] * solver->partial_dots[line];
    return sum;
}

void vector_dots(icmg_solver *solver, int count, const double *a, double *const *b,
                 bool with_shores, double *dots) {
    const discrete_system *system = &solver->system;
    const mesh_geometry *mesh = &system->mesh;
    for (int n = 0; n < count; n++) dots[n] = dot_of_nodes(solver, a, b[n]);
    comm_sum(mesh->ranks, dots, (size_t)count);
    for (int coast = 0; coast < system->coasts.coast_count; coast++) {
        const coast_info *info = &system->coasts.coasts[coast];
        const size_t top = ((size_t)mesh->nodes + coast) * mesh->nz;
        for (int n = 0; n < count && (with_shores || !info->is_shore); n++)
            dots[n] += info->area * dot_line(mesh->dz, a + top, b[n] + top, mesh->nz);
    }
}

double vector_dot(icmg_solver *solver, const double *a, const double *b, bool with_shores) {
    double sum = 0;
    vector_dots(solver, 1, a, (double *[]){(double *)b}, with_shores, &sum);
    return sum;
}

void vector_balance_shores(icmg_solver *solver, double *r) {
    const coastline *coasts = &solver->system.coasts;
    const size_t nz = (size_t)solver->system.mesh.nz;
    const field residual = vector_field(solver, r);
    if (coasts->coast_count) passes_weigh(&solver->outer, residual);
    for (int coast = 0; coast < coasts->coast_count; coast++) {
        const coast_info *info = &coasts->coasts[coast];
        for (size_t k = 0; k < nz && info->is_shore; k++)
            residual.coasts[coast * nz + k] -=
                solver->outer.totals[info->basin * nz + k] / info->area;
    }
}
