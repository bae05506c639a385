/* Integrals over time: the means, and the energy budget.
 *
 * A term X of dq/dt changes the energy by -sum(volume psi X), the coasts included. */
#include <math.h>
#include <string.h>

#include "qg/model/state.h"

/* One row of one level. */
typedef struct {
    const qg_basin *basin;
    const double *water, *psi; /* with a halo */
    const double *plain_psi;   /* never has the background flow */
    double tilt;               /* what takes that flow out of a northward rise in `psi` */
} flow_row;

static flow_row row_of(const qg_model *model, const double *plain_psi, ptrdiff_t k, ptrdiff_t j) {
    const qg_basin *basin = &model->basin;
    const ptrdiff_t at = basin_at(basin, 0, j);
    return (flow_row){basin, basin->water + at, model->dynamics.psi + k * basin->padded + at,
                      plain_psi + k * basin->nodes + j * basin->nx,
                      model->dynamics.shear[k] * basin->dy};
}

/* Adds weight times psi, and times (u^2 + v^2) / 2 from centred differences. */
VECTORISED static void add_row(const flow_row *row, double weight, double *psi_sum,
                               double *kinetic_sum) {
    const ptrdiff_t count = row->basin->nx, north = row->basin->width;
    const double of_v = weight / (8 * pow(row->basin->dx, 2)),
                 of_u = weight / (8 * pow(row->basin->dy, 2));
    const double *psi = row->psi, *plain_psi = row->plain_psi, tilt = 2 * row->tilt;
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++) {
        const double v = psi[i + 1] - psi[i - 1], u = psi[i + north] - psi[i - north] + tilt;
        psi_sum[i] += weight * plain_psi[i];
        kinetic_sum[i] += of_u * u * u + of_v * v * v;
    }
}

/* The area integral of zeta times the viscous part of the friction's potential. */
VECTORISED static double integrate_friction(const flow_row *row, const double *potential,
                                            double drag) {
    const ptrdiff_t count = row->basin->nx, north = row->basin->width;
    const double in_x = basin_conductance(row->basin, 0), in_y = basin_conductance(row->basin, 1);
    const double *psi = row->psi, *plain_psi = row->plain_psi, *water = row->water;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (ptrdiff_t i = 0; i < count; i++)
        sum += water[i] * (potential[i] + drag * plain_psi[i]) *
               (in_x * (psi[i - 1] + psi[i + 1] - 2 * psi[i]) +
                in_y * (psi[i - north] + psi[i + north] - 2 * psi[i]));
    return sum;
}

/* The area integral of |grad psi|^2, over the faces east and north of the water. */
VECTORISED static double integrate_speed(const flow_row *row) {
    const ptrdiff_t count = row->basin->nx, north = row->basin->width;
    const double in_x = basin_conductance(row->basin, 0), in_y = basin_conductance(row->basin, 1);
    const double *psi = row->psi, *water = row->water, tilt = row->tilt;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (ptrdiff_t i = 0; i < count; i++) {
        const double v = psi[i + 1] - psi[i], u = psi[i + north] - psi[i] + tilt;
        sum += water[i] * (in_x * v * v + in_y * u * u);
    }
    return sum;
}

VECTORISED static double dot(ptrdiff_t count, const double *a, const double *b) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (ptrdiff_t i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

/* The background shear gives g dU/dz psi[k] d(psi[k + 1])/dx at the interface below level k. Its
 * rows are periodic, and flat on land. */
static double integrate_conversion(const qg_dynamics *dynamics, const flow_row *row, ptrdiff_t k) {
    const qg_basin *basin = row->basin;
    if (k + 1 == basin->nz || dynamics->shear[k] == dynamics->shear[k + 1]) return 0;
    const double *below = row->psi + basin->padded, *dz = dynamics->dz + k;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (ptrdiff_t i = 0; i < basin->nx; i++)
        sum += row->plain_psi[i] * (below[i + 1] - below[i - 1]);
    return sum * basin->dy * dynamics->g[k * basin->padded] *
           (dynamics->shear[k] - dynamics->shear[k + 1]) / (dz[0] + dz[1]);
}

/* Returns the power of each term in row j of all levels. */
static qg_budget add_rows(const qg_model *model, ptrdiff_t j, double weight) {
    const qg_basin *basin = &model->basin;
    const qg_dynamics *dynamics = &model->dynamics;
    qg_budget power = {0};
    for (ptrdiff_t k = 0; k < basin->nz; k++) {
        const flow_row row = row_of(model, present_psi(model), k, j);
        const ptrdiff_t first = k * basin->nodes + j * basin->nx;
        const double dz = dynamics->dz[k], drag = k + 1 == basin->nz ? dynamics->bottom_drag : 0;
        const double *potential = dynamics->potential + (row.psi - dynamics->psi);
        add_row(&row, weight, model->psi_sum + first, model->kinetic_sum + first);
        if (k == 0 && dynamics->wind.records)
            power.wind_work = -dz * basin->dx * basin->dy *
                              dot(basin->nx, row.plain_psi, dynamics->wind.present + first);
        power.shear_work += integrate_conversion(dynamics, &row, k);
        if (drag > 0) power.drag_loss = dz * drag * integrate_speed(&row);
        if (dynamics->viscosity > 0 || dynamics->biharmonic > 0)
            power.friction_loss += dz * integrate_friction(&row, potential, drag);
    }
    return power;
}

/* The faces that the rows leave out. */
static qg_budget power_on_walls(const qg_model *model) {
    const qg_basin *basin = &model->basin;
    const qg_dynamics *dynamics = &model->dynamics;
    const ptrdiff_t last = basin->nz - 1;
    const ptrdiff_t first = dynamics->viscosity * dynamics->no_slip > 0 ? 0 : last;
    qg_budget power = {0};
    for (ptrdiff_t k = first; k <= last; k++) FOR_WALLS(wall, basin) {
            if (wall->node == ELSEWHERE) continue;
            const double rise = -dynamics_rise(dynamics, wall->at, wall->side, k);
            const double flux = dynamics->dz[k] * basin_conductance(basin, wall->side) * rise;
            power.friction_loss +=
                flux * dynamics->viscosity * dynamics_face_vorticity(dynamics, wall->side, rise);
            if (k == last && wall->side >= 2)
                power.drag_loss += flux * dynamics->bottom_drag * rise;
        }
    return power;
}

static void add_budget(qg_budget *sum, const qg_budget *part, double weight) {
    sum->wind_work += weight * part->wind_work;
    sum->shear_work += weight * part->shear_work;
    sum->drag_loss += weight * part->drag_loss;
    sum->friction_loss += weight * part->friction_loss;
}

void qg_add_to_sums(qg_model *model, double weight) {
    const qg_basin *basin = &model->basin;
#pragma omp parallel for num_threads(basin->threads)
    for (ptrdiff_t j = 0; j < basin->ny; j++) model->row_power[j] = add_rows(model, j, weight);
    union {
        qg_budget terms;
        double values[sizeof(qg_budget) / sizeof(double)];
    } power = {power_on_walls(model)};
    for (ptrdiff_t j = 0; j < basin->ny; j++) add_budget(&power.terms, &model->row_power[j], 1);
    ranks_sum(power.values, sizeof power / sizeof(double));
    add_budget(&model->summed.budget, &power.terms, weight / model->volume);
    model->summed.span += weight;
}

void qg_complete_sums(qg_model *model) {
    if (model->summed.owed == 0) return;
    dynamics_rate(&model->dynamics, model->clock.time, present_psi(model), model->q,
                  model->stage_rate, NULL);
    qg_add_to_sums(model, model->summed.owed);
    model->summed.owed = 0;
}

/* The eddies' kinetic energy is the mean of the flow's, less that of the mean flow. */
double qg_get_means(qg_model *model, double fill, double *psi, double *eddy_energy) {
    const qg_basin *basin = &model->basin;
    const double span = model->summed.span;
    for (ptrdiff_t point = 0; point < model->points; point++) {
        psi[point] = span > 0 ? model->psi_sum[point] / span : present_psi(model)[point];
        eddy_energy[point] = span > 0 ? model->kinetic_sum[point] / span : 0;
    }
    dynamics_load_psi(&model->dynamics, psi);
    double *unused = model->stage_psi;
    for (ptrdiff_t k = 0; k < basin->nz; k++)
        for (ptrdiff_t j = 0; j < basin->ny; j++) {
            flow_row row = row_of(model, psi, k, j);
            row.tilt = 0;
            add_row(&row, -1, unused, eddy_energy + k * basin->nodes + j * basin->nx);
        }
    for (ptrdiff_t point = 0; point < model->points; point++) {
        const ptrdiff_t node = point % basin->nodes;
        eddy_energy[point] = basin->wet[node] ? fmax(eddy_energy[point], 0) : fill;
        if (basin->node_area[node] == 0) psi[point] = fill;
    }
    return span;
}

void qg_clear_means(qg_model *model) {
    memset(model->psi_sum, 0, sizeof(double) * (size_t)model->points);
    memset(model->kinetic_sum, 0, sizeof(double) * (size_t)model->points);
    model->summed.span = 0;
}
