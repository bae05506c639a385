#include "solvers/problem/discretise.h"

#include "solvers/problem/walls.h"

enum { LONGEST_LAND_GAP = 32, SHORTEST_OPEN_STRETCH = 12 };

static void measure_node(discrete_system *system, int i, int j) {
    const mesh_geometry *mesh = &system->mesh;
    const int node = j * mesh->nx + i;
    const int east = mesh_neighbour(mesh, i, j, 1, 0), north = mesh_neighbour(mesh, i, j, 0, 1);
    system->area[node] = mesh_area(mesh, i, j);
    system->inverse_area[node] = 1 / system->area[node];
    system->largest_area = MAX(system->largest_area, system->area[node]);
    for (int k = 0; k < system->a.depth; k++) {
        const double *a = coefficient_plane(&system->a, k);
        const size_t at = k * system->a.nodes + node;
        if (east >= 0 && mesh->wet[east])
            system->east[at] = mesh_east_shape(mesh, i, j) * harmonic_mean(a[node], a[east]);
        if (north >= 0 && mesh->wet[north])
            system->north[at] = mesh_north_shape(mesh, i, j) * harmonic_mean(a[node], a[north]);
    }
}

static void measure_cells(discrete_system *system, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    system->east = TAKE(memory, system->a.nodes * system->a.depth, double);
    system->north = TAKE(memory, system->a.nodes * system->a.depth, double);
    system->area = TAKE(memory, mesh->nodes, double);
    system->inverse_area = TAKE(memory, mesh->nodes, double);
    system->lower = TAKE(memory, mesh->nz, double);
    system->upper = TAKE(memory, mesh->nz, double);
    if (memory->failed) return;
    for (int j = 0; j < mesh->ny; j++)
        for (int i = 0; i < mesh->nx; i++)
            if (mesh->wet[j * mesh->nx + i]) measure_node(system, i, j);
    comm_combine(mesh->ranks, &system->largest_area, 1, REDUCE_MAX, memory);
    double depth = 0;
    for (int k = 0; k < mesh->nz; k++) depth += mesh->dz[k];
    for (int basin = 0; basin < system->coasts.basin_count; basin++)
        system->volume += depth * system->coasts.basins[basin].area;
    for (int k = 0; k + 1 < mesh->nz; k++) {
        const double conductance = system->g.profile[k] * 2 / (mesh->dz[k] + mesh->dz[k + 1]);
        system->upper[k] = conductance / mesh->dz[k];
        system->lower[k + 1] = conductance / mesh->dz[k + 1];
    }
}

static double *average_over_coasts(const discrete_system *system, const coefficient *value,
                                   pool *memory) {
    const coastline *coasts = &system->coasts;
    const int nz = system->mesh.nz;
    double *means = TAKE(memory, (size_t)coasts->coast_count * nz, double);
    for (size_t n = 0; n < coasts->contact_count && coasts->coast_count && means; n++) {
        const contact *touch = &coasts->contacts[n];
        const double share = touch->area / coasts->coasts[touch->coast].area;
        for (int k = 0; k < nz; k++)
            means[(size_t)touch->coast * nz + k] +=
                share * coefficient_plane(value, k)[touch->water];
    }
    comm_combine(system->mesh.ranks, means, (size_t)coasts->coast_count * nz, REDUCE_SUM, memory);
    return means;
}

/* Whether a node has water on all sides, and its western neighbour's stencil. */
static bool continues_stretch(const discrete_system *system, int node) {
    const int south = node - system->mesh.nx;
    const double *east = system->east, *north = system->north, *c = system->c.plane;
    return east[node] > 0 && north[node] > 0 && north[south] > 0 && east[node] == east[node - 1] &&
           north[node] == north[node - 1] && north[south] == north[south - 1] &&
           system->area[node] == system->area[node - 1] && c[node] == c[node - 1];
}

static void find_open_water(discrete_system *system, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    const bool flat = system->a.depth == 1 && system->c.depth == 1;
    pool scratch = {.failed = memory->failed};
    int *labels = TAKE(&scratch, mesh->nodes, int);
    for (int j = 0; j < mesh->ny && labels; j++) {
        int *row = labels + (size_t)j * mesh->nx, length = 0;
        for (int i = 0; i < mesh->nx; i++) {
            row[i] = -1;
            const bool inside = flat && j > 0 && i > 0 && i + 1 < mesh->nx;
            if (inside && continues_stretch(system, j * mesh->nx + i)) {
                length++;
                continue;
            }
            for (int n = 1; n <= length && length >= SHORTEST_OPEN_STRETCH; n++) row[i - n] = 0;
            length = 0;
        }
    }
    if (labels) system->open = spans_from_labels(labels, mesh->nx, mesh->ny, 0, 0, memory);
    pool_close(&scratch, memory);
}

static void describe_basins(discrete_system *system, const double *mean, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    const coastline *coasts = &system->coasts;
    system->removed = TAKE(memory, coasts->basin_count, double);
    system->mean = TAKE(memory, (size_t)coasts->basin_count * mesh->nz, double);
    system->circulation = TAKE(memory, (size_t)coasts->coast_count * mesh->nz, double);
    system->runs =
        spans_from_labels(coasts->basin_of, mesh->nx, mesh->ny, LONGEST_LAND_GAP, mesh->nz, memory);
    if (memory->failed) return;
    for (int basin = 0; basin < coasts->basin_count; basin++) {
        const basin_info *info = &coasts->basins[basin];
        for (int k = 0; k < mesh->nz && mean && info->shore >= 0; k++)
            system->mean[(size_t)basin * mesh->nz + k] = mean[k];
    }
}

static void find_floating_basins(discrete_system *system, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    const coastline *coasts = &system->coasts;
    system->floating = TAKE(memory, coasts->basin_count, bool);
    double *has_c = TAKE(memory, coasts->basin_count, double);
    for (int k = 0; k < system->c.depth && system->c.largest > 0 && has_c; k++)
        for (int node = 0; node < mesh->nodes; node++)
            if (coefficient_plane(&system->c, k)[node] > 0) has_c[coasts->basin_of[node]] = 1;
    if (!comm_combine(mesh->ranks, has_c, (size_t)coasts->basin_count, REDUCE_MAX, memory) ||
        !has_c)
        return;
    for (int basin = 0; basin < coasts->basin_count; basin++)
        system->floating[basin] = has_c[basin] == 0 && (mesh->walls != ICMG_WALLS_FIXED ||
                                                        !coasts->basins[basin].touches_land);
}

static icmg_status read_coefficients(discrete_system *system, const icmg_problem *problem,
                                     pool *memory, pool *scratch, icmg_error *error) {
    const mesh_geometry *mesh = &system->mesh;
    const field_input a = {"a", problem->a, 1, POSITIVE, mesh->nz};
    const field_input g = {"g", problem->g, 1, POSITIVE, mesh->nz - 1};
    const field_input c = {"c", problem->c, 0, NOT_NEGATIVE, mesh->nz};
    icmg_status status = coefficient_create(&system->a, &a, mesh, scratch, error);
    if (!status) status = coefficient_create(&system->g, &g, mesh, memory, error);
    if (!status) status = coefficient_create(&system->c, &c, mesh, memory, error);
    if (!status) status = profile_check("mean", problem->mean, mesh->nz, error);
    if (status) return status;
    double *profile = TAKE(memory, mesh->nz, double);
    if (!profile) return ICMG_NO_MEMORY;
    for (int k = 0; k < mesh->nz; k++) profile[k] = system->a.profile[k];
    system->a.profile = profile;
    return ICMG_OK;
}

static icmg_status lay_out(discrete_system *system, const icmg_problem *problem, pool *memory,
                           pool *scratch, icmg_error *error) {
    icmg_status status = mesh_check(problem, 1, error);
    if (!status) status = mesh_create(&system->mesh, problem, memory, error);
    if (status) return status;
    return coastline_create(&system->coasts, &system->mesh, memory, scratch) ? ICMG_OK
                                                                             : ICMG_NO_MEMORY;
}

/* Weights that are the same across every basin cancel. */
static icmg_status read_weights(discrete_system *system, const icmg_problem *problem,
                                icmg_field weights, pool *memory, pool *scratch,
                                icmg_error *error) {
    if (!weights.shape && !weights.values && weights.constant == 0) return ICMG_OK;
    if (problem->walls != ICMG_WALLS_MEAN || problem->shore != ICMG_SHORE_MEAN)
        return fail(error, ICMG_BAD_INPUT,
                    "weights are for the mean rule, so they need mean walls and the default shore");
    const field_input input = {"weights", weights, 1, POSITIVE, system->mesh.nz};
    const icmg_status status =
        coefficient_create(&system->weights, &input, &system->mesh, memory, error);
    if (status) return status;
    if (coefficient_is_level_in_basins(&system->weights, &system->coasts, system->mesh.ranks,
                                       scratch))
        system->weights = (coefficient){0};
    else
        system->coast_weights = average_over_coasts(system, &system->weights, memory);
    return ICMG_OK;
}

icmg_status system_create(discrete_system *system, const icmg_problem *problem, icmg_field weights,
                          communicator *ranks, const rectangle *tiles, pool *memory, pool *scratch,
                          icmg_error *error) {
    icmg_status status = ranks ? tile_create(&system->tile, &system->mesh, &system->coasts, problem,
                                             ranks, tiles, memory, scratch, error)
                               : lay_out(system, problem, memory, scratch, error);
    if (!status) status = read_coefficients(system, problem, memory, scratch, error);
    if (!status) status = read_weights(system, problem, weights, memory, scratch, error);
    if (status) return status;
    measure_cells(system, memory);
    walls_link(system, memory);
    system->coast_g = average_over_coasts(system, &system->g, memory);
    system->coast_c = average_over_coasts(system, &system->c, memory);
    describe_basins(system, problem->mean, memory);
    find_floating_basins(system, memory);
    find_open_water(system, memory);
    if (memory->failed) return ICMG_NO_MEMORY;
    const bool rules_agree =
        coefficient_is_level_in_basins(&system->g, &system->coasts, ranks, scratch) &&
        coefficient_is_level_in_basins(&system->c, &system->coasts, ranks, scratch);
    system->keeps_volumes = problem->shore == ICMG_SHORE_VOLUME && !rules_agree;
    system->symmetric = (rules_agree || system->keeps_volumes) && !system->weights.plane;
    if (!scratch->failed && problem->walls == ICMG_WALLS_FIXED)
        status = walls_read(system, &problem->wall, memory, error);
    return memory->failed || scratch->failed ? ICMG_NO_MEMORY : status;
}
