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

/* The sums over the tiles. Each level's part is the integral of psi, and then psi on each coast. */
enum { ENERGY, ENSTROPHY, FIRST_LEVEL };

static double *sums_of_level(const qg_model *model, ptrdiff_t k) {
    return model->sums + FIRST_LEVEL + k * (1 + model->basin.coasts);
}

/* Returns max|psi|. */
static double sum_over_tile(qg_model *model) {
    const qg_basin *basin = &model->basin;
    const qg_dynamics *dynamics = &model->dynamics;
    const double cell = basin->dx * basin->dy;
    double energy = 0, enstrophy = 0, largest = 0;
    for (ptrdiff_t k = 0; k < basin->nz; k++) {
        const double *psi = present_psi(model) + k * basin->nodes, dz = dynamics->dz[k];
        for (ptrdiff_t node = 0; node < basin->nodes; node++) {
            if (!basin->wet[node]) continue;
            const ptrdiff_t at = basin_at(basin, node % basin->nx, node / basin->nx);
            energy += dz * flow_energy(dynamics, at, k) + cell * stretching_energy(dynamics, at, k);
            enstrophy += dz * cell * pow(model->q[k * basin->nodes + node], 2);
            largest = fmax(largest, fabs(psi[node]));
        }
        double *integral = sums_of_level(model, k), *on_coast = integral + 1;
        *integral = basin_integral(basin, psi);
        for (ptrdiff_t n = 0; n < basin->coasts; n++) {
            const rim_node *rim = &basin->coast_rim[n];
            on_coast[n] = rim->node == ELSEWHERE ? 0 : psi[rim->node];
            if (rim->node != ELSEWHERE)
                energy += basin->coast_area[n] * stretching_energy(dynamics, rim->at, k);
        }
    }
    model->sums[ENERGY] = energy;
    model->sums[ENSTROPHY] = enstrophy;
    return largest;
}

qg_totals qg_measure(qg_model *model, double *transports) {
    const qg_basin *basin = &model->basin;
    dynamics_load_psi(&model->dynamics, present_psi(model));
    double largest = sum_over_tile(model), drift = 0, volume = 0;
    ranks_max(&largest, 1);
    ranks_sum(model->sums, (size_t)(sums_of_level(model, basin->nz) - model->sums));
    for (ptrdiff_t n = 1; n < basin->coasts; n++) transports[n - 1] = 0;
    for (ptrdiff_t k = 0; k < basin->nz; k++) {
        const double *integral = sums_of_level(model, k), *on_coast = integral + 1;
        const double dz = model->dynamics.dz[k];
        for (ptrdiff_t n = 1; n < basin->coasts; n++)
            transports[n - 1] += dz * (on_coast[n] - on_coast[0]);
        drift = fmax(drift, fabs(*integral / basin->area - model->mean[k]));
        volume += dz * basin->area;
    }
    return (qg_totals){model->sums[ENERGY] / (2 * volume), model->sums[ENSTROPHY] / (2 * volume),
                       largest > 0 ? drift / largest : 0};
}
