#include "solvers/problem/system.h"

/* Of the vertical term, beside a conductance. */
static const double LEAST_HOLD = 1e-6;

bool basin_is_singular(const discrete_system *system, int basin) {
    for (int k = 0; k < system->mesh.nz; k++)
        if (level_is_singular(system, basin, k) &&
            system->basin_area[(size_t)basin * system->mesh.nz + k] > 0)
            return true;
    return false;
}

bool has_means_to_keep(const discrete_system *system) {
    for (int basin = 0; basin < system->coasts.basin_count; basin++)
        if (system->coasts.basins[basin].shore >= 0 || basin_is_singular(system, basin))
            return true;
    return false;
}

bool means_are_well_held(const discrete_system *system) {
    const mesh_geometry *mesh = &system->mesh;
    const double least = LEAST_HOLD * system_largest_a(system) / system->largest_area;
    const bool are_coupled = levels_are_coupled(system);
    double depth = 0, sink = 0;
    for (int k = 0; k < mesh->nz; k++) {
        const double c = system->c.profile[k] * system->c.least;
        const double coupling = system->upper[k] * system->g.least / mesh->nz / mesh->nz;
        const bool has_c = system->c.profile[k] * system->c.largest > 0;
        if (are_coupled ? k + 1 < mesh->nz && coupling < least : has_c && c < least) return false;
        depth += mesh->dz[k];
        sink += mesh->dz[k] * c;
    }
    return !are_coupled || system->c.largest == 0 || sink >= least * depth;
}

void system_add_up_runs(const discrete_system *system, double *totals) {
    const size_t nz = (size_t)system->mesh.nz;
    memset(totals, 0, sizeof *totals * nz * system->coasts.basin_count);
    if (!system->mesh.has_floor) spans_add_up(system->runs, totals);
    for (size_t k = 0; k < nz && system->mesh.has_floor; k++)
        for (int n = 0; n < system->runs[k].count; n++)
            totals[system->runs[k].spans[n].target * nz + k] += system->runs[k].sums[n];
}

double contact_area(const mesh_geometry *mesh, const contact *touch) {
    double area = 0;
    for (int cell = 0; cell < 4; cell++)
        if (touch->water_corners[cell])
            area += mesh_cell_area(mesh, touch->water % mesh->nx, touch->water / mesh->nx, cell) /
                    (4 * touch->water_corners[cell]);
    return area;
}

double *system_average_over_coasts(const discrete_system *system, const coefficient *value,
                                   pool *memory) {
    const coastline *coasts = &system->coasts;
    const mesh_geometry *mesh = &system->mesh;
    const size_t nz = (size_t)mesh->nz, count = coasts->coast_count * nz;
    double *means = TAKE(memory, count, double);
    if (coefficient_is_uniform(value)) {
        for (size_t n = 0; n < count && means; n++) means[n] = value->largest;
        return means;
    }
    for (const contact *touch = coasts->contacts;
         means && touch < coasts->contacts + coasts->contact_count; touch++) {
        const double share = contact_area(mesh, touch) / coasts->coasts[touch->coast].area;
        for (size_t k = 0; k < nz; k++)
            means[touch->coast * nz + k] +=
                share *
                coefficient_row(value, touch->water / mesh->nx, (int)k)[touch->water % mesh->nx];
    }
    comm_combine(mesh->ranks, means, count, REDUCE_SUM, memory);
    return means;
}

static void integrate_row(const discrete_system *system, const coefficient *value, int j) {
    const bool is_deep = system->mesh.has_floor || (value && value->depth > 1);
    for (int k = 0; k < system->mesh.nz; k++) {
        const double *area = system_area(system, j, k),
                     *plane = value ? coefficient_row(value, j, k) : NULL;
        FOR_SPANS(run, system_runs(system, k), j) {
            const ptrdiff_t begin = run->begin, end = k && !is_deep ? begin : run->end;
            double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
            for (ptrdiff_t i = begin; i < end; i++) sum += plane ? area[i] * plane[i] : area[i];
            *run_sum(system, run, k) = k && !is_deep ? *run_sum(system, run, 0) : sum;
        }
    }
}

double *system_integrate_plane(const discrete_system *system, const coefficient *value,
                               const double *on_coasts, pool *memory) {
    const coastline *coasts = &system->coasts;
    const size_t nz = (size_t)system->mesh.nz, count = coasts->basin_count * nz;
    double *integrals = TAKE(memory, count, double);
    if (integrals) {
#pragma omp parallel for num_threads(system->mesh.threads)
        for (int j = 0; j < system->mesh.ny; j++) integrate_row(system, value, j);
        system_add_up_runs(system, integrals);
    }
    if (!comm_combine(system->mesh.ranks, integrals, count, REDUCE_SUM, memory) || !integrals)
        return NULL;
    for (int coast = 0; coast < coasts->coast_count; coast++)
        for (size_t k = 0; k < nz; k++)
            integrals[coasts->coasts[coast].basin * nz + k] +=
                coasts->coasts[coast].area * (value ? on_coasts[coast * nz + k] : 1);
    return integrals;
}
