#include "solvers/system.h"

#include <stdlib.h>

enum { LONGEST_LAND_GAP = 32, SHORTEST_OPEN_STRETCH = 12 };

void system_visit_faces(const discrete_system *system, int node, double *conductance,
                        face_visitor *visit, void *context) {
    static const int steps[4][2] = {{0, -1}, {-1, 0}, {1, 0}, {0, 1}};
    const grid *mesh = &system->mesh;
    const int i = node % mesh->nx, j = node / mesh->nx;
    for (int s = 0; s < 4; s++) {
        const int other = grid_neighbour(mesh, i, j, steps[s][0], steps[s][1]);
        if (other < 0 || other == node) continue;
        const bool along_x = steps[s][0], ahead = s >= 2;
        if (mesh->wet[other]) {
            const double *stored =
                (along_x ? system->east : system->north) + (ahead ? node : other);
            for (int k = 0; k < system->a.depth; k++) conductance[k] = stored[k * system->a.nodes];
        } else if (mesh->walls != ICMG_WALLS_NOFLUX) {
            const double shape = along_x ? grid_east_shape(mesh, ahead ? i : other % mesh->nx, j)
                                         : grid_north_shape(mesh, i, ahead ? j : other / mesh->nx);
            for (int k = 0; k < system->a.depth; k++)
                conductance[k] = shape * coefficient_plane(&system->a, k)[node];
        } else {
            continue;
        }
        visit(context, node, other, conductance);
    }
}

static double harmonic_mean(double a, double b) { return a == b ? a : 2 / (1 / a + 1 / b); }

static void measure_node(discrete_system *system, int i, int j) {
    const grid *mesh = &system->mesh;
    const int node = j * mesh->nx + i;
    const int east = grid_neighbour(mesh, i, j, 1, 0), north = grid_neighbour(mesh, i, j, 0, 1);
    system->area[node] = grid_area(mesh, i, j);
    system->inverse_area[node] = 1 / system->area[node];
    system->largest_area = MAX(system->largest_area, system->area[node]);
    for (int k = 0; k < system->a.depth; k++) {
        const double *a = coefficient_plane(&system->a, k);
        const size_t at = k * system->a.nodes + node;
        if (east >= 0 && mesh->wet[east])
            system->east[at] = grid_east_shape(mesh, i, j) * harmonic_mean(a[node], a[east]);
        if (north >= 0 && mesh->wet[north])
            system->north[at] = grid_north_shape(mesh, i, j) * harmonic_mean(a[node], a[north]);
    }
}

static void measure_cells(discrete_system *system, pool *memory) {
    const grid *mesh = &system->mesh;
    system->east = TAKE(memory, double, system->a.nodes * system->a.depth);
    system->north = TAKE(memory, double, system->a.nodes * system->a.depth);
    system->area = TAKE(memory, double, mesh->nodes);
    system->inverse_area = TAKE(memory, double, mesh->nodes);
    system->lower = TAKE(memory, double, mesh->nz);
    system->upper = TAKE(memory, double, mesh->nz);
    if (memory->failed) return;
    for (int j = 0; j < mesh->ny; j++)
        for (int i = 0; i < mesh->nx; i++)
            if (mesh->wet[j * mesh->nx + i]) measure_node(system, i, j);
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

static int compare_rim(const void *node, const void *rim) {
    return *(const int *)node - ((const rim_node *)rim)->node;
}

typedef struct {
    const discrete_system *system;
    sparse ties;
    size_t count;
} wall_list;

static void list_wall(void *context, int node, int neighbour, const double *conductance) {
    wall_list *list = context;
    const coastline *coasts = &list->system->coasts;
    if (list->system->mesh.wet[neighbour]) return;
    int target = coastline_contact(coasts, node, neighbour)->coast;
    if (target < 0) {
        const rim_node *found =
            bsearch(&neighbour, coasts->rim, (size_t)coasts->rim_count, sizeof *found, compare_rim);
        target = (int)(found - coasts->rim);
    }
    for (int k = 0; k < list->ties.depth; k++)
        sparse_values(&list->ties, list->count)[k] = conductance[k];
    list->ties.column[list->count++] = target;
}

static void link_walls(discrete_system *system, pool *memory) {
    const grid *mesh = &system->mesh;
    const coastline *coasts = &system->coasts;
    pool scratch = {0};
    wall_list list = {system, {0}, 0};
    list.ties = sparse_allocate(mesh->nodes, 0, system->a.depth, coasts->contact_count, &scratch);
    double *conductance = TAKE(&scratch, double, system->a.depth);
    size_t next = 0;
    for (int node = 0; node < mesh->nodes && !scratch.failed; node++) {
        if (next < coasts->contact_count && coasts->contacts[next].water == node)
            system_visit_faces(system, node, conductance, list_wall, &list);
        while (next < coasts->contact_count && coasts->contacts[next].water == node) next++;
        list.ties.start[node + 1] = list.count;
    }
    if (!scratch.failed)
        system->walls = links_from_sparse(&list.ties, 1, mesh->nx, mesh->ny, mesh->nz, memory);
    pool_close(&scratch, memory);
}

/* Only the land that shares a face with water enters the equations, so only it is checked. */
static icmg_status read_wall(discrete_system *system, const icmg_field *wall, pool *memory,
                             icmg_error *error) {
    const grid *mesh = &system->mesh;
    const coastline *coasts = &system->coasts;
    const field_input input = {"wall", *wall, 0, ANY_FINITE, mesh->nz};
    icmg_status status = field_check_shape(&input, error);
    const span_table *groups = &system->walls.groups;
    for (int s = 0; s < groups->count && !status; s++)
        for (int k = 0; k < mesh->nz && !status; k++)
            status = field_check_value(&input, mesh, coasts->rim[groups->spans[s].target].node, k,
                                       error);
    system->wall_values = TAKE(memory, double, (size_t)coasts->rim_count * mesh->nz);
    for (int n = 0; n < coasts->rim_count && !status && !memory->failed; n++)
        for (int k = 0; k < mesh->nz; k++)
            system->wall_values[(size_t)n * mesh->nz + k] =
                field_value(&input, mesh, coasts->rim[n].node, k);
    return status;
}

static double *average_over_coasts(const discrete_system *system, const coefficient *value,
                                   pool *memory) {
    const coastline *coasts = &system->coasts;
    const int nz = system->mesh.nz;
    double *means = TAKE(memory, double, (size_t)coasts->coast_count *nz);
    for (size_t n = 0; n < coasts->contact_count && coasts->coast_count && means; n++) {
        const contact *touch = &coasts->contacts[n];
        const double share = touch->area / coasts->coasts[touch->coast].area;
        for (int k = 0; k < nz; k++)
            means[(size_t)touch->coast * nz + k] +=
                share * coefficient_plane(value, k)[touch->water];
    }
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
    const grid *mesh = &system->mesh;
    const bool flat = system->a.depth == 1 && system->c.depth == 1;
    pool scratch = {.failed = memory->failed};
    int *labels = TAKE(&scratch, int, mesh->nodes);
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
    const grid *mesh = &system->mesh;
    const coastline *coasts = &system->coasts;
    system->floating = TAKE(memory, bool, coasts->basin_count);
    system->removed = TAKE(memory, double, coasts->basin_count);
    system->mean = TAKE(memory, double, (size_t)coasts->basin_count * mesh->nz);
    system->circulation = TAKE(memory, double, (size_t)coasts->coast_count * mesh->nz);
    system->runs =
        spans_from_labels(coasts->basin_of, mesh->nx, mesh->ny, LONGEST_LAND_GAP, mesh->nz, memory);
    if (memory->failed) return;
    for (int basin = 0; basin < coasts->basin_count; basin++) {
        const basin_info *info = &coasts->basins[basin];
        system->floating[basin] = mesh->walls != ICMG_WALLS_FIXED || !info->touches_land;
        for (int k = 0; k < mesh->nz && mean && info->shore >= 0; k++)
            system->mean[(size_t)basin * mesh->nz + k] = mean[k];
    }
    for (int k = 0; k < system->c.depth && system->c.largest > 0; k++)
        for (int node = 0; node < mesh->nodes; node++)
            if (coefficient_plane(&system->c, k)[node] > 0)
                system->floating[coasts->basin_of[node]] = false;
}

static icmg_status read_coefficients(discrete_system *system, const icmg_problem *problem,
                                     pool *memory, pool *scratch, icmg_error *error) {
    const grid *mesh = &system->mesh;
    const field_input a = {"a", problem->a, 1, POSITIVE, mesh->nz};
    const field_input g = {"g", problem->g, 1, POSITIVE, mesh->nz - 1};
    const field_input c = {"c", problem->c, 0, NOT_NEGATIVE, mesh->nz};
    const field_input mean = {"mean", icmg_profile(problem->mean), 0, ANY_FINITE, mesh->nz};
    icmg_status status = coefficient_create(&system->a, &a, mesh, scratch, error);
    if (!status) status = coefficient_create(&system->g, &g, mesh, memory, error);
    if (!status) status = coefficient_create(&system->c, &c, mesh, memory, error);
    if (!status && problem->mean) status = field_check_water(&mean, mesh, error);
    if (status) return status;
    double *profile = TAKE(memory, double, mesh->nz);
    if (!profile) return ICMG_NO_MEMORY;
    for (int k = 0; k < mesh->nz; k++) profile[k] = system->a.profile[k];
    system->a.profile = profile;
    return ICMG_OK;
}

icmg_status system_create(discrete_system *system, const icmg_problem *problem, pool *memory,
                          pool *scratch, icmg_error *error) {
    icmg_status status = grid_create(&system->mesh, problem, memory, error);
    if (!status) status = read_coefficients(system, problem, memory, scratch, error);
    if (status) return status;
    if (!coastline_create(&system->coasts, &system->mesh, memory, scratch)) return ICMG_NO_MEMORY;
    measure_cells(system, memory);
    if (!memory->failed) link_walls(system, memory);
    system->coast_g = average_over_coasts(system, &system->g, memory);
    system->coast_c = average_over_coasts(system, &system->c, memory);
    describe_basins(system, problem->mean, memory);
    find_open_water(system, memory);
    system->symmetric = coefficient_is_level_in_basins(&system->g, &system->coasts, scratch) &&
                        coefficient_is_level_in_basins(&system->c, &system->coasts, scratch);
    if (!memory->failed && problem->walls == ICMG_WALLS_FIXED)
        status = read_wall(system, &problem->wall, memory, error);
    return memory->failed || scratch->failed ? ICMG_NO_MEMORY : status;
}
