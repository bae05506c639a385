/* The model's first state, from a given psi. */
#include <math.h>

#include "qg/model/halo.h"
#include "qg/model/state.h"

/* psi must be constant along each coast: it takes its mean there, which values[coasts] receives.
 * Summing departures from one node leaves a coast that is flat already as it is. */
static void flatten_coasts(qg_model *model, const double *given, double *psi, double *values) {
    const qg_basin *basin = &model->basin;
    double *level = model->dynamics.psi, *sums = model->sums, *counts = sums + basin->coasts;
    halo_import(basin, given, RIM_AS_GIVEN, level);
    for (ptrdiff_t n = 0; n < basin->coasts; n++) {
        values[n] = basin->coast_rim[n].node == ELSEWHERE ? 0 : level[basin->coast_rim[n].at];
        sums[n] = counts[n] = 0;
    }
    ranks_sum(values, (size_t)basin->coasts);
    FOR_RIM(rim, basin) {
        sums[rim->coast] += level[rim->at] - values[rim->coast];
        counts[rim->coast]++;
    }
    ranks_sum(sums, 2 * (size_t)basin->coasts);
    for (ptrdiff_t n = 0; n < basin->coasts; n++) values[n] += sums[n] / counts[n];
    for (ptrdiff_t node = 0; node < basin->nodes; node++)
        psi[node] = basin->wet[node] ? given[node] : 0;
    FOR_RIM(rim, basin) psi[rim->node] = values[rim->coast];
}

/* Whether psi changes far more between a wall and the water than over the next step, as it does
 * where a file's land holds a mark of its own. */
static bool jumps_at_coasts(qg_model *model, const double *psi) {
    const qg_basin *basin = &model->basin;
    const double least_ratio = 10, rounding = 1e-6;
    double jump_and_slope[2] = {0};
    dynamics_load_psi(&model->dynamics, psi);
    for (ptrdiff_t k = 0; k < basin->nz; k++) FOR_WALLS(wall, basin) {
            const double *here = model->dynamics.psi + k * basin->padded + wall->at;
            const ptrdiff_t step = basin->steps[wall->side];
            if (wall->node == ELSEWHERE || basin->water[wall->at - step] == 0) continue;
            jump_and_slope[0] += pow(here[step] - *here, 2);
            jump_and_slope[1] +=
                pow(least_ratio * fabs(here[-step] - *here) + rounding * fabs(*here), 2);
        }
    ranks_sum(jump_and_slope, 2);
    return jump_and_slope[0] > jump_and_slope[1];
}

/* q and the circulations come from the solver's own operator, whose rows are minus their volume
 * integrals. */
bool qg_start_from(qg_model *model, const double *given, failure *why) {
    const qg_basin *basin = &model->basin;
    double *psi = model->psi[0], *packed = model->stage_q, *rows = model->stage_rate;
    for (ptrdiff_t k = 0; k < basin->nz; k++) {
        double *level = psi + k * basin->nodes;
        for (ptrdiff_t node = 0; node < basin->nodes; node++)
            if (basin->wet[node]) *packed++ = given[k * basin->nodes + node];
        flatten_coasts(model, given + k * basin->nodes, level, packed);
        packed += basin->coasts;
    }
    qg_complete_state(model, 0, 0);
    model->starts_with_jump = jumps_at_coasts(model, psi);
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
