/* icmg on the box, with the means constrained: cycles alone, from rest. */
#include <stdlib.h>

#include "box.h"
#include "harness.h"
#include "icmg.h"

typedef struct {
    icmg_solver *solver;
    double *f, *u;
    icmg_report report;
} job;

static void solve(void *context) {
    job *j = context;
    if (icmg_solve(j->solver, j->f, j->u, &j->report)) quit("icmg:", j->report.error.message);
}

int main(int argc, char **argv) {
    box b = box_from_arguments(argc, argv, 0, "");
    job j = {.f = box_forcing(&b), .u = box_field(&b)};
    icmg_problem problem = {.nx = b.nx, .ny = b.ny, .nz = b.nz, .g = icmg_constant(b.coupling)};
    icmg_options options = {
        .tolerance = TOLERANCE, .method = ICMG_METHOD_MG, .threads = b.threads, .zero_guess = 1};
    icmg_error error;
    double start = seconds_now();
    if (icmg_create(&problem, &options, &j.solver, &error)) quit("icmg:", error.message);
    print_figure("setup_seconds", seconds_now() - start);
    print_figure("solve_seconds", best_seconds(solve, &j, b.repeats));
    print_figure("iterations", j.report.iterations);
    print_figure("residual", box_residual(&b, j.f, j.u));
    print_figure("constraint_error", box_constraint_error(&b, j.u));

    icmg_summary summary;
    icmg_summarize(j.solver, &summary);
    print_figure("workspace_bytes", (double)summary.workspace_bytes);
    icmg_destroy(j.solver);
    free(j.f);
    free(j.u);
    return EXIT_SUCCESS;
}
