/* The public calls on coasts, means and circulations. */
#include "solvers/solver.h"

static icmg_status check_index(const icmg_solver *solver, bool of_coast, size_t index,
                               icmg_error *error) {
    if (error) *error = (icmg_error){0};
    if (!solver) return fail(error, ICMG_BAD_INPUT, "solver is NULL");
    const coastline *coasts = &solver->system.coasts;
    const int count = of_coast ? coasts->coast_count : coasts->basin_count;
    if (index < (size_t)count) return ICMG_OK;
    return fail(error, ICMG_BAD_INPUT, "%s %zu does not exist: there are %d",
                of_coast ? "coast" : "basin", index, count);
}

icmg_status icmg_get_coast_sized(const icmg_solver *solver, size_t index, icmg_coast *coast,
                                 size_t size, icmg_error *error) {
    const icmg_status status = check_index(solver, true, index, error);
    if (status) return status;
    if (!coast) return fail(error, ICMG_BAD_INPUT, "coast is NULL");
    const mesh_geometry *mesh = &solver->system.mesh;
    const coast_info *info = &solver->system.coasts.coasts[index];
    const icmg_coast ours = {(size_t)info->basin,
                             (size_t)(info->first_land % mesh->whole.nx),
                             (size_t)(info->first_land / mesh->whole.nx),
                             (size_t)info->land_nodes,
                             info->is_shore,
                             info->area,
                             solver->coast_values + index * mesh->nz};
    write_struct(coast, size, &ours, sizeof ours);
    return ICMG_OK;
}

void icmg_map_coasts(const icmg_solver *solver, int *map) {
    if (!solver || !map) return;
    const coastline *coasts = &solver->system.coasts;
    const mesh_geometry *mesh = &solver->system.mesh;
    for (int j = 0; j < mesh->ny; j++)
        for (int i = 0; i < mesh->nx; i++)
            map[j * mesh->nx + i] =
                cell_row(&mesh->columns, j)[i] & CELL_WET ? ICMG_MAP_WATER : ICMG_MAP_LAND;
    for (int n = 0; n < coasts->rim_count; n++) map[coasts->rim[n].node] = coasts->rim[n].coast;
}

static void copy_profile(double *profiles, size_t index, const double *values, int nz) {
    for (int k = 0; k < nz; k++) profiles[index * nz + k] = values ? values[k] : 0;
}

icmg_status icmg_set_mean(icmg_solver *solver, size_t basin, const double *mean,
                          icmg_error *error) {
    HOLD_TRAPS(1);
    const bool all = basin == ICMG_ALL_BASINS;
    icmg_status status = check_index(solver, false, all ? 0 : basin, error);
    if (!status) status = profile_check("mean", mean, solver->system.mesh.nz, error);
    if (status) return status;
    const coastline *coasts = &solver->system.coasts;
    if (all ? !coasts->coast_count : coasts->basins[basin].shore < 0)
        return fail(error, ICMG_BAD_INPUT,
                    "a mean needs a shore, and so land under mean walls, and no fixed side");
    for (size_t b = all ? 0 : basin; b < (all ? (size_t)coasts->basin_count : basin + 1); b++)
        if (coasts->basins[b].shore >= 0)
            copy_profile(solver->system.mean, b, mean, solver->system.mesh.nz);
    return ICMG_OK;
}

icmg_status icmg_set_circulation(icmg_solver *solver, size_t coast, const double *circulation,
                                 icmg_error *error) {
    HOLD_TRAPS(1);
    icmg_status status = check_index(solver, true, coast, error);
    if (!status) status = profile_check("circulation", circulation, solver->system.mesh.nz, error);
    if (status) return status;
    if (solver->system.coasts.coasts[coast].is_shore)
        return fail(error, ICMG_BAD_INPUT,
                    "coast %zu is a shore: its basin's mean sets its circulation", coast);
    copy_profile(solver->system.circulation, coast, circulation, solver->system.mesh.nz);
    return ICMG_OK;
}
