/* The cost of a digit by each smoother, and by Dietrich's solvers, beside the default cycle's. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "box.h"
#include "job.h"

static const struct {
    const char *name;
    icmg_options options;
} contestants[] = {
    {"mg, zebra", {.method = ICMG_METHOD_MG}},
    {"mg, rbgs", {.method = ICMG_METHOD_MG, .smoother = ICMG_SMOOTHER_RBGS, .boundary_sweeps = 2}},
    {"mg, rbsor",
     {.method = ICMG_METHOD_MG, .smoother = ICMG_SMOOTHER_RBSOR, .boundary_sweeps = 2}},
    {"mg, block", {.method = ICMG_METHOD_MG, .smoother = ICMG_SMOOTHER_BLOCK}},
    {"bir", {.method = ICMG_METHOD_BIR}},
    {"sweep", {.method = ICMG_METHOD_SWEEP}},
};

int main(int argc, char **argv) {
    const box b = box_from_arguments(argc, argv, 0, "");
    const icmg_problem problem = {
        .nx = b.nx, .ny = b.ny, .nz = b.nz, .g = icmg_constant(b.coupling)};
    job j = {.f = box_forcing(&b), .u = box_field(&b)};
    double default_cost = 0;
    printf("\n%zu x %zu x %zu nodes, C = %g\n\n| Method | Block rows | Set-up, s | Iterations | "
           "ns an unknown and digit | Times zebra's |\n|---|---|---|---|---|---|\n",
           b.nx, b.ny, b.nz, b.coupling);
    for (size_t n = 0; n < sizeof contestants / sizeof *contestants; n++) {
        icmg_options options = contestants[n].options;
        options.tolerance = TOLERANCE;
        options.threads = b.threads;
        options.zero_guess = 1;
        const double start = seconds_now();
        if (icmg_create(&problem, &options, &j.solver, NULL)) {
            printf("| %s | refused | | | | |\n", contestants[n].name);
            continue;
        }
        const double setup = seconds_now() - start,
                     seconds = best_seconds(job_solve, &j, b.repeats);
        icmg_summary summary;
        icmg_summarize(j.solver, &summary);
        const double digits = -log10(box_residual(&b, j.f, j.u));
        const double cost = 1e9 * seconds / (double)summary.unknowns / digits;
        if (n == 0) default_cost = cost;
        printf("| %s | %zu | %.3f | %d | %.1f | %.1f |\n", contestants[n].name, summary.block_rows,
               setup, j.report.iterations, cost, cost / default_cost);
        icmg_destroy(j.solver);
    }
    free(j.f);
    free(j.u);
    return EXIT_SUCCESS;
}
