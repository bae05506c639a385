/* The inversion: psi from q, the islands' circulations and the levels' means. */
#include "qg/model/state.h"

/* Without a shore the solver has no mean to keep, and its own is right only to the tolerance. */
static void restore_means(qg_model *model, double *psi) {
    const qg_basin *basin = &model->basin;
#pragma omp parallel for num_threads(basin->threads)
    for (ptrdiff_t k = 0; k < basin->nz; k++)
        model->sums[k] = basin_integral(basin, psi + k * basin->nodes);
    ranks_sum(model->sums, (size_t)basin->nz);
#pragma omp parallel for num_threads(basin->threads)
    for (ptrdiff_t k = 0; k < basin->nz; k++) {
        double *level = psi + k * basin->nodes;
        const double shift = model->mean[k] - model->sums[k] / basin->area;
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
