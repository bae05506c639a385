/* The inversion: psi from q, the islands' circulations and the layers' volumes. */
#include <float.h>
#include <math.h>

#include "qg/model/state.h"

enum { PSI, G_TIMES_JUMP, G, INTEGRALS };

/* Over a row: of psi, and of g and the jump in psi at the interface `below` it. */
VECTORISED static void integrate_row(ptrdiff_t count, const double *area, const double *g,
                                     const double *psi, ptrdiff_t below, double *integrals) {
    double of_psi = 0, of_jump = 0, of_g = 0;
#pragma omp simd reduction(+ : of_psi, of_jump, of_g)
    for (ptrdiff_t i = 0; i < count; i++) {
        of_psi += area[i] * psi[i];
        of_jump += area[i] * g[i] * (psi[i + below] - psi[i]);
        of_g += area[i] * g[i];
    }
    integrals[PSI] += of_psi;
    integrals[G_TIMES_JUMP] += of_jump;
    integrals[G] += of_g;
}

/* An interface is displaced by g psi_z / f0, and a free surface by a multiple of psi. Under a rigid
 * lid a constant is left, which the volume mean settles. */
const double *qg_flat_part(qg_model *model, const double *psi) {
    const qg_basin *basin = &model->basin;
    const qg_dynamics *dynamics = &model->dynamics;
    double *flat = model->sums, *integrals = flat + basin->nz;
#pragma omp parallel for num_threads(basin->threads)
    for (ptrdiff_t k = 0; k < basin->nz; k++) {
        const bool is_last = k + 1 == basin->nz;
        const double *g = is_last ? basin->water : dynamics->g + k * basin->padded;
        double *of_level = integrals + INTEGRALS * k;
        of_level[PSI] = of_level[G_TIMES_JUMP] = of_level[G] = 0;
        for (ptrdiff_t j = 0; j < basin->ny; j++)
            integrate_row(basin->nx, basin->node_area + j * basin->nx, g + basin_at(basin, 0, j),
                          psi + k * basin->nodes + j * basin->nx, is_last ? 0 : basin->nodes,
                          of_level);
    }
    ranks_sum(integrals, (size_t)(INTEGRALS * basin->nz));
    double next = integrals[PSI] / basin->area, shortfall = 0, depth = 0;
    for (ptrdiff_t k = 0; k < basin->nz; k++, integrals += INTEGRALS) {
        flat[k] = next;
        next += integrals[G_TIMES_JUMP] / integrals[G];
        shortfall += dynamics->dz[k] * (integrals[PSI] / basin->area - flat[k]);
        depth += dynamics->dz[k];
    }
    for (ptrdiff_t k = 0; k < basin->nz && dynamics->surface_c == 0; k++)
        flat[k] += shortfall / depth;
    return flat;
}

/* Without a shore the solver keeps no volumes, and its own are right only to the tolerance. */
static void restore_volumes(qg_model *model, double *psi) {
    const qg_basin *basin = &model->basin;
    const double *flat = qg_flat_part(model, psi);
#pragma omp parallel for num_threads(basin->threads)
    for (ptrdiff_t k = 0; k < basin->nz; k++) {
        double *level = psi + k * basin->nodes;
        const double shift = model->mean[k] - flat[k];
        for (ptrdiff_t node = 0; node < basin->nodes; node++) level[node] += shift;
    }
}

/* The diagonal of the operator at a water node. */
static double diagonal(const qg_dynamics *dynamics, ptrdiff_t at, ptrdiff_t k) {
    const qg_basin *basin = dynamics->basin;
    const double *dz = dynamics->dz + k;
    double sum = 2 / pow(basin->dx, 2) + 2 / pow(basin->dy, 2) + (k ? 0 : dynamics->surface_c);
    if (k > 0) sum += 2 * dynamics->g[(k - 1) * basin->padded + at] / (dz[0] * (dz[-1] + dz[0]));
    if (k + 1 < basin->nz)
        sum += 2 * dynamics->g[k * basin->padded + at] / (dz[0] * (dz[0] + dz[1]));
    return sum;
}

/* Whether the residual is no more than the rounding of psi and q leaves. The solver's target is
 * relative to the flow, so it sinks below that as the flow comes to rest. */
static bool is_at_round_off(qg_model *model, const double *q, const double *psi) {
    const qg_basin *basin = &model->basin;
    const qg_dynamics *dynamics = &model->dynamics;
    enum { HIGHEST, MINUS_LOWEST, TERM, MEASURES, ROUNDINGS = 1000 };
    double found[MEASURES] = {-INFINITY, -INFINITY, DBL_MIN / DBL_EPSILON};
    dynamics_load_psi(&model->dynamics, psi);
    for (ptrdiff_t point = 0; point < model->points; point++) {
        const ptrdiff_t k = point / basin->nodes, node = point % basin->nodes;
        if (!basin->wet[node]) continue;
        const ptrdiff_t at = basin_at(basin, node % basin->nx, node / basin->nx);
        const double *here = dynamics->psi + k * basin->padded + at;
        double residual = dynamics_stretching(dynamics, at, k) - q[point];
        for (int side = 0; side < 4; side++)
            residual += (here[basin->steps[side]] - *here) / pow(basin_distance(basin, side), 2);
        found[HIGHEST] = isfinite(residual) ? fmax(found[HIGHEST], residual) : INFINITY;
        found[MINUS_LOWEST] = fmax(found[MINUS_LOWEST], -residual);
        found[TERM] = fmax(found[TERM], fabs(q[point]) + diagonal(dynamics, at, k) * fabs(*here));
    }
    ranks_max(found, MEASURES);
    /* Without land, the solver leaves the mean of q aside. */
    const double error = basin->coasts ? fmax(found[HIGHEST], found[MINUS_LOWEST])
                                       : found[HIGHEST] + found[MINUS_LOWEST];
    return isfinite(error) && error <= ROUNDINGS * DBL_EPSILON * found[TERM];
}

static bool fell_short(icmg_status status) {
    return status == ICMG_STALLED || status == ICMG_NOT_CONVERGED || status == ICMG_DIVERGED ||
           status == ICMG_BREAKDOWN;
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
    if (status && !(fell_short(status) && is_at_round_off(model, q, psi)))
        return FAIL(why, "the inversion failed: %s", report.error.message);
    if (!basin->coasts) restore_volumes(model, psi);
    model->counts->inversions++;
    model->counts->cycles += (uint64_t)report.iterations;
    return true;
}
