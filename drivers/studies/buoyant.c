/* Lewis and Rehm (1980), section 5: div(grad p / rho) = f in the unit square, with no flux through
 * its walls. The harmonic mean of a = 1 / rho is their 2 / (rho + rho') on each face. */
#include <math.h>

#include "studies/studies.h"

enum { SMALL_SIDE = 7, SIDE = 31, CELLS = SIDE * SIDE, STEPS = 200 };
enum { WAVES_X = 2, WAVES_Y = 3 };

static const double EXACT_TOLERANCE = 1e-12, AGREEMENT = 1e-10;
static const double PAPER_EXACT_TOLERANCE = 1e-6, PAPER_PLUME_TOLERANCE = 1e-5;

typedef struct {
    int side;
    double a[CELLS], f[CELLS], p[CELLS];
} room;

typedef struct {
    int iterations;
    double digits; /* gained in an iteration: the paper's delta */
} effort;

/* Starts from the room's p. The residuals join `curves`, unless it is NULL. */
static bool solve_room(room *air, const icmg_options *options, effort *spent, chart *curves,
                       failure *why) {
    const icmg_problem problem = {.nx = (size_t)air->side,
                                  .ny = (size_t)air->side,
                                  .nz = 1,
                                  .dx = 1.0 / air->side,
                                  .dy = 1.0 / air->side,
                                  .a = icmg_array(air->a, ICMG_X | ICMG_Y),
                                  .walls = ICMG_WALLS_NOFLUX};
    icmg_solver *solver;
    icmg_report report;
    const bool solved = icmg_create(&problem, options, &solver, &report.error) == ICMG_OK &&
                        icmg_solve(solver, air->f, air->p, &report) == ICMG_OK;
    if (solved)
        *spent = (effort){report.iterations,
                          log10(report.history[0] / report.residual) / report.iterations};
    if (solved && curves) {
        chart_add_series(curves, SERIES_LINE, "%s", icmg_method_name(options->method));
        chart_add_values(curves, 0, report.history, (size_t)report.iterations + 1);
    }
    icmg_destroy(solver);
    return solved || FAIL(why, "%s", report.error.message);
}

static icmg_options options_for(const icmg_options *machine, icmg_method method, double tolerance) {
    icmg_options options = *machine;
    options.method = method;
    options.tolerance = tolerance;
    return options;
}

/* Of cell n, along an axis whose cells lie `stride` apart in the arrays. */
static double centre(int side, int n, int stride) {
    const int index = n / stride % side;
    return (index + 0.5) / side;
}

/* ---- Exact discrete solutions ---- */

static double cosines(int side, int n) {
    return cos(WAVES_X * M_PI * centre(side, n, 1)) * cos(WAVES_Y * M_PI * centre(side, n, side));
}

static double eigenvalue(int side, int waves) {
    return pow(2 * side * sin(waves * M_PI / (2 * side)), 2);
}

static void set_uniform(room *air, double exact[CELLS]) {
    const int side = air->side;
    for (int n = 0; n < side * side; n++) {
        air->a[n] = 1;
        air->f[n] = cosines(side, n);
        exact[n] = -air->f[n] / (eigenvalue(side, WAVES_X) + eigenvalue(side, WAVES_Y));
    }
}

/* rho = exp(-y), with the f that equation (21) gives for the same cosines. */
static void set_stratified(room *air, double exact[CELLS]) {
    const int side = air->side;
    for (int n = 0; n < side * side; n++) {
        air->a[n] = exp(centre(side, n, side));
        exact[n] = cosines(side, n);
        air->f[n] = -air->a[n] * eigenvalue(side, WAVES_X) * exact[n];
    }
    for (int above = side, below = 0; above < side * side; above++, below++) {
        const double rho = (1 / air->a[above] + 1 / air->a[below]) / 2;
        const double flux = side * side * (exact[above] - exact[below]) / rho;
        air->f[below] += flux;
        air->f[above] -= flux;
    }
}

typedef struct {
    const char *key, *title;
    void (*set)(room *air, double exact[CELLS]);
    int side;
    double paper_figures;
} exact_case;

/* The largest error over the largest value, from a guess of zero. */
static bool measure_error(const exact_case *test, icmg_options options, double *error,
                          effort *spent, chart *curves, failure *why) {
    room air = {.side = test->side};
    double exact[CELLS] = {0}, largest = 0;
    test->set(&air, exact);
    if (!solve_room(&air, &options, spent, curves, why)) return false;
    *error = 0;
    for (int n = 0; n < CELLS; n++) {
        *error = fmax(*error, fabs(air.p[n] - exact[n]));
        largest = fmax(largest, fabs(exact[n]));
    }
    *error /= largest;
    return true;
}

static bool run_exact(const exact_case *test, const icmg_options *machine, figures *out,
                      failure *why) {
    static const icmg_method methods[] = {ICMG_METHOD_POISSON_CG, ICMG_METHOD_MG};
    double error;
    effort spent;
    figures_group(out, test->key, test->title);
    chart_add_panel(&out->curves, RESIDUAL_BY_ITERATION, "%s", test->title);
    if (!measure_error(test, options_for(machine, ICMG_METHOD_POISSON_CG, PAPER_EXACT_TOLERANCE),
                       &error, &spent, NULL, why))
        return false;
    figures_add(out, -log10(error), test->paper_figures, "poisson-cg: correct figures at 1e-6");
    for (size_t n = 0; n < sizeof methods / sizeof *methods; n++) {
        const char *name = icmg_method_name(methods[n]);
        if (!measure_error(test, options_for(machine, methods[n], EXACT_TOLERANCE), &error, &spent,
                           &out->curves, why))
            return false;
        figures_add(out, error, NAN, "%s: error at 1e-12", name);
        figures_add(out, spent.iterations, NAN, "%s: iterations to 1e-12", name);
        if (!(error <= AGREEMENT))
            return FAIL(why, "%s misses the exact solution by %g in %s", name, error, test->key);
    }
    return true;
}

/* ---- The moving plume ---- */

typedef struct {
    const char *key, *title;
    double heat; /* the excess temperature at the head's centre, over the room's temperature */
    double paper_iterations[2], paper_digits[2]; /* least and most */
} plume_case;

/* A Gaussian head that rises and sways, by about a fifth of a cell in a step, over a stem that
 * reaches the floor. At constant pressure a = 1 / rho is the temperature, the buoyancy is a - 1,
 * and f is its divergence with nothing crossing floor or ceiling. */
static void set_plume(room *air, double heat, double time) {
    const double radius = 0.15, head_x = 0.5 + 0.2 * sin(2 * M_PI * time);
    const double head_y = 0.15 + 0.7 * time;
    for (int n = 0; n < CELLS; n++) {
        const double x = centre(SIDE, n, 1), y = centre(SIDE, n, SIDE);
        const double axis = 0.5 + (head_x - 0.5) * y / head_y;
        const double distance = hypot(x - axis, fmax(y - head_y, 0)) / radius;
        air->a[n] = 1 + heat * exp(-distance * distance);
        air->f[n] = 0;
    }
    for (int above = SIDE, below = 0; above < CELLS; above++, below++) {
        const double buoyancy = (air->a[above] + air->a[below]) / 2 - 1;
        air->f[below] += SIDE * buoyancy;
        air->f[above] -= SIDE * buoyancy;
    }
}

typedef struct {
    double least, most, sum;
} spread;

static void spread_add(spread *values, double value) {
    *values = (spread){fmin(values->least, value), fmax(values->most, value), values->sum + value};
}

static bool run_sequence(const plume_case *test, icmg_options options, figures *out, failure *why) {
    room air = {.side = SIDE};
    spread iterations = {.least = INFINITY}, digits = iterations;
    const char *name = icmg_method_name(options.method);
    chart_add_series(&out->curves, SERIES_LINE, "%s", name);
    for (int step = 0; step <= STEPS; step++) {
        effort spent;
        set_plume(&air, test->heat, (double)step / STEPS);
        if (!solve_room(&air, &options, &spent, NULL, why)) return false;
        chart_add_point(&out->curves, step, spent.iterations);
        if (step == 0) {
            figures_add(out, spent.iterations, NAN, "%s: iterations from rest", name);
            continue;
        }
        spread_add(&iterations, spent.iterations);
        spread_add(&digits, spent.digits);
    }
    const double unknown[2] = {NAN, NAN};
    const bool theirs = options.method == ICMG_METHOD_POISSON_CG;
    const double *paper_iterations = theirs ? test->paper_iterations : unknown;
    const double *paper_digits = theirs ? test->paper_digits : unknown;
    figures_add(out, iterations.least, paper_iterations[0], "%s: fewest iterations", name);
    figures_add(out, iterations.sum / STEPS, NAN, "%s: mean iterations", name);
    figures_add(out, iterations.most, paper_iterations[1], "%s: most iterations", name);
    figures_add(out, digits.least, paper_digits[0], "%s: least digits each", name);
    figures_add(out, digits.most, paper_digits[1], "%s: most digits each", name);
    return true;
}

static bool run_plume(const plume_case *test, const icmg_options *machine, figures *out,
                      failure *why) {
    static const icmg_method methods[] = {ICMG_METHOD_POISSON_CG, ICMG_METHOD_MG, ICMG_METHOD_CG};
    figures_group(out, test->key, test->title);
    chart_add_panel(&out->curves,
                    (chart_axes){"time step", "iterations to 1e-5", SCALE_WHOLE, SCALE_LINEAR},
                    "Warm starts: a %s of 1/%g of the room's density", test->key, 1 + test->heat);
    for (size_t n = 0; n < sizeof methods / sizeof *methods; n++)
        if (!run_sequence(test, options_for(machine, methods[n], PAPER_PLUME_TOLERANCE), out, why))
            return false;
    return true;
}

bool buoyant_study(const icmg_options *machine, figures *out, failure *why) {
    static const exact_case exact[] = {
        {"uniform_7", "Cosines at uniform density, 7 x 7", set_uniform, SMALL_SIDE, 6},
        {"uniform_31", "Cosines at uniform density, 31 x 31", set_uniform, SIDE, 5},
        {"stratified_7", "Cosines with rho = exp(-y), 7 x 7", set_stratified, SMALL_SIDE, NAN},
        {"stratified_31", "Cosines with rho = exp(-y), 31 x 31", set_stratified, SIDE, NAN}};
    static const plume_case plumes[] = {
        {"plume",
         "200 warm starts to 1e-5, 31 x 31: a plume of half the room's density",
         1,
         {2, 5},
         {1, 2}},
        {"flame", "The same with a fifth of the room's density", 4, {NAN, NAN}, {NAN, NAN}}};
    for (size_t n = 0; n < sizeof exact / sizeof *exact; n++)
        if (!run_exact(&exact[n], machine, out, why)) return false;
    for (size_t n = 0; n < sizeof plumes / sizeof *plumes; n++)
        if (!run_plume(&plumes[n], machine, out, why)) return false;
    return true;
}
