#include "studies/paper/cube.h"

#include <math.h>

static icmg_options with_paper_defaults(icmg_options options, icmg_walls walls) {
    const bool points =
        options.smoother == ICMG_SMOOTHER_RBGS || options.smoother == ICMG_SMOOTHER_RBSOR;
    if (options.coarsening == ICMG_COARSENING_AUTO)
        options.coarsening = points ? ICMG_COARSENING_FULL : ICMG_COARSENING_HORIZONTAL;
    const bool basic = walls == ICMG_WALLS_FIXED;
    if (basic || !options.boundary_sweeps) options.boundary_sweeps = PAPER_BOUNDARY_SWEEPS;
    if (basic || !options.strip_width) options.strip_width = PAPER_STRIP_WIDTH;
    return options;
}

bool cube_trace(const cube *domain, icmg_walls walls, const icmg_options *options, double *factor,
                double norms[MEASURED_CYCLES + 1], failure *why) {
    const size_t n = (size_t)domain->intervals;
    icmg_problem problem = {
        .nx = n + 1, .ny = n + 1, .nz = n, .g = icmg_constant(domain->anisotropy), .walls = walls};
    double profile[MAX_CUBE_INTERVALS];
    if (domain->anisotropy == VARIABLE_ANISOTROPY) {
        for (size_t k = 1; k < n; k++)
            profile[k - 1] = 50 + 49.99 * sin(2 * M_PI * (double)k / (double)n);
        problem.g = icmg_profile(profile);
    }
    const icmg_options cycle = with_paper_defaults(*options, walls);
    return convergence_trace(&problem, &cycle, factor, norms, why);
}

bool cube_measure(const cube *domain, icmg_walls walls, const icmg_options *options, double *factor,
                  failure *why) {
    double norms[MEASURED_CYCLES + 1];
    return cube_trace(domain, walls, options, factor, norms, why);
}
