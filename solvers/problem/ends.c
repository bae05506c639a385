#include "solvers/problem/ends.h"

typedef struct {
    field_input data, g;
    bool is_fixed, has_data;
    int outward; /* -1 at the top */
} water_end;

static water_end describe_end(const icmg_problem *problem, int outward) {
    const icmg_field data = outward < 0 ? problem->top_data : problem->bottom_data;
    const bool is_zero = (!data.shape && !data.values && data.constant == 0) ||
                         (data.shape == ICMG_CONSTANT && data.constant == 0);
    return (water_end){
        {outward < 0 ? "top_data" : "bottom_data", data, 0, ANY_FINITE, 1, false},
        {"g", problem->g, 1, POSITIVE_OR_ALL_ZERO, MAX((int)problem->nz - 1, 1), true},
        (outward < 0 ? problem->top : problem->bottom) == ICMG_END_FIXED,
        !is_zero,
        outward};
}

static icmg_status check_end(const water_end *end, const mesh_geometry *mesh, icmg_error *error) {
    if (end->data.field.shape & ICMG_Z)
        return fail(error, ICMG_BAD_INPUT, "%s has levels; it may span only x and y",
                    end->data.name);
    const icmg_status status = field_check_shape(&end->data, mesh->nodes > 0, error);
    return status || !end->is_fixed ? status : field_check_shape(&end->g, mesh->nodes > 0, error);
}

static bool is_wet(const mesh_geometry *mesh, int i, int j, int k) {
    return k >= 0 && k < mesh->nz && mesh_cells(mesh, j, k)[i] == CELL_WET;
}

/* Adds to one level's planes of c and of f. The end takes the g of its cell's other face. */
static icmg_status add_end(const discrete_system *system, const water_end *end, int k, double *c,
                           double *forcing, icmg_error *error) {
    const mesh_geometry *mesh = &system->mesh;
    for (int j = 0, node = 0; j < mesh->ny; j++)
        for (int i = 0; i < mesh->nx; i++, node++) {
            if (!is_wet(mesh, i, j, k) || is_wet(mesh, i, j, k + end->outward)) continue;
            const int interface =
                end->outward > 0 && is_wet(mesh, i, j, k - 1) ? k - 1 : MIN(k, end->g.levels - 1);
            icmg_status status = field_check_value(&end->data, mesh, i, j, 0, error);
            if (!status && end->is_fixed)
                status = field_check_value(&end->g, mesh, i, j, interface, error);
            if (status) return status;
            const double height =
                mesh->dz[k] *
                (mesh->has_floor ? system_area(system, j, k)[i] * system->inverse_area[node] : 1);
            const double conductance =
                end->is_fixed ? 2 * field_value(&end->g, mesh, i, j, interface) / height : 1;
            if (end->is_fixed) c[node] += conductance / height;
            if (end->has_data)
                forcing[node] -= field_value(&end->data, mesh, i, j, 0) * conductance / height;
        }
    return ICMG_OK;
}

static double *expand_c(const discrete_system *system, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    double *values = TAKE(memory, (size_t)mesh->nodes * mesh->nz, double), *next = values;
    for (int k = 0; k < mesh->nz && values; k++)
        for (int j = 0; j < mesh->ny; j++)
            for (int i = 0; i < mesh->nx; i++)
                *next++ = system->c.profile[k] * coefficient_row(&system->c, j, k)[i];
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

static icmg_status add_ends(discrete_system *system, const water_end ends[2], double *c,
                            pool *memory, icmg_error *error) {
    const mesh_geometry *mesh = &system->mesh;
    for (const water_end *end = ends; end < ends + 2; end++)
        for (int k = 0; k < mesh->nz && (end->is_fixed || end->has_data); k++) {
            if (!mesh->has_floor && k != (end->outward < 0 ? 0 : mesh->nz - 1)) continue;
            if (end->has_data && !system->end_forcing[k])
                system->end_forcing[k] = TAKE(memory, mesh->nodes, double);
            if (memory->failed) return ICMG_NO_MEMORY;
            const icmg_status status =
                add_end(system, end, k, c ? c + (size_t)k * mesh->nodes : NULL,
                        end->has_data ? (double *)system->end_forcing[k] : NULL, error);
            if (status) return status;
        }
    return ICMG_OK;
}

icmg_status ends_apply(discrete_system *system, const icmg_problem *problem, pool *memory,
                       icmg_error *error) {
    const mesh_geometry *mesh = &system->mesh;
    water_end ends[2] = {describe_end(problem, -1), describe_end(problem, 1)};
    icmg_status status = check_end(&ends[0], mesh, error);
    if (!status) status = check_end(&ends[1], mesh, error);
    if (status) return status;
    double has_data[2] = {ends[0].has_data, ends[1].has_data};
    if (!comm_combine(mesh->ranks, has_data, 2, REDUCE_MAX, memory)) return ICMG_NO_MEMORY;
    for (int n = 0; n < 2; n++) ends[n].has_data = has_data[n] > 0;
    if (ends[0].has_data || ends[1].has_data)
        system->end_forcing = TAKE(memory, mesh->nz, const double *);
    pool scratch = {0};
    double *c = ends[0].is_fixed || ends[1].is_fixed ? expand_c(system, &scratch) : NULL;
    status = memory->failed || scratch.failed ? ICMG_NO_MEMORY
                                              : add_ends(system, ends, c, memory, error);
    if (!status && c) {
        pool_release(memory, system->c.planes);
        status = coefficient_create(&system->c,
                                    &(field_input){"c with the fixed ends", icmg_volume(c), 0,
                                                   NOT_NEGATIVE, mesh->nz, false},
                                    mesh, memory, error);
    }
    if (!status && system->end_forcing) sum_forcing(system, memory);
    return pool_close(&scratch, memory) ? status : ICMG_NO_MEMORY;
}
