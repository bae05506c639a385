#include "solvers/timing.h"

#include <string.h>

static double array_bytes(const grid_function *array, double column_bytes) {
    return array->origin ? array->depth * column_bytes : 0;
}

static double column_bytes(const mg_grid *at) {
    return (double)at->queue.work_below[at->queue.rows] * at->shape.bits / 8;
}

static void size_arrays(const hierarchy_grid *at, double *bytes_of) {
    const mg_grid *fine = &at->grid;
    const double column = column_bytes(fine);
    const grid_function *const stencil[] = {
        &fine->east,     &fine->north, &fine->north_east, &fine->north_west,
        &fine->diagonal, &fine->g,     &fine->c,          NULL};
    for (traffic kind = READS_U; kind <= WRITES_RHS; kind++)
        bytes_of[kind] = column * fine->shape.nz;
    for (const grid_function *const *each = stencil; *each; each++)
        bytes_of[READS_STENCIL] += array_bytes(*each, column);
    if (!at->down.coarse) return;
    for (int corner = 0; corner < 4; corner++)
        bytes_of[READS_WEIGHTS] += array_bytes(&at->down.weight[corner], column) / 2;
    bytes_of[TOUCHES_COARSE] = column_bytes(at->down.coarse) * fine->shape.nz;
}

static void size_fields(const discrete_system *system, double *bytes_of) {
    const double column = (double)sizeof(double) * (double)system->wet_cells / system->mesh.depth;
    for (traffic kind = READS_FIELD; kind <= READS_FORCING; kind++)
        bytes_of[kind] = column * system->mesh.nz;
    bytes_of[READS_SYSTEM] = column * (system->mesh.depth + 2 * system->a.depth +
                                       (coefficient_is_uniform(&system->g) ? 0 : system->g.depth) +
                                       (coefficient_is_uniform(&system->c) ? 0 : system->c.depth));
}

void timing_create(icmg_solver *solver) {
    for (hierarchy_grid *at = solver->grids.finest; at; at = at->coarser) {
        grid_profile *profile = at->grid.queue.profile = TAKE(&solver->memory, 1, grid_profile);
        if (!profile) return;
        size_arrays(at, profile->bytes_of);
        if (at->agglomeration) at->agglomeration->image.queue.profile = profile;
        if (at != solver->grids.finest) continue;
        solver->outer.queue->profile = profile;
        size_fields(&solver->system, profile->bytes_of);
    }
}

void timing_reset(icmg_solver *solver) {
    for (hierarchy_grid *at = solver->grids.finest; at && solver->options.profile;
         at = at->coarser) {
        grid_profile *profile = at->grid.queue.profile;
        memset(profile->seconds, 0, sizeof profile->seconds);
        memset(profile->bytes, 0, sizeof profile->bytes);
    }
}

int icmg_get_timing_sized(const icmg_solver *solver, size_t index, icmg_timing *timing,
                          size_t size) {
    HOLD_TRAPS(1);
    static const char *const names[OPERATIONS] = {
        "relax",           "restrict",      "prolong",       "coast sums",
        "double residual", "double update", "extra columns", "exchange"};
    size_t number = 0;
    if (!solver || !solver->options.profile) return 0;
    for (const hierarchy_grid *at = solver->grids.finest; at; at = at->coarser, number++)
        for (int kind = 0; kind < OPERATIONS; kind++) {
            const mg_grid *grid = &at->grid;
            const grid_profile *profile = grid->queue.profile;
            if (profile->seconds[kind] == 0 || index--) continue;
            const icmg_timing ours = {number,      (size_t)grid->shape.nx, (size_t)grid->shape.ny,
                                      names[kind], profile->seconds[kind], profile->bytes[kind]};
            write_struct(timing, size, &ours, sizeof ours);
            return 1;
        }
    return 0;
}
