#include "solvers/problem/ends.h"

static field_input data_input(int end, icmg_field data) {
    return (field_input){end ? "bottom_data" : "top_data", data, 0, ANY_FINITE, 1, false};
}

static bool is_wet(const mesh_geometry *mesh, int i, int j, int k) {
    return k >= 0 && k < mesh->nz && mesh_cells(mesh, j, k)[i] == CELL_WET;
}

static bool level_may_end(const mesh_geometry *mesh, int end, int k) {
    return mesh->has_floor || k == (end ? mesh->nz - 1 : 0);
}

static bool is_at_end(const mesh_geometry *mesh, int end, int i, int j, int k) {
    return is_wet(mesh, i, j, k) && !is_wet(mesh, i, j, end ? k + 1 : k - 1);
}

icmg_status ends_read_data(discrete_system *system, int end, icmg_field data, pool *memory,
                           icmg_error *error) {
    const mesh_geometry *mesh = &system->mesh;
    const field_input input = data_input(end, data);
    if (data.shape & ICMG_Z)
        return fail(error, ICMG_BAD_INPUT, "%s has levels; it may span only x and y", input.name);
    icmg_status status = field_check_shape(&input, mesh->nodes > 0, error);
    for (int j = 0; j < mesh->ny && data.shape; j++)
        for (int i = 0; i < mesh->nx && !status; i++)
            if (cell_row(&mesh->columns, j)[i] & CELL_WET)
                status = field_check_value(&input, mesh, i, j, 0, error);
    if (status) return status;
    if (data.shape & (ICMG_X | ICMG_Y) && mesh->nodes) {
        const size_t count =
            (size_t)(data.shape & ICMG_X ? mesh->nx : 1) * (data.shape & ICMG_Y ? mesh->ny : 1);
        double *copy = TAKE(memory, count, double);
        if (!copy) return ICMG_NO_MEMORY;
        data.values = memcpy(copy, data.values, count * sizeof *copy);
    }
    system->ends[end].data = data;
    return ICMG_OK;
}

static size_t count_end_cells(const mesh_geometry *mesh, int end) {
    size_t count = 0;
    for (int k = 0; k < mesh->nz; k++)
        for (int j = 0; j < mesh->ny && level_may_end(mesh, end, k); j++)
            for (int i = 0; i < mesh->nx; i++) count += is_at_end(mesh, end, i, j, k);
    return count;
}

/* An end takes the g of its cell's other face. */
static icmg_status list_g(const mesh_geometry *mesh, int end, const field_input *g, double *next,
                          icmg_error *error) {
    for (int k = 0; k < mesh->nz; k++)
        for (int j = 0; j < mesh->ny && level_may_end(mesh, end, k); j++)
            for (int i = 0; i < mesh->nx; i++) {
                if (!is_at_end(mesh, end, i, j, k)) continue;
                const int interface =
                    end && is_wet(mesh, i, j, k - 1) ? k - 1 : MIN(k, g->levels - 1);
                if (field_check_value(g, mesh, i, j, interface, error)) return ICMG_BAD_INPUT;
                *next++ = field_value(g, mesh, i, j, interface);
            }
    return ICMG_OK;
}

icmg_status ends_read_g(discrete_system *system, icmg_field g, pool *memory, icmg_error *error) {
    const mesh_geometry *mesh = &system->mesh;
    const field_input input = {"g", g, 1, POSITIVE_OR_ALL_ZERO, MAX(mesh->nz - 1, 1), true};
    icmg_status status = ICMG_OK;
    for (int end = 0; end < 2 && !status; end++) {
        if (!system->ends[end].is_fixed) continue;
        double *list = system->ends[end].g = TAKE(memory, count_end_cells(mesh, end), double);
        status = list ? field_check_shape(&input, mesh->nodes > 0, error) : ICMG_NO_MEMORY;
        if (!status) status = list_g(mesh, end, &input, list, error);
    }
    return status;
}

/* Adds to c[nz][nodes] if the end is fixed, and to the planes of f if it has data. */
static void add_end(const discrete_system *system, int end, bool has_data, double *c,
                    pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    const field_input data = data_input(end, system->ends[end].data);
    const double *g = system->ends[end].g;
    for (int k = 0; k < mesh->nz && (g || has_data); k++) {
        if (!level_may_end(mesh, end, k)) continue;
        if (has_data && !system->end_forcing[k])
            system->end_forcing[k] = TAKE(memory, mesh->nodes, double);
        if (memory->failed) return;
        double *forcing = has_data ? (double *)system->end_forcing[k] : NULL;
        for (int j = 0, node = 0; j < mesh->ny; j++)
            for (int i = 0; i < mesh->nx; i++, node++) {
                if (!is_at_end(mesh, end, i, j, k)) continue;
                const double height =
                    mesh->dz[k] * (mesh->has_floor
                                       ? system_area(system, j, k)[i] * system->inverse_area[node]
                                       : 1);
                const double conductance = g ? 2 * *g++ / height : 1;
                if (g && c) c[(size_t)k * mesh->nodes + node] += conductance / height;
                if (forcing)
                    forcing[node] -= field_value(&data, mesh, i, j, 0) * conductance / height;
            }
    }
}

static double *expand_c(const discrete_system *system, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    double *values = TAKE(memory, (size_t)mesh->nodes * mesh->nz, double);
    if (!values) return NULL;
#pragma omp parallel for num_threads(mesh->threads)
    for (int line = 0; line < mesh->nz * mesh->ny; line++) {
        const int k = line / mesh->ny;
        const double *plane = coefficient_row(&system->given_c, line % mesh->ny, k);
        for (int i = 0; i < mesh->nx; i++)
            values[(size_t)line * mesh->nx + i] = system->given_c.profile[k] * plane[i];
    }
    return values;
}

/* Collective. The forcing's means over the coasts and totals over the basins. */
static void sum_forcing(discrete_system *system, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    const size_t nz = (size_t)mesh->nz;
    system->coast_forcing = TAKE(memory, system->coasts.coast_count * nz, double);
    system->forcing_totals = TAKE(memory, system->coasts.basin_count * nz, double);
    for (size_t k = 0; k < nz && !memory->failed; k++) {
        if (!system->end_forcing[k]) continue;
        pool scratch = {0};
        const coefficient plane = {.depth = 1,
                                   .row_step = (size_t)MAX(mesh->nx, 1),
                                   .planes = (double *)system->end_forcing[k]};
        const double *on_coasts = system_average_over_coasts(system, &plane, &scratch);
        const double *totals =
            scratch.failed ? NULL : system_integrate_plane(system, &plane, on_coasts, &scratch);
        for (size_t coast = 0; totals && coast < (size_t)system->coasts.coast_count; coast++)
            system->coast_forcing[coast * nz + k] = on_coasts[coast * nz + k];
        for (size_t basin = 0; totals && basin < (size_t)system->coasts.basin_count; basin++)
            system->forcing_totals[basin * nz + k] = totals[basin * nz + k];
        pool_close(&scratch, memory);
    }
}

icmg_status ends_apply(discrete_system *system, pool *memory, icmg_error *error) {
    const mesh_geometry *mesh = &system->mesh;
    double has_data[2];
    for (int end = 0; end < 2; end++) {
        const icmg_field *data = &system->ends[end].data;
        has_data[end] = data->shape == ICMG_CONSTANT ? data->constant != 0 : data->shape != 0;
    }
    if (!comm_combine(mesh->ranks, has_data, 2, REDUCE_MAX, memory)) return ICMG_NO_MEMORY;
    system->c = system->given_c;
    system->coast_forcing = system->forcing_totals = NULL;
    system->end_forcing =
        has_data[0] + has_data[1] > 0 ? TAKE(memory, mesh->nz, const double *) : NULL;
    pool scratch = {0};
    double *c =
        system->ends[0].is_fixed || system->ends[1].is_fixed ? expand_c(system, &scratch) : NULL;
    memory->failed |= scratch.failed;
    for (int end = 0; end < 2 && !memory->failed; end++)
        add_end(system, end, system->end_forcing && has_data[end] > 0, c, memory);
    icmg_status status = memory->failed ? ICMG_NO_MEMORY : ICMG_OK;
    if (!status && c)
        status = coefficient_create(&system->c,
                                    &(field_input){"c with the fixed ends", icmg_volume(c), 0,
                                                   NOT_NEGATIVE, mesh->nz, false},
                                    mesh, memory, error);
    if (!status && system->end_forcing) sum_forcing(system, memory);
    return pool_close(&scratch, memory) ? status : ICMG_NO_MEMORY;
}
