/* The fields and totals that are written out. */
#include <math.h>

#include "qg/model/state.h"

void qg_get_fields(qg_model *model, double fill, double *psi, double *q) {
    const qg_basin *basin = &model->basin;
    const double *present = present_psi(model);
    dynamics_load_psi(&model->dynamics, present);
    for (ptrdiff_t k = 0, top = 0; k < basin->nz; k++, top += basin->nodes) {
        for (ptrdiff_t node = 0; node < basin->nodes; node++) {
            psi[top + node] = basin->wet[node] ? present[top + node] : fill;
            q[top + node] = basin->wet[node] ? model->q[top + node] : fill;
        }
        FOR_RIM(rim, basin) {
            psi[top + rim->node] = present[top + rim->node];
            q[top + rim->node] = dynamics_wall_q(&model->dynamics, rim, k);
        }
    }
}

/* Twice the potential energy of a column at level k and the interface below, per unit area. */
static double stretching_energy(const qg_dynamics *dynamics, ptrdiff_t at, ptrdiff_t k) {
    const ptrdiff_t level = dynamics->basin->padded;
    const double *psi = dynamics->psi + k * level + at, *dz = dynamics->dz + k;
    const double surface = k ? 0 : dynamics->surface_c * dz[0] * psi[0] * psi[0];
    if (k + 1 == dynamics->basin->nz) return surface;
    return surface +
           dynamics->g[k * level + at] * pow(psi[level] - psi[0], 2) * 2 / (dz[0] + dz[1]);
}

/* Twice the kinetic energy of a water node's faces, per unit depth. It shares those to water. */
static double flow_energy(const qg_dynamics *dynamics, ptrdiff_t at, ptrdiff_t k) {
    const qg_basin *basin = dynamics->basin;
    const double *psi = dynamics->psi + k * basin->padded + at;
    double sum = 0;
    for (int side = 0; side < 4; side++) {
        const ptrdiff_t step = basin->steps[side];
        sum += (1 - basin->water[at + step] / 2) * basin_conductance(basin, side) *
               pow(psi[step] - *psi, 2);
    }
    return sum;
}

double qg_energy(qg_model *model, const double *psi) {
    const qg_basin *basin = &model->basin;
    const qg_dynamics *dynamics = &model->dynamics;
    dynamics_load_psi(&model->dynamics, psi);
    double energy = 0;
    for (ptrdiff_t k = 0; k < basin->nz; k++)
        for (ptrdiff_t node = 0; node < basin->nodes; node++) {
            const ptrdiff_t at = basin_at(basin, node % basin->nx, node / basin->nx);
            if (basin->wet[node]) energy += dynamics->dz[k] * flow_energy(dynamics, at, k);
            energy += basin->node_area[node] * stretching_energy(dynamics, at, k);
        }
    ranks_sum(&energy, 1);
    return energy / (2 * model->volume);
}

static double find_enstrophy(const qg_model *model) {
    const qg_basin *basin = &model->basin;
    double sum = 0;
    for (ptrdiff_t k = 0; k < basin->nz; k++)
        for (ptrdiff_t node = 0; node < basin->nodes; node++)
            if (basin->wet[node])
                sum += model->dynamics.dz[k] * pow(model->q[k * basin->nodes + node], 2);
    ranks_sum(&sum, 1);
    return sum * basin->dx * basin->dy / (2 * model->volume);
}

static double find_mass_error(qg_model *model, const double *psi) {
    const double *flat = qg_flat_part(model, psi);
    double largest = 0, drift = 0;
    for (ptrdiff_t point = 0; point < model->points; point++)
        largest = fmax(largest, fabs(psi[point]));
    ranks_max(&largest, 1);
    for (ptrdiff_t k = 0; k < model->basin.nz; k++)
        drift = fmax(drift, fabs(flat[k] - model->mean[k]));
    return largest > 0 ? drift / largest : 0;
}

static void find_transports(qg_model *model, const double *psi, double *transports) {
    const qg_basin *basin = &model->basin;
    double *over_depth = model->sums;
    for (ptrdiff_t n = 0; n < basin->coasts; n++) {
        const ptrdiff_t node = basin->coast_rim[n].node;
        over_depth[n] = 0;
        for (ptrdiff_t k = 0; k < basin->nz && node != ELSEWHERE; k++)
            over_depth[n] += model->dynamics.dz[k] * psi[k * basin->nodes + node];
    }
    ranks_sum(over_depth, (size_t)basin->coasts);
    for (ptrdiff_t n = 1; n < basin->coasts; n++) transports[n - 1] = over_depth[n] - over_depth[0];
}

qg_totals qg_measure(qg_model *model, double *transports) {
    const double *psi = present_psi(model);
    const qg_budget budget = model->summed.budget;
    qg_totals totals = {.budget = budget, .last_step = model->clock.past_steps[0]};
    totals.energy = model->summed.measured_energy = qg_energy(model, psi);
    totals.enstrophy = find_enstrophy(model);
    totals.mass_error = find_mass_error(model, psi);
    totals.scheme_loss = (model->summed.first_energy - totals.energy) + budget.wind_work +
                         budget.shear_work - budget.drag_loss - budget.friction_loss;
    find_transports(model, psi, transports);
    return totals;
}
