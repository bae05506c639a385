/* Creating the model and its first state, and inverting q. */
#include <math.h>
#include <stdlib.h>

#include "qg/state.h"

static const double PI = 3.14159265358979323846;

static bool check_shear(const qg_setup *setup, const qg_basin *basin, failure *why) {
    bool any = false;
    for (size_t k = 0; k < setup->nz && setup->shear; k++) any |= setup->shear[k] != 0;
    if (!any) return true;
    if (setup->g_is_3d) return FAIL(why, "a background shear needs an N2 that varies with z alone");
    const ptrdiff_t open_rows = basin->ny - (setup->periodic & ICMG_Y ? 0 : 2);
    ptrdiff_t water = 0;
    for (ptrdiff_t node = 0; node < basin->nodes; node++) water += basin->wet[node];
    if (water == open_rows * basin->nx) return true;
    return FAIL(why, "a background shear would flow through land: it needs a domain that is "
                     "periodic in x and has no islands");
}

/* Beta y jumps across the seam. A net flow across it, beside land, would make energy. */
static bool check_seam(const qg_setup *setup, const qg_basin *basin, failure *why) {
    for (ptrdiff_t i = 0; i < basin->nx && setup->periodic & ICMG_Y && setup->beta != 0; i++)
        if (!basin->wet[i] || !basin->wet[basin->nodes - basin->nx + i])
            return FAIL(why, "with beta, a domain that is periodic in y must be periodic in x too, "
                             "and have no land in its first and last rows");
    return true;
}

static bool check_field(const qg_basin *basin, const char *name, const double *values,
                        ptrdiff_t levels, failure *why) {
    for (ptrdiff_t n = 0; values && n < levels * basin->nodes; n++)
        if (basin->wet[n % basin->nodes] && !isfinite(values[n]))
            return FAIL(why, "%s at i=%td, j=%td, k=%td is %g; it must be finite", name,
                        n % basin->nx, n / basin->nx % basin->ny, n / basin->nodes, values[n]);
    return true;
}

static bool check_setup(const qg_setup *setup, const qg_basin *basin, failure *why) {
    return check_shear(setup, basin, why) && check_seam(setup, basin, why) &&
           check_field(basin, "the topography", setup->topography, 1, why) &&
           check_field(basin, "the eastward wind", setup->wind_x, 1, why) &&
           check_field(basin, "the northward wind", setup->wind_y, 1, why) &&
           check_field(basin, "the initial psi", setup->initial_psi, basin->nz, why);
}

static bool create_solver(qg_model *model, const qg_setup *setup, failure *why) {
    double *c = pool_allocate(&model->memory, setup->nz, sizeof *c, "the levels", why);
    if (!c) return false;
    c[0] = qg_surface_c(setup);
    icmg_problem problem = {.nx = setup->nx,
                            .ny = setup->ny,
                            .nz = setup->nz,
                            .dx = setup->dx,
                            .dy = setup->dy,
                            .dz = setup->dz,
                            .mask = model->basin.wet,
                            .c = icmg_profile(c),
                            .periodic = setup->periodic};
    if (setup->nz > 1) problem.g = setup->g_is_3d ? icmg_volume(setup->g) : icmg_profile(setup->g);
    icmg_error error;
    if (icmg_create(&problem, &setup->solver, &model->solver, &error))
        return FAIL(why, "%s", error.message);
    return true;
}

static bool allocate_state(qg_model *model, failure *why) {
    const qg_basin *basin = &model->basin;
    const ptrdiff_t points = model->points = basin->nz * basin->nodes;
    const ptrdiff_t size = model->size = points + basin->nz * basin->coasts;
    const size_t doubles = (size_t)(basin->nz + size + REMEMBERED * (points + size));
    model->bytes = sizeof(qg_counts) + sizeof(double) * doubles;
    model->counts = pool_allocate(&model->memory, model->bytes, 1, "the state", why);
    model->stage_q =
        pool_allocate(&model->memory, 3 * (size_t)size, sizeof(double), "the state", why);
    if (!model->counts || !model->stage_q) return false;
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

/* psi must be constant along each coast: it takes its mean there. */
static void level_coasts(qg_model *model, const double *given, double *psi, double *sums) {
    const qg_basin *basin = &model->basin;
    double *level = model->dynamics.psi, *counts = sums + basin->coasts;
    basin_import(basin, given, false, level);
    for (ptrdiff_t n = 0; n < 2 * basin->coasts; n++) sums[n] = 0;
    FOR_RIM(rim, basin) {
        sums[rim->coast] += level[rim->at] - level[basin->coast_rim[rim->coast].at];
        counts[rim->coast]++;
    }
    for (ptrdiff_t node = 0; node < basin->nodes; node++)
        psi[node] = basin->wet[node] ? given[node] : 0;
    FOR_RIM(rim, basin) {
        psi[rim->node] =
            level[basin->coast_rim[rim->coast].at] + sums[rim->coast] / counts[rim->coast];
    }
}

/* q and the circulations come from the solver's own operator, whose rows are minus their volume
 * integrals. */
static bool start_from(qg_model *model, const double *given, failure *why) {
    const qg_basin *basin = &model->basin;
    double *psi = model->psi[0], *packed = model->stage_q, *rows = model->stage_rate;
    double *sums =
        pool_allocate(&model->memory, 2 * (size_t)basin->coasts, sizeof *sums, "coasts", why);
    if (!sums) return false;
    for (ptrdiff_t k = 0; k < basin->nz; k++) {
        double *level = psi + k * basin->nodes;
        level_coasts(model, given + k * basin->nodes, level, sums);
        model->mean[k] = basin_mean(basin, level);
        for (ptrdiff_t node = 0; node < basin->nodes; node++)
            if (basin->wet[node]) *packed++ = level[node];
        for (ptrdiff_t n = 0; n < basin->coasts; n++) *packed++ = level[basin->coast_rim[n].node];
    }
    icmg_error error;
    if (icmg_apply(model->solver, model->stage_q, rows, &error))
        return FAIL(why, "%s", error.message);
    for (ptrdiff_t k = 0; k < basin->nz; k++) {
        const double dz = model->dynamics.dz[k];
        for (ptrdiff_t node = 0; node < basin->nodes; node++)
            if (basin->wet[node])
                model->q[k * basin->nodes + node] = -*rows++ / (dz * basin->dx * basin->dy);
        for (ptrdiff_t n = 0; n < basin->coasts; n++, rows++)
            model->q[model->points + n * basin->nz + k] = n ? -*rows / dz : 0;
    }
    return true;
}

/* Bounds for the stepper's stability. The fastest wave is the longest barotropic Rossby wave. */
static void bound_linear_rates(qg_model *model, const qg_setup *setup) {
    const qg_basin *basin = &model->basin;
    const double shortest = 4 / (setup->dx * setup->dx) + 4 / (setup->dy * setup->dy);
    const double length = fmax(setup->dx * (double)setup->nx, setup->dy * (double)setup->ny);
    double relief = 0;
    for (ptrdiff_t at = 0; at < basin->padded; at++)
        relief = fmax(relief, fabs(model->dynamics.bottom_pv[at]));
    model->fastest_decay =
        setup->bottom_drag + (setup->viscosity + setup->biharmonic * shortest) * shortest;
    model->fastest_wave = fabs(setup->beta) * length / (2 * PI) + relief / 2;
}

qg_model *qg_create(const qg_setup *setup, failure *why) {
    qg_model *model = calloc(1, sizeof *model);
    if (!model) return FAIL(why, "there is no memory for the model") ? model : NULL;
    model->stepper = setup->stepper;
    model->time_step = setup->time_step;
    qg_basin *basin = &model->basin;
    if ((setup->periodic & ICMG_X && setup->nx < HALO) ||
        (setup->periodic & ICMG_Y && setup->ny < HALO))
        (void)FAIL(why, "a periodic axis needs at least %d nodes", HALO);
    else if (basin_create(basin, setup, &model->memory, why) && check_setup(setup, basin, why) &&
             create_solver(model, setup, why) &&
             basin_find_coasts(basin, model->solver, &model->memory, why) &&
             dynamics_create(&model->dynamics, basin, setup, &model->memory, why) &&
             allocate_state(model, why) &&
             (!setup->initial_psi || start_from(model, setup->initial_psi, why))) {
        bound_linear_rates(model, setup);
        return model;
    }
    qg_destroy(model);
    return NULL;
}

void qg_destroy(qg_model *model) {
    if (!model) return;
    icmg_destroy(model->solver);
    pool_free_all(&model->memory);
    free(model);
}

void *qg_state(qg_model *model, size_t *bytes) {
    *bytes = model->bytes;
    return model->counts;
}

qg_counts *qg_counts_of(qg_model *model) { return model->counts; }

qg_layout qg_layout_of(const qg_model *model) {
    const qg_basin *basin = &model->basin;
    return (qg_layout){basin->coasts ? (size_t)basin->coasts - 1 : 0, basin->filled_nodes,
                       basin->wet, model->solver};
}

/* Without a shore the solver has no mean to keep, and its own is right only to the tolerance. */
static void restore_means(qg_model *model, double *psi) {
    const qg_basin *basin = &model->basin;
#pragma omp parallel for num_threads(basin->threads)
    for (ptrdiff_t k = 0; k < basin->nz; k++) {
        double *level = psi + k * basin->nodes;
        const double shift = model->mean[k] - basin_mean(basin, level);
        for (ptrdiff_t node = 0; node < basin->nodes; node++) level[node] += shift;
    }
}

bool qg_invert(qg_model *model, const double *q, double *psi, failure *why) {
    const qg_basin *basin = &model->basin;
    icmg_report report = {0};
    icmg_status status = ICMG_OK;
    if (basin->coasts) status = icmg_set_mean(model->solver, 0, model->mean, &report.error);
    for (ptrdiff_t n = 1; n < basin->coasts && !status; n++)
        status = icmg_set_circulation(model->solver, (size_t)n, q + model->points + n * basin->nz,
                                      &report.error);
    if (!status) status = icmg_solve(model->solver, q, psi, &report);
    if (status) return FAIL(why, "the inversion failed: %s", report.error.message);
    if (!basin->coasts) restore_means(model, psi);
    model->counts->inversions++;
    model->counts->cycles += (uint64_t)report.iterations;
    return true;
}
