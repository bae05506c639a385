/* Means, first guesses and wall values of whole fields. */
#include "solvers/problem/walls.h"
#include "solvers/solver.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

/* A land value this many times the water's largest is a fill value, not a guess. */
static const double WILDEST_GUESS = 1e3;
/* A basin is a pond if its shore has this share of its area. */
static const double POND_SHORE = 0.1;

double find_shift(icmg_solver *solver, field u, const double *wanted) {
    const discrete_system *system = &solver->system;
    const size_t nz = (size_t)system->mesh.nz;
    double largest = 0;
    solver->shores.rule->find_flat_part(&solver->shores, u);
    for (int basin = 0; basin < system->coasts.basin_count; basin++) {
        double *shift = solver->shift + basin * nz;
        if (system->coasts.basins[basin].shore >= 0) {
            for (size_t k = 0; k < nz; k++)
                shift[k] = (wanted ? wanted[basin * nz + k] : 0) -
                           solver->shores.flat_part[basin * nz + k];
        } else {
            passes_volume_means(&solver->outer, basin, shift);
            for (size_t k = 0; k < nz; k++)
                shift[k] = level_is_singular(system, basin, (int)k) ? -shift[k] : 0;
        }
        for (size_t k = 0; k < nz; k++) largest = MAX(largest, fabs(shift[k]));
    }
    return largest;
}

void correct_means(icmg_solver *solver, field u, const double *wanted) {
    passes_weigh(&solver->outer, u);
    if (find_shift(solver, u, wanted) == 0) return;
    passes_queue_update(&solver->outer, (update_job){.u = u, .shift = solver->shift});
    passes_run(&solver->outer);
}

void hand_shift_to_cycle(icmg_solver *solver, double scale) {
    const coastline *coasts = &solver->system.coasts;
    const size_t nz = (size_t)solver->system.mesh.nz;
    /* A balance has the error in its residual already. */
    if (!shores_have_balances(solver->cycle.constraint))
        passes_load_means(&solver->outer, solver->shift, scale);
    for (int basin = 0; basin < coasts->basin_count; basin++)
        if (coasts->basins[basin].shore >= 0)
            memset(solver->shift + basin * nz, 0, sizeof(double) * nz);
}

double prepare_forcing(icmg_solver *solver, const double *f) {
    discrete_system *system = &solver->system;
    double largest = 0;
    bool weighed = false;
    for (int basin = 0; basin < system->coasts.basin_count; basin++) {
        if (!basin_is_singular(system, basin)) continue;
        if (!weighed) passes_weigh_forcing(&solver->outer, f);
        weighed = true;
        double *removed = system->removed + (size_t)basin * system->mesh.nz;
        passes_volume_means(&solver->outer, basin, removed);
        for (int k = 0; k < system->mesh.nz; k++) {
            if (!level_is_singular(system, basin, k)) removed[k] = 0;
            if (fabs(removed[k]) > fabs(largest)) largest = removed[k];
        }
    }
    return largest;
}

icmg_status agree_to_start(const icmg_solver *solver, icmg_status status, icmg_error *error) {
    const discrete_system *system = &solver->system;
    const mesh_geometry *mesh = &system->mesh;
    status = comm_settle(mesh->ranks, status, error);
    if (status || !mesh->ranks) return status;
    const size_t bytes = sizeof(double) * mesh->nz;
    const unsigned long long hash = comm_hash(0, system->mean, bytes * system->coasts.basin_count);
    if (comm_all_alike(mesh->ranks,
                       comm_hash(hash, system->circulation, bytes * system->coasts.coast_count)))
        return ICMG_OK;
    return fail(error, ICMG_BAD_INPUT, "the ranks' means or circulations differ");
}

static icmg_status check_tile(const mesh_geometry *mesh, const char *name, const double *values,
                              icmg_strides strides, icmg_error *error) {
    for (int k = 0; k < mesh->nz; k++)
        for (int j = 0; j < mesh->ny; j++) {
            const double *row = values + strided_line(mesh, strides, j, k);
            for (int i = 0; i < mesh->nx; i++)
                if (mesh_cells(mesh, j, k)[i] == CELL_WET && !isfinite(row[i]))
                    return fail(error, ICMG_BAD_INPUT,
                                "%s at i=%d, j=%d, k=%d is %g; it must be finite", name,
                                mesh->first_i + i, mesh->first_j + j, k, row[i]);
        }
    return ICMG_OK;
}

icmg_status check_finite(const icmg_solver *solver, const char *name, const double *values,
                         icmg_strides strides, icmg_error *error) {
    const mesh_geometry *mesh = &solver->system.mesh;
    return comm_settle(mesh->ranks, check_tile(mesh, name, values, strides, error), error);
}

static icmg_status check_strides(const mesh_geometry *mesh, const char *name, icmg_strides strides,
                                 icmg_error *error) {
    const size_t limit = PTRDIFF_MAX / sizeof(double) / (size_t)(mesh->ny + mesh->nz);
    const size_t row = strided_line(mesh, strides, 1, 0),
                 plane_step = strided_line(mesh, strides, 0, 1);
    const bool fits = row >= (size_t)mesh->nx && row < limit && plane_step < limit;
    if (fits && (mesh->nz == 1 || plane_step >= row * (mesh->ny - 1) + mesh->nx)) return ICMG_OK;
    if (mesh->ranks)
        return fail(error, ICMG_BAD_INPUT,
                    "on rank %d, the arrays do not fit the tile of %d x %d nodes",
                    comm_rank(mesh->ranks), mesh->nx, mesh->ny);
    return fail(error, ICMG_BAD_INPUT,
                "%s has strides of %zu and %zu, which do not hold rows of %d and levels of %d rows",
                name, row, plane_step, mesh->nx, mesh->ny);
}

icmg_status icmg_set_strides(icmg_solver *solver, icmg_strides f, icmg_strides u,
                             icmg_error *error) {
    if (error) *error = (icmg_error){0};
    if (!solver) return fail(error, ICMG_BAD_INPUT, "solver is NULL");
    icmg_status status = check_strides(&solver->system.mesh, "f", f, error);
    if (!status) status = check_strides(&solver->system.mesh, "u", u, error);
    status = comm_settle(solver->system.mesh.ranks, status, error);
    if (status) return status;
    solver->outer.f_strides = f;
    solver->outer.u_strides = u;
    return ICMG_OK;
}

/* Zeros if the node is another rank's. */
static void read_column(const mesh_geometry *mesh, const field *u, int whole_node, double *column) {
    const int node = mesh_own_node(mesh, whole_node);
    for (int k = 0; k < mesh->nz; k++) column[k] = node < 0 ? 0 : *field_node(mesh, u, node, k);
}

/* From the land that carries the coast, or failing that from the water beside it. */
static void guess_coasts(icmg_solver *solver, const field *u, double largest) {
    const coastline *coasts = &solver->system.coasts;
    const mesh_geometry *mesh = &solver->system.mesh;
    const size_t nz = (size_t)mesh->nz, count = coasts->coast_count * nz;
    double *guess = solver->coast_values, *beside = solver->outer.coast_flux;
    for (int coast = 0; coast < coasts->coast_count; coast++) {
        const coast_info *info = &coasts->coasts[coast];
        read_column(mesh, u, info->carrier >= 0 ? info->carrier : info->first_water,
                    guess + coast * nz);
        read_column(mesh, u, info->first_water, beside + coast * nz);
    }
    comm_sum_later(mesh->ranks, guess, count);
    comm_sum(mesh->ranks, beside, count);
    for (size_t n = 0; n < count; n++) {
        const coast_info *info = &coasts->coasts[n / nz];
        if (!(fabs(guess[n]) <= WILDEST_GUESS * largest)) guess[n] = beside[n];
        solver->outer.totals[info->basin * nz + n % nz] += info->area * guess[n];
    }
    /* A pond's land may all carry the sea's coast. Its mean then tells its shore. */
    for (size_t n = 0; n < count; n++) {
        const coast_info *info = &coasts->coasts[n / nz];
        const size_t level = info->basin * nz + n % nz;
        const double area = solver->system.basin_area[level];
        if (!info->is_shore || info->carrier >= 0 || info->area < POND_SHORE * area) continue;
        const double lacking = area * solver->system.mean[level] - solver->outer.totals[level];
        guess[n] += lacking / info->area;
        solver->outer.totals[level] += lacking;
    }
}

icmg_status read_guess(icmg_solver *solver, double *u, double *largest, icmg_error *error) {
    const field guess = {u, NULL, solver->outer.u_strides};
    *largest = passes_weigh(&solver->outer, guess);
    const size_t count = (size_t)solver->system.coasts.basin_count * solver->system.mesh.nz;
    for (size_t n = 0; n < count; n++) {
        if (isfinite(solver->outer.totals[n])) continue;
        const icmg_status status = check_finite(solver, "u", u, guess.strides, error);
        return status ? status : fail(error, ICMG_BAD_INPUT, "the first guess u overflows");
    }
    passes_average_copies(&solver->outer, guess);
    guess_coasts(solver, &guess, *largest);
    return ICMG_OK;
}

void find_wall_means(icmg_solver *solver) {
    const discrete_system *system = &solver->system;
    const link_table *held = &system->held;
    const size_t nz = (size_t)system->mesh.nz;
    double *count = solver->outer.totals, *mean = solver->shift;
    for (size_t n = 0; n < system->coasts.basin_count * nz; n++) count[n] = mean[n] = 0;
    for (int j = 0; j < system->mesh.ny; j++) {
        FOR_SPANS(group, &held->groups, j) {
            for (size_t k = 0; k < nz; k++) {
                if (held->weight[(size_t)group->begin * held->depth + k % held->depth] == 0)
                    continue;
                const size_t at =
                    spans_find(system_runs(system, (int)k), held->i[group->begin], j)->target * nz +
                    k;
                mean[at] += (system->wall_values[group->target * nz + k] - mean[at]) / ++count[at];
            }
        }
    }
}

void write_rim(const icmg_solver *solver, field u) {
    const discrete_system *system = &solver->system;
    const mesh_geometry *mesh = &system->mesh;
    const size_t nz = (size_t)mesh->nz;
#pragma omp parallel for num_threads(nz > 1 ? solver->space.threads : 1)
    for (int k = 0; k < mesh->nz; k++) {
        for (const rim_node *rim = system->coasts.rim;
             rim < system->coasts.rim + system->coasts.rim_count; rim++)
            *field_node(mesh, &u, rim->node, k) = u.coasts[rim->coast * nz + k];
        for (int n = 0; n < system->held_count && system->held_nodes[n] < mesh->nodes; n++) {
            const int node = system->held_nodes[n];
            if (!mesh->has_floor || is_held_beside_water(mesh, node % mesh->nx, node / mesh->nx, k))
                *field_node(mesh, &u, node, k) = system->wall_values[n * nz + k];
        }
    }
}
