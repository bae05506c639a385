#include "solvers/problem/discretise.h"

#include "solvers/problem/ends.h"
#include "solvers/problem/walls.h"
#include "solvers/problem/water.h"

enum { SHORTEST_OPEN_STRETCH = 12 };

/* Below this many nodes, starting threads costs more than it saves. */
enum { LEAST_THREADED_NODES = 1 << 13 };

/* ---- Areas ---- */

/* Returns the largest. */
static double measure_areas_of_row(const discrete_system *system, const double *cell_dz, int j) {
    const mesh_geometry *mesh = &system->mesh;
    const size_t row = (size_t)j * mesh->nx;
    double largest = 0;
    for (int k = 0; k < mesh->depth; k++) {
        const unsigned char *cells = mesh_cells(mesh, j, k);
        const double *height = cell_dz ? cell_dz + (size_t)k * mesh->nodes + row : NULL;
        double *area = (double *)system_area(system, j, k);
        for (int i = 0; i < mesh->nx; i++) {
            if (cells[i] != CELL_WET) continue;
            area[i] = mesh_area(mesh, i, j) * (height ? height[i] / mesh->dz[k] : 1);
            largest = MAX(largest, area[i]);
        }
    }
    for (int i = 0; i < mesh->nx && mesh->has_floor; i++)
        if (cell_row(&mesh->columns, j)[i] & CELL_WET)
            system->inverse_area[row + i] = 1 / mesh_area(mesh, i, j);
    return largest;
}

/* Collective. Each term is cut into multiples of two quanta. Those add up exactly, so that the sums
 * do not depend on the tiles. */
static void measure_coasts(const discrete_system *system, double (*sums)[2]) {
    const coastline *coasts = &system->coasts;
    const double coarse = 0x1p-28 / power_of_two_inverse(system->largest_area),
                 fine = 0x1p-28 * coarse;
    for (const contact *touch = coasts->contacts; touch < coasts->contacts + coasts->contact_count;
         touch++) {
        const double area = contact_area(&system->mesh, touch),
                     leading = coarse * rint(area / coarse);
        sums[touch->coast][0] += leading;
        sums[touch->coast][1] += fine * rint((area - leading) / fine);
    }
    comm_sum(system->mesh.ranks, (double *)sums, 2 * (size_t)coasts->coast_count);
    for (int coast = 0; coast < coasts->coast_count; coast++)
        coasts->coasts[coast].area = sums[coast][0] + sums[coast][1];
}

static void measure_areas(discrete_system *system, const double *cell_dz, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    system->area = TAKE(memory, (size_t)mesh->nodes * mesh->depth, double);
    if (mesh->has_floor) system->inverse_area = TAKE(memory, mesh->nodes, double);
    double(*of_coasts)[2] =
        pool_take(memory, (size_t)system->coasts.coast_count, sizeof *of_coasts),
    largest = 0;
    if (!comm_all_ok(mesh->ranks, memory)) return;
#pragma omp parallel for num_threads(mesh->threads) reduction(max : largest)
    for (int j = 0; j < mesh->ny; j++)
        largest = fmax(largest, measure_areas_of_row(system, cell_dz, j));
    system->largest_area = largest;
    comm_max(mesh->ranks, &system->largest_area, 1);
    measure_coasts(system, of_coasts);
}

/* ---- Conductances ---- */

static void measure_faces_of_line(const discrete_system *system, int j, int k) {
    const mesh_geometry *mesh = &system->mesh;
    const cell_map *map =
        system->a.depth > 1 ? &mesh->cells[mesh->has_floor ? k : 0] : &mesh->columns;
    const unsigned char *here = cell_row(map, j), *north_cells = cell_row(map, j + 1);
    const bool has_north = j + 1 < mesh->ny;
    const double *a = coefficient_row(&system->a, j, k),
                 *north_a = coefficient_row(&system->a, j + has_north, k);
    const size_t start = (size_t)k * mesh->nodes + (size_t)j * mesh->nx;
    double *restrict east = system->east + start, *restrict north = system->north + start;
    for (int i = 0; i + 1 < mesh->nx; i++)
        if (here[i] & here[i + 1] & CELL_WET)
            east[i] = mesh_east_shape(mesh, i, j) * harmonic_mean(a[i], a[i + 1]);
    for (int i = 0; i < mesh->nx && has_north; i++)
        if (here[i] & north_cells[i] & CELL_WET)
            north[i] = mesh_north_shape(mesh, i, j) * harmonic_mean(a[i], north_a[i]);
}

static void measure_faces(discrete_system *system, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    system->east = TAKE(memory, (size_t)mesh->nodes * system->a.depth, double);
    system->north = TAKE(memory, (size_t)mesh->nodes * system->a.depth, double);
    if (!memory->failed) {
#pragma omp parallel for num_threads(mesh->threads)
        for (int line = 0; line < system->a.depth * mesh->ny; line++)
            measure_faces_of_line(system, line % mesh->ny, line / mesh->ny);
    }
    walls_link(system, memory);
}

static void measure_interfaces(discrete_system *system, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    system->lower = TAKE(memory, mesh->nz, double);
    system->upper = TAKE(memory, mesh->nz, double);
    for (int k = 0; k + 1 < mesh->nz && !memory->failed; k++) {
        const double conductance = system->g.profile[k] * 2 / (mesh->dz[k] + mesh->dz[k + 1]);
        system->upper[k] = conductance / mesh->dz[k];
        system->lower[k + 1] = conductance / mesh->dz[k + 1];
    }
}

/* Whether a node has water on all sides, and its western neighbour's stencil. */
static bool continues_stretch(const system_line *line, int i) {
    return line->east[i] == line->east[i - 1] && line->east[i] > 0 && line->north[i] > 0 &&
           line->south[i] > 0 && line->north[i] == line->north[i - 1] &&
           line->south[i] == line->south[i - 1] && line->area[i] == line->area[i - 1] &&
           line->c[i] == line->c[i - 1];
}

static int find_open_water(const void *context, int j, span *found) {
    const discrete_system *system = context;
    if (system_depth(system) > 1 || system->c.depth > 1 || system->mesh.has_floor) return 0;
    const system_line line = system_line_at(system, j, 0, NULL);
    span_row row = {.found = found};
    for (int i = 1, end = 1; i + 1 < system->mesh.nx; i = ++end) {
        while (end + 1 < system->mesh.nx && continues_stretch(&line, end)) end++;
        if (end - i >= SHORTEST_OPEN_STRETCH) span_row_add(&row, (span){i, end, 0}, -1);
    }
    return row.count;
}

/* ---- Basins ---- */

static void describe_basins(discrete_system *system, const double *mean, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    const size_t nz = (size_t)mesh->nz;
    const coastline *coasts = &system->coasts;
    system->basin_area = system_integrate_plane(system, NULL, NULL, memory);
    system->mean = TAKE(memory, coasts->basin_count * nz, double);
    system->circulation = TAKE(memory, coasts->coast_count * nz, double);
    system->volume = 0;
    for (size_t n = 0; n < coasts->basin_count * nz && !memory->failed; n++) {
        system->volume += system->basin_area[n] * mesh->dz[n % nz];
        if (mean && coasts->basins[n / nz].shore >= 0) system->mean[n] = mean[n % nz];
    }
}

static void mark_held_basins(const discrete_system *system, double *is_tied) {
    const link_table *held = &system->held;
    const int nz = system->mesh.nz;
    for (int j = 0; j < system->mesh.ny; j++) {
        FOR_SPANS(group, &held->groups, j) {
            for (int link = group->begin; link < group->end; link++)
                for (int k = 0; k < nz; k++)
                    if (held->weight[(size_t)link * held->depth + k % held->depth] != 0)
                        is_tied[(size_t)spans_find(system_runs(system, k), held->i[link], j)
                                        ->target *
                                    nz +
                                k] = 1;
        }
    }
}

static void find_floating_basins(discrete_system *system, pool *memory) {
    const size_t nz = (size_t)system->mesh.nz, count = system->coasts.basin_count * nz;
    system->floating = TAKE(memory, count, bool);
    pool scratch = {.failed = memory->failed};
    double *is_tied = system->c.largest > 0
                          ? system_integrate_plane(system, &system->c, system->coast_c, &scratch)
                          : TAKE(&scratch, count, double);
    for (size_t n = 0; n < count && is_tied; n++)
        is_tied[n] = is_tied[n] > 0 && system->c.profile[n % nz] > 0;
    if (is_tied) mark_held_basins(system, is_tied);
    if (comm_combine(system->mesh.ranks, is_tied, count, REDUCE_MAX, &scratch) && is_tied)
        for (size_t top = 0; top < count; top += nz) {
            const bool none_is_tied = all_zero(is_tied + top, (int)nz);
            for (size_t k = 0; k < nz; k++)
                system->floating[top + k] =
                    levels_are_coupled(system) ? none_is_tied : is_tied[top + k] == 0;
        }
    pool_close(&scratch, memory);
}

/* Whether each plane is uniform across each basin that has a shore. Collective. */
static bool is_level_in_basins(const discrete_system *system, const coefficient *value,
                               pool *memory) {
    const coastline *coasts = &system->coasts;
    if (value->least == value->largest || !coasts->coast_count) return true;
    const size_t count = (size_t)coasts->basin_count * value->depth;
    pool scratch = {.failed = memory->failed};
    /* The largest values and those of their negatives, so that one reduction finds both bounds. */
    double(*bounds)[2] = pool_take(&scratch, count, sizeof *bounds);
    for (size_t n = 0; n < count && bounds; n++) bounds[n][0] = bounds[n][1] = -INFINITY;
    bool level = true;
    for (int line = 0; line < value->depth * system->mesh.ny && bounds && level; line++) {
        const int j = line % system->mesh.ny, k = line / system->mesh.ny;
        const double *plane = coefficient_row(value, j, k), *area = system_area(system, j, k);
        FOR_SPANS(run, system->runs, j) {
            double *range = bounds[(size_t)k * coasts->basin_count + run->target];
            for (int i = run->begin; i < run->end && coasts->basins[run->target].shore >= 0; i++) {
                if (area[i] == 0) continue;
                range[0] = MAX(range[0], plane[i]);
                range[1] = MAX(range[1], -plane[i]);
            }
            level &= !(range[0] > -range[1]);
        }
    }
    level = comm_combine(system->mesh.ranks, (double *)bounds, 2 * count, REDUCE_MAX, &scratch) &&
            bounds;
    for (size_t n = 0; n < count && level; n++) level = !(bounds[n][0] > -bounds[n][1]);
    pool_close(&scratch, memory);
    return level;
}

/* ---- The whole ---- */

/* Weights that are the same across every basin cancel. */
static icmg_status read_weights(discrete_system *system, const icmg_problem *problem,
                                icmg_field weights, pool *memory, icmg_error *error) {
    if (!weights.shape && !weights.values && weights.constant == 0) return ICMG_OK;
    if (problem->walls != ICMG_WALLS_MEAN || problem->shore != ICMG_SHORE_MEAN)
        return fail(error, ICMG_BAD_INPUT,
                    "weights are for the mean rule, so they need mean walls and the default shore");
    const field_input input = {"weights", weights, 1, POSITIVE, system->mesh.nz, false};
    const icmg_status status =
        coefficient_create(&system->weights, &input, &system->mesh, memory, error);
    if (status) return status;
    if (is_level_in_basins(system, &system->weights, memory))
        system->weights = (coefficient){0};
    else
        system->coast_weights = system_average_over_coasts(system, &system->weights, memory);
    return memory->failed ? ICMG_NO_MEMORY : ICMG_OK;
}

icmg_status system_lay_out(discrete_system *system, const icmg_problem *problem, icmg_field weights,
                           int threads, communicator *ranks, const rectangle *tiles, pool *memory,
                           icmg_error *error) {
    *system = (discrete_system){.mesh = {.ranks = ranks, .threads = threads},
                                .ends = {{.is_fixed = problem->top == ICMG_END_FIXED},
                                         {.is_fixed = problem->bottom == ICMG_END_FIXED}},
                                .asks_for_volumes = problem->shore == ICMG_SHORE_VOLUME};
    mesh_geometry *mesh = &system->mesh;
    const rectangle tile =
        tiles ? tiles[comm_rank(ranks)] : (rectangle){0, (int)problem->nx, 0, (int)problem->ny};
    icmg_status status = mesh_check(problem, comm_size(ranks), error);
    if (!status) status = mesh_create(mesh, problem, tile, memory, error);
    if (status) return status;
    if (mesh->nodes < LEAST_THREADED_NODES) mesh->threads = 1;
    tile_link(&system->tile, mesh, tiles, memory);
    status = memory->failed ? ICMG_NO_MEMORY : water_create(system, problem, memory, error);
    if (!status) status = mesh_measure(mesh, problem, memory, error);
    if (!status) status = profile_check("mean", problem->mean, mesh->nz, error);
    if (status) return status;
    measure_areas(system, problem->cell_dz, memory);
    describe_basins(system, problem->mean, memory);
    return memory->failed ? ICMG_NO_MEMORY : read_weights(system, problem, weights, memory, error);
}

void system_borrow_plane(discrete_system *system, const discrete_system *lender, int nz,
                         pool *memory) {
    *system = *lender;
    memset(system->parts, 0, sizeof system->parts);
    memset(system->ends, 0, sizeof system->ends);
    system->asks_for_volumes = false;
    system->wall_values = NULL;
    system->mesh.nz = nz;
    double *ones = system->mesh.dz = system->a.profile = TAKE(memory, nz, double);
    if (!ones) return;
    for (int k = 0; k < nz; k++) ones[k] = 1;
    tile_link(&system->tile, &system->mesh, NULL, memory);
    water_keep_own_runs(system, &system->columns, memory);
    describe_basins(system, NULL, memory);
    walls_link(system, memory);
}

static icmg_status read_part(discrete_system *system, const icmg_changes *fields, int part,
                             pool *memory, icmg_error *error) {
    const mesh_geometry *mesh = &system->mesh;
    const field_input a = {"a", fields->a, 1, POSITIVE, mesh->nz, false};
    const field_input g = {"g", fields->g, 1, POSITIVE_OR_ALL_ZERO, mesh->nz - 1, true};
    const field_input c = {"c", fields->c, 0, NOT_NEGATIVE, mesh->nz, false};
    icmg_status status;
    switch (part) {
    case PART_A:
        status = coefficient_create(&system->a, &a, mesh, memory, error);
        if (!status) measure_faces(system, memory);
        return status;
    case PART_G:
        status = coefficient_create(&system->g, &g, mesh, memory, error);
        return status ? status : ends_read_g(system, fields->g, memory, error);
    case PART_C:
        return coefficient_create(&system->given_c, &c, mesh, memory, error);
    case PART_TOP_DATA:
        return ends_read_data(system, 0, fields->top_data, memory, error);
    default:
        return ends_read_data(system, 1, fields->bottom_data, memory, error);
    }
}

static icmg_status derive_terms(discrete_system *system, pool *memory, icmg_error *error) {
    const icmg_status status = ends_apply(system, memory, error);
    if (status) return status;
    measure_interfaces(system, memory);
    system->coast_g = system_average_over_coasts(system, &system->g, memory);
    system->coast_c = system_average_over_coasts(system, &system->c, memory);
    system->removed = TAKE(memory, (size_t)system->coasts.basin_count * system->mesh.nz, double);
    if (!memory->failed) find_floating_basins(system, memory);
    system->open =
        spans_by_rows(system->mesh.ny, 0, system->mesh.threads, find_open_water, system, memory);
    const bool rules_agree = is_level_in_basins(system, &system->g, memory) &&
                             is_level_in_basins(system, &system->c, memory);
    system->keeps_volumes = system->asks_for_volumes && !rules_agree;
    system->symmetric = (rules_agree || system->keeps_volumes) && !system->weights.planes;
    const bool may_balance = system->prefers_balances && system->symmetric && !memory->failed;
    system->balances_shores =
        system->keeps_volumes ||
        (may_balance && (!system->coasts.coast_count || means_are_well_held(system)));
    return memory->failed ? ICMG_NO_MEMORY : ICMG_OK;
}

icmg_status system_read_fields(discrete_system *system, const icmg_changes *fields, unsigned which,
                               pool *memory, icmg_error *error) {
    const bool had_g = system->g.planes, was_coupled = levels_are_coupled(system);
    for (int part = 0; part < PART_BASINS; part++) {
        if (!(which >> part & 1)) continue;
        const icmg_status status = read_part(system, fields, part, memory, error);
        if (status || memory->failed) return status ? status : ICMG_NO_MEMORY;
        system->parts[part] = pool_detach(memory);
    }
    if (system->mesh.has_floor && had_g && was_coupled != levels_are_coupled(system)) {
        water_renumber(system, memory);
        describe_basins(system, NULL, memory);
        system->parts[PART_BASINS] = pool_detach(memory);
    }
    const icmg_status status = derive_terms(system, memory, error);
    system->parts[PART_TERMS] = pool_detach(memory);
    return status;
}
