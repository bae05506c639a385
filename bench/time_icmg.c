/* icmg on the box, with the means constrained: cycles alone, from rest. */
#include <math.h>
#include <stdlib.h>

#include "box.h"
#include "job.h"

/* The best of a few profiled solves, by the finest grid's bytes a second. */
static double finest_bandwidth(job *j, int repeats) {
    double best = 0;
    for (int repeat = 0; repeat < repeats; repeat++) {
        job_solve(j);
        icmg_timing timing, total = {0};
        for (size_t n = 0; icmg_get_timing(j->solver, n, &timing) && timing.grid == 0; n++) {
            total.seconds += timing.seconds;
            total.bytes += timing.bytes;
        }
        best = fmax(best, total.bytes / total.seconds);
    }
    return best;
}

int main(int argc, char **argv) {
    box b = box_from_arguments(argc, argv, 1, "ISA");
    job j = {.f = box_forcing(&b), .u = box_field(&b)};
    icmg_problem problem = {.nx = b.nx, .ny = b.ny, .nz = b.nz, .g = icmg_constant(b.coupling)};
    icmg_options options = {
        .tolerance = TOLERANCE, .method = ICMG_METHOD_MG, .threads = b.threads, .zero_guess = 1};
    options.isa = (icmg_isa)parse_number(argv[BOX_ARGUMENTS + 1], 0, ICMG_ISA_AVX512);
    icmg_error error;
    double start = seconds_now();
    if (icmg_create(&problem, &options, &j.solver, &error)) quit("icmg:", error.message);
    print_figure("setup_seconds", seconds_now() - start);
    print_figure("solve_seconds", best_seconds(job_solve, &j, b.repeats));
    print_figure("iterations", j.report.iterations);
    print_figure("residual", box_residual(&b, j.f, j.u));
    print_figure("constraint_error", box_constraint_error(&b, j.u));

    icmg_summary summary;
    icmg_summarize(j.solver, &summary);
    print_figure("workspace_bytes", (double)summary.workspace_bytes);
    print_figure("peak_bytes", peak_bytes());
    icmg_destroy(j.solver);

    options.profile = 1;
    if (icmg_create(&problem, &options, &j.solver, &error)) quit("icmg:", error.message);
    print_figure("finest_bytes_per_second", finest_bandwidth(&j, (b.repeats + 1) / 2));
    icmg_destroy(j.solver);
    free(j.f);
    free(j.u);
    return EXIT_SUCCESS;
}
