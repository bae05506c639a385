/* Means, first guesses and wall values of whole fields. */
#include "solvers/solver.h"

#include <math.h>

/* A land value this many times the water's largest is a fill value, not a guess. */
static const double WILDEST_GUESS = 1e3;

static double volume_mean(const icmg_solver *solver, int basin) {
    const grid *mesh = &solver->system.mesh;
    double sum = 0, depth = 0;
    for (int k = 0; k < mesh->nz; k++) {
        sum += mesh->dz[k] * solver->outer.totals[(size_t)basin * mesh->nz + k];
        depth += mesh->dz[k];
    }
    return sum / depth / solver->system.coasts.basins[basin].area;
}

double find_shift(icmg_solver *solver, const double *wanted) {
    const discrete_system *system = &solver->system;
    const size_t nz = (size_t)system->mesh.nz;
    double largest = 0;
    for (int basin = 0; basin < system->coasts.basin_count; basin++) {
        const basin_info *info = &system->coasts.basins[basin];
        const double uniform = basin_is_singular(system, basin) ? -volume_mean(solver, basin) : 0;
        for (size_t at = basin * nz; at < (basin + 1) * nz; at++) {
            const double error = (wanted ? wanted[at] : 0) - solver->outer.totals[at] / info->area;
            solver->shift[at] = info->shore >= 0 ? error : uniform;
            largest = MAX(largest, fabs(solver->shift[at]));
        }
    }
    return largest;
}

void correct_means(icmg_solver *solver, field u, const double *wanted) {
    passes_weigh(&solver->outer, u);
    if (find_shift(solver, wanted) == 0) return;
    passes_queue_update(&solver->outer, (update_job){.u = u, .shift = solver->shift});
    passes_run(&solver->outer);
}

double find_removed_means(icmg_solver *solver, const double *f) {
    discrete_system *system = &solver->system;
    double largest = 0;
    bool weighed = false;
    for (int basin = 0; basin < system->coasts.basin_count; basin++) {
        if (!basin_is_singular(system, basin)) continue;
        if (!weighed) passes_weigh(&solver->outer, (field){(double *)f, NULL});
        weighed = true;
        system->removed[basin] = volume_mean(solver, basin);
        if (fabs(system->removed[basin]) > fabs(largest)) largest = system->removed[basin];
    }
    return largest;
}

icmg_status check_finite(const icmg_solver *solver, const char *name, const double *values,
                         icmg_error *error) {
    const grid *mesh = &solver->system.mesh;
    const field_input input = {name, icmg_volume(values), 0, ANY_FINITE, mesh->nz};
    return field_check_water(&input, mesh, error);
}

/* From the land that carries the coast, or failing that from the water beside it. */
static void guess_coasts(icmg_solver *solver, const double *u, double largest) {
    const discrete_system *system = &solver->system;
    const grid *mesh = &system->mesh;
    for (int coast = 0; coast < system->coasts.coast_count; coast++) {
        const coast_info *info = &system->coasts.coasts[coast];
        const int beside = info->carrier >= 0 ? info->carrier : info->first_water;
        for (size_t k = 0; k < (size_t)mesh->nz; k++) {
            const double *values = u + k * mesh->nodes;
            const bool sane = fabs(values[beside]) <= WILDEST_GUESS * largest;
            const double guess = values[sane ? beside : info->first_water];
            solver->coast_values[(size_t)coast * mesh->nz + k] = guess;
            solver->outer.totals[(size_t)info->basin * mesh->nz + k] += info->area * guess;
        }
    }
}

icmg_status read_guess(icmg_solver *solver, double *u, double *largest, icmg_error *error) {
    *largest = passes_weigh(&solver->outer, (field){u, NULL});
    const size_t count = (size_t)solver->system.coasts.basin_count * solver->system.mesh.nz;
    for (size_t n = 0; n < count; n++) {
        if (isfinite(solver->outer.totals[n])) continue;
        const icmg_status status = check_finite(solver, "u", u, error);
        return status ? status : fail(error, ICMG_BAD_INPUT, "the first guess u overflows");
    }
    guess_coasts(solver, u, *largest);
    return ICMG_OK;
}

void find_wall_means(icmg_solver *solver) {
    const discrete_system *system = &solver->system;
    const link_table *walls = &system->walls;
    const size_t nz = (size_t)system->mesh.nz;
    double *count = solver->outer.totals, *mean = solver->shift;
    for (size_t n = 0; n < system->coasts.basin_count * nz; n++) count[n] = mean[n] = 0;
    for (int j = 0; j < system->mesh.ny; j++) {
        FOR_SPANS(group, &walls->groups, j) {
            const size_t top =
                system->coasts.basin_of[j * system->mesh.nx + walls->i[group->begin]] * nz;
            for (size_t k = 0; k < nz; k++)
                mean[top + k] += (system->wall_values[group->target * nz + k] - mean[top + k]) /
                                 ++count[top + k];
        }
    }
}

void write_rim(const icmg_solver *solver, field u) {
    const discrete_system *system = &solver->system;
    const size_t nz = (size_t)system->mesh.nz;
    for (size_t k = 0; k < nz; k++)
        for (int n = 0; n < system->coasts.rim_count; n++) {
            const rim_node *rim = &system->coasts.rim[n];
            u.nodes[k * system->mesh.nodes + rim->node] =
                rim->coast >= 0 ? u.coasts[rim->coast * nz + k] : system->wall_values[n * nz + k];
        }
}
