/* Brandt et al., sections 3 to 5: the 2D model problem by Algorithm 1, and by Algorithm 2. */
#include <math.h>

#include "studies/paper/convergence.h"
#include "studies/paper/cube.h"
#include "studies/studies.h"

/* The paper's N_x and N_z: a square of even cells. */
enum { HALF_WIDTH = 32, LEVELS = 64, NODES = 2 * HALF_WIDTH + 1, MAX_ITERATIONS = 8 };

static const double ANISOTROPY = 1;
static const double SOLVE_TOLERANCE = 1e-11;
static const double AGREEMENT = 1e-6;

/* Below this share of its start, a mode would be confused with the error of the solves. */
static const double SMALLEST_AMPLITUDE = 1e-3;

/* Equations (12) to (15). A periodic axis of one node has no derivative. */
static icmg_problem model_problem(icmg_walls walls) {
    return (icmg_problem){.nx = NODES,
                          .ny = 1,
                          .nz = LEVELS,
                          .g = icmg_constant(ANISOTROPY),
                          .walls = walls,
                          .periodic = ICMG_Y};
}

/* Equations (26) and (29), and Observation 1 for the constant mode. */
static double predicted_factor(int mode) {
    if (mode == 0) return 0;
    const double alpha = 2 * asinh(sqrt(ANISOTROPY) * sin(mode * M_PI / (2 * LEVELS)));
    const double interior =
        sinh(alpha * (HALF_WIDTH - 0.5)) / (cosh(alpha * HALF_WIDTH) * sinh(alpha / 2));
    return 1 - (1 + interior) / (2 * HALF_WIDTH);
}

/* Equation (16). */
static double trapezoidal_mean(const double row[NODES]) {
    double sum = 0;
    for (int i = 0; i + 1 < NODES; i++) sum += row[i] + row[i + 1];
    return sum / (4 * HALF_WIDTH);
}

/* Equations (19) and (20) with f = F = 0, so that the wall values are their own error. */
static bool iterate_once(const icmg_options *machine, double wall[LEVELS], failure *why) {
    static const double f[LEVELS * NODES];
    double u[LEVELS * NODES] = {0};
    icmg_problem problem = model_problem(ICMG_WALLS_FIXED);
    problem.wall = icmg_profile(wall);
    icmg_options options = *machine;
    options.tolerance = SOLVE_TOLERANCE;
    icmg_solver *solver;
    icmg_report report;
    if (icmg_create(&problem, &options, &solver, &report.error) != ICMG_OK)
        return FAIL(why, "%s", report.error.message);
    const icmg_status status = icmg_solve(solver, f, u, &report);
    icmg_destroy(solver);
    if (status != ICMG_OK) return FAIL(why, "%s", report.error.message);
    for (size_t k = 0; k < LEVELS; k++) wall[k] -= trapezoidal_mean(u + k * NODES);
    return true;
}

static double amplitude(const double wall[LEVELS]) {
    double squares = 0;
    for (int k = 0; k < LEVELS; k++) squares += wall[k] * wall[k];
    return sqrt(squares);
}

static bool measure_mode(const icmg_options *machine, int mode, double *factor, failure *why) {
    double wall[LEVELS];
    for (int k = 0; k < LEVELS; k++) wall[k] = cos(mode * M_PI * (k + 0.5) / LEVELS);
    const double start = amplitude(wall);
    int iterations = 0;
    do {
        if (!iterate_once(machine, wall, why)) return false;
    } while (++iterations < MAX_ITERATIONS && amplitude(wall) > SMALLEST_AMPLITUDE * start);
    *factor = pow(amplitude(wall) / start, 1.0 / iterations);
    return true;
}

static double iterations_per_digit(double factor) { return -1 / log10(factor); }

static bool run_algorithm_1(const icmg_options *machine, figures *out, failure *why) {
    figures_group(
        out, "algorithm_1",
        "Algorithm 1 on 64 x 64 cells, C = 1: the factor of each mode, and equation (29)");
    chart_add_panel(
        &out->curves,
        (chart_axes){"vertical mode", "factor of an iteration", SCALE_WHOLE, SCALE_LINEAR},
        "The naive algorithm on 64 x 64 cells, C = 1");
    chart_add_series(&out->curves, SERIES_DOTS, "Algorithm 1, measured");
    double slowest = 0;
    int misses = 0;
    for (int mode = 0; mode < LEVELS; mode++) {
        double factor;
        if (!measure_mode(machine, mode, &factor, why)) return false;
        figures_add(out, factor, predicted_factor(mode), "mode %d", mode);
        chart_add_point(&out->curves, mode, factor);
        slowest = fmax(slowest, factor);
        misses += !(fabs(factor - predicted_factor(mode)) <= AGREEMENT);
    }
    chart_add_series(&out->curves, SERIES_REFERENCE_LINE, "equation (29)");
    for (int mode = 0; mode < LEVELS; mode++)
        chart_add_point(&out->curves, mode, predicted_factor(mode));
    figures_add(out, iterations_per_digit(slowest),
                iterations_per_digit(predicted_factor(LEVELS - 1)),
                "solves for a digit, slowest mode");
    return !misses || FAIL(why, "%d modes miss equation (29) by more than %g", misses, AGREEMENT);
}

static bool run_algorithm_2(const icmg_options *machine, figures *out, failure *why) {
    const icmg_problem problem = model_problem(ICMG_WALLS_MEAN);
    icmg_options options = *machine;
    options.coarsening = ICMG_COARSENING_GALERKIN;
    options.pre_sweeps = 2;
    options.boundary_sweeps = PAPER_BOUNDARY_SWEEPS;
    double factor;
    if (!convergence_measure(&problem, &options, &factor, why)) return false;
    figures_group(out, "algorithm_2",
                  "Algorithm 2 on the same problem: zebra, V(2,1), coarsening in x");
    figures_add(out, factor, NAN, "all modes");
    figures_add(out, iterations_per_digit(factor), NAN, "cycles for a digit");
    chart_add_series(&out->curves, SERIES_LINE, "Algorithm 2, all modes");
    chart_add_point(&out->curves, 0, factor);
    chart_add_point(&out->curves, LEVELS - 1, factor);
    return factor < 1 || FAIL(why, "Algorithm 2 diverged, by a factor of %g a cycle", factor);
}

bool naive_study(const icmg_options *machine, figures *out, failure *why) {
    return run_algorithm_1(machine, out, why) && run_algorithm_2(machine, out, why);
}
