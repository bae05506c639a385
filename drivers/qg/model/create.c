/* Checks a setup, and creates its model. */
#include <math.h>
#include <stdlib.h>

#include "qg/model/limits.h"

static bool check_shear(const qg_setup *setup, const qg_basin *basin, failure *why) {
    bool any = false;
    for (size_t k = 0; k < setup->nz && setup->shear; k++) any |= setup->shear[k] != 0;
    if (!any) return true;
    if (setup->g_is_3d) return FAIL(why, "a background shear needs an N2 that varies with z alone");
    const ptrdiff_t open_rows = basin->whole_ny - (setup->periodic & ICMG_Y ? 0 : 2);
    ptrdiff_t water = 0;
    for (ptrdiff_t node = 0; node < basin->whole_ny * basin->whole_nx; node++)
        water += basin->whole_wet[node];
    if (water == open_rows * basin->whole_nx) return true;
    return FAIL(why, "a background shear would flow through land: it needs a domain that is "
                     "periodic in x and has no islands");
}

/* Beta y jumps across the seam. A net flow across it, beside land, would make energy. */
static bool check_seam(const qg_setup *setup, const qg_basin *basin, failure *why) {
    const bool jumps = setup->periodic & ICMG_Y && setup->beta != 0;
    if (!jumps) return true;
    const unsigned char *last_row = basin->whole_wet + (basin->whole_ny - 1) * basin->whole_nx;
    for (ptrdiff_t i = 0; i < basin->whole_nx; i++)
        if (!basin->whole_wet[i] || !last_row[i])
            return FAIL(why, "with beta, a domain that is periodic in y must be periodic in x too, "
                             "and have no land in its first and last rows");
    return true;
}

static bool check_periods(const qg_setup *setup, failure *why) {
    const bool x_is_short = setup->periodic & ICMG_X && setup->nx < HALO;
    const bool y_is_short = setup->periodic & ICMG_Y && setup->ny < HALO;
    if (x_is_short || y_is_short) return FAIL(why, "a periodic axis needs at least %d nodes", HALO);
    return true;
}

static bool check_field(const qg_basin *basin, const char *name, const double *values,
                        ptrdiff_t levels, failure *why) {
    for (ptrdiff_t n = 0; values && n < levels * basin->nodes; n++)
        if (basin->wet[n % basin->nodes] && !isfinite(values[n]))
            return FAIL(why, "%s at i=%td, j=%td, k=%td is %g; it must be finite", name,
                        basin->first_i + n % basin->nx, basin->first_j + n / basin->nx % basin->ny,
                        n / basin->nodes, values[n]);
    return true;
}

static bool check_setup(const qg_setup *setup, const qg_basin *basin, failure *why) {
    return check_shear(setup, basin, why) && check_seam(setup, basin, why) &&
           check_field(basin, "the topography", setup->topography, 1, why) &&
           check_field(basin, "the eastward wind", setup->wind.x, (ptrdiff_t)setup->wind.records,
                       why) &&
           check_field(basin, "the northward wind", setup->wind.y, (ptrdiff_t)setup->wind.records,
                       why) &&
           check_field(basin, "the initial psi", setup->initial_psi, basin->nz, why);
}

static bool create_solver(qg_model *model, const qg_setup *setup, failure *why) {
    double *c = pool_allocate(&model->memory, setup->nz, sizeof *c, "the levels", why);
    if (!ranks_agree(c != NULL, why)) return false;
    c[0] = qg_surface_c(setup);
    icmg_problem problem = {.nx = setup->nx,
                            .ny = setup->ny,
                            .nz = setup->nz,
                            .dx = setup->dx,
                            .dy = setup->dy,
                            .dz = setup->dz,
                            .mask = model->basin.wet,
                            .c = icmg_profile(c),
                            .periodic = setup->periodic,
                            .shore = ICMG_SHORE_VOLUME};
    if (setup->nz > 1) problem.g = setup->g_is_3d ? icmg_volume(setup->g) : icmg_profile(setup->g);
    icmg_error error;
    if (tiles_create_solver(&setup->tiling, &problem, &setup->solver, &model->solver, &error))
        return FAIL(why, "%s", error.message);
    return true;
}

static bool allocate_state(qg_model *model, failure *why) {
    const qg_basin *basin = &model->basin;
    const ptrdiff_t points = model->points = basin->nz * basin->nodes;
    const ptrdiff_t size = model->size = points + basin->nz * basin->coasts;
    const size_t doubles = (size_t)(basin->nz + size + REMEMBERED * (points + size));
    const size_t bytes = sizeof(qg_counts) + sizeof(double) * doubles;
    model->counts = pool_allocate(&model->memory, bytes, 1, "the state", why);
    model->stage_q =
        pool_allocate(&model->memory, 3 * (size_t)size, sizeof(double), "the state", why);
    model->sums = pool_allocate(&model->memory, (size_t)((basin->nz + 2) * (basin->coasts + 4)),
                                sizeof(double), "the totals", why);
    const ptrdiff_t whole_nodes = ranks_is_first() ? basin->whole_nx * basin->whole_ny : 0;
    model->whole_level =
        pool_allocate(&model->memory, (size_t)whole_nodes, sizeof(double), "a level", why);
    model->psi_sum =
        pool_allocate(&model->memory, 2 * (size_t)points, sizeof(double), "the means", why);
    model->row_power =
        pool_allocate(&model->memory, (size_t)basin->ny, sizeof(qg_budget), "the budget", why);
    if (!model->counts || !model->stage_q || !model->sums || !model->whole_level ||
        !model->psi_sum || !model->row_power)
        return false;
    model->kinetic_sum = model->psi_sum + points;
    model->stage_rate = model->stage_q + size;
    model->stage_psi = model->stage_rate + size;
    model->mean = (double *)(model->counts + 1);
    model->q = model->mean + basin->nz;
    for (ptrdiff_t slot = 0; slot < REMEMBERED; slot++) {
        model->psi[slot] = model->q + size + slot * (points + size);
        model->rate[slot] = model->psi[slot] + points;
    }
    return true;
}

static bool build(qg_model *model, const qg_setup *setup, failure *why) {
    qg_basin *basin = &model->basin;
    const bool is_valid = check_periods(setup, why) &&
                          basin_create(basin, setup, &model->memory, why) &&
                          check_setup(setup, basin, why);
    if (!ranks_agree(is_valid, why) || !create_solver(model, setup, why) ||
        !basin_find_coasts(basin, model->solver, &model->memory, why))
        return false;
    const bool has_room = dynamics_create(&model->dynamics, basin, setup, &model->memory, why) &&
                          allocate_state(model, why);
    if (!ranks_agree(has_room, why)) return false;
    dynamics_import(&model->dynamics, setup);
    for (size_t k = 0; k < setup->nz; k++) model->volume += setup->dz[k] * basin->area;
    return limits_prepare(model, setup, why) &&
           (!setup->initial_psi || qg_start_from(model, setup->initial_psi, why));
}

qg_model *qg_create(const qg_setup *setup, failure *why) {
    qg_model *model = calloc(1, sizeof *model);
    if (ranks_agree(model || FAIL(why, "there is no memory for the model"), why)) {
        model->tiling = setup->tiling;
        model->stepper = setup->stepper;
        model->time_step = setup->time_step;
        if (build(model, setup, why)) return model;
    }
    qg_destroy(model);
    return NULL;
}

void qg_destroy(qg_model *model) {
    if (!model) return;
    icmg_destroy(model->solver);
    pool_free(&model->memory);
    free(model);
}
