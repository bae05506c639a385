/* Orders of accuracy on the manufactured solution
 *     psi = cos(2t) sin^2(pi x) sin^2(pi y) / pi,    p = sin(2t + 1) cos(pi x) cos(pi y). */
#include <math.h>
#include <stdio.h>

#include "studies/cavity.h"
#include "studies/flow/run.h"

enum { COARSEST_SIZE = 16, GRIDS = 3, STEPS_PER_COARSEST_CELL = 6 };
enum { FEWEST_STEPS = 10, TIME_STEPS = 4 };

static const double REYNOLDS = 100, TOLERANCE = 1e-11, ORDER_MARGIN = 0.1;
static const double SPACE_DURATION = 0.5, TIME_DURATION = 1;

/* sin^2(pi s), and its derivatives. */
typedef struct {
    double value, first, second, third;
} profile;

static profile profile_at(double s) {
    const double sine = sin(2 * M_PI * s), cosine = cos(2 * M_PI * s);
    return (profile){(1 - cosine) / 2, M_PI * sine, 2 * M_PI * M_PI * cosine,
                     -4 * M_PI * M_PI * M_PI * sine};
}

static double shape(double x, double y) { return profile_at(x).value * profile_at(y).value; }
static double amplitude(double t) { return cos(2 * t) / M_PI; }
static double amplitude_rate(double t) { return -2 * sin(2 * t) / M_PI; }
static double pressure_amplitude(double t) { return sin(2 * t + 1); }

/* The force on u at (x, y) with sign 1, and on v at (y, x) with sign -1. */
static double force_along(double sign, double x, double y, double t, double viscosity) {
    const profile a = profile_at(x), b = profile_at(y);
    const double advection = a.value * a.first * (b.first * b.first - b.value * b.second);
    const double laplacian = a.second * b.first + a.value * b.third;
    return sign * (amplitude_rate(t) * a.value * b.first - viscosity * amplitude(t) * laplacian) +
           amplitude(t) * amplitude(t) * advection -
           pressure_amplitude(t) * M_PI * sin(M_PI * x) * cos(M_PI * y);
}

static void set_force(flow_field *force, double t, double viscosity) {
    const int n = force->n;
    for (int line = 0; line < n; line++)
        for (int face = 1; face < n; face++) {
            const double along = (double)face / n, across = (line + 0.5) / n;
            force->u[flow_at(n, face, line)] = force_along(1, along, across, t, viscosity);
            force->v[flow_at(n, line, face)] = force_along(-1, along, across, t, viscosity);
        }
}

/* `last` receives the final flow, on its own grid. */
static bool integrate(double viscosity, double duration, int steps, flow_field *last,
                      failure *why) {
    flow_run run;
    flow_field force;
    const flow_scheme scheme = {viscosity, duration / steps, .force = &force};
    bool running = flow_run_create(&run, last->n, scheme, TOLERANCE, steps, why) &&
                   flow_field_allocate(&force, last->n, &run.memory, why);
    if (running) flow_set_streamfunction(&run.stepper.present, shape, amplitude(0));
    while (running && !flow_run_is_over(&run)) {
        set_force(&force, flow_run_centred_time(&run), viscosity);
        running = flow_run_step(&run, why);
    }
    if (running) flow_field_copy(last, &run.stepper.present);
    flow_run_destroy(&run);
    return running;
}

/* Root mean squares. */
static double velocity_error(const flow_field *flow, double t) {
    const int n = flow->n;
    double sum = 0;
    for (int line = 0; line < n; line++)
        for (int face = 1; face < n; face++) {
            const double u = amplitude(t) * profile_at((double)face / n).value *
                             profile_at((line + 0.5) / n).first;
            sum += pow(flow->u[flow_at(n, face, line)] - u, 2) +
                   pow(flow->v[flow_at(n, line, face)] + u, 2);
        }
    return sqrt(sum) / n;
}

static double pressure_error(const flow_field *flow, double t) {
    const int n = flow->n;
    double sum = 0;
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) {
            const double waves = cos(M_PI * (i + 0.5) / n) * cos(M_PI * (j + 0.5) / n);
            sum += pow(flow->p[flow_at(n, i, j)] - pressure_amplitude(t) * waves, 2);
        }
    return sqrt(sum) / n;
}

typedef struct {
    pool memory;
    int coarsest;
    double viscosity;
    double worst_miss; /* of an order from 2 */
} refinement;

static void add_order(refinement *test, double coarse, double fine, const char *name,
                      figures *out) {
    const double order = log2(coarse / fine);
    figures_add(out, order, 2, "order of the %s", name);
    if (!(fabs(order - 2) <= test->worst_miss)) test->worst_miss = fabs(order - 2);
}

static void chart_errors(chart *curves, const char *name, int coarsest, const double *errors,
                         int count) {
    chart_add_series(curves, SERIES_LINE, "%s", name);
    for (int grid = 0; grid < count; grid++)
        chart_add_point(curves, coarsest << grid, errors[grid]);
    chart_add_series(curves, SERIES_REFERENCE_LINE, "second order");
    for (int grid = 0; grid < count; grid++)
        chart_add_point(curves, coarsest << grid, ldexp(errors[0], -2 * grid));
}

/* Every grid takes the same short steps. */
static bool refine_space(refinement *test, figures *out, failure *why) {
    const int steps = STEPS_PER_COARSEST_CELL * test->coarsest;
    double velocity[GRIDS], pressure[GRIDS];
    figures_group(out, "space", "A manufactured solution on finer and finer grids");
    for (int grid = 0; grid < GRIDS; grid++) {
        flow_field last;
        if (!flow_field_allocate(&last, test->coarsest << grid, &test->memory, why) ||
            !integrate(test->viscosity, SPACE_DURATION, steps, &last, why))
            return false;
        velocity[grid] = velocity_error(&last, SPACE_DURATION);
        pressure[grid] = pressure_error(&last, SPACE_DURATION * (1 - 0.5 / steps));
        figures_add(out, velocity[grid], NAN, "velocity error, %d cells", last.n);
        figures_add(out, pressure[grid], NAN, "pressure error, %d cells", last.n);
    }
    chart_add_panel(&out->curves,
                    (chart_axes){"cells along a side", "error", SCALE_DOUBLING, SCALE_DECADES},
                    "A manufactured solution: order in space");
    chart_errors(&out->curves, "velocity", test->coarsest, velocity, GRIDS);
    chart_errors(&out->curves, "pressure", test->coarsest, pressure, GRIDS);
    add_order(test, velocity[GRIDS - 2], velocity[GRIDS - 1], "velocity", out);
    add_order(test, pressure[GRIDS - 2], pressure[GRIDS - 1], "pressure", out);
    return true;
}

/* The error of the grid is the same in every run, and cancels in their differences. */
static bool refine_time(refinement *test, figures *out, failure *why) {
    flow_field last[TIME_STEPS];
    double change[TIME_STEPS];
    char title[96];
    snprintf(title, sizeof title, "The same with shorter and shorter steps, %d x %d cells",
             2 * test->coarsest, 2 * test->coarsest);
    figures_group(out, "time", title);
    for (int halvings = 0; halvings < TIME_STEPS; halvings++) {
        const int steps = FEWEST_STEPS << halvings;
        if (!flow_field_allocate(&last[halvings], 2 * test->coarsest, &test->memory, why) ||
            !integrate(test->viscosity, TIME_DURATION, steps, &last[halvings], why))
            return false;
        if (halvings == 0) continue;
        change[halvings] = flow_distance(&last[halvings], &last[halvings - 1]);
        figures_add(out, change[halvings], NAN, "change from %d to %d steps", steps / 2, steps);
    }
    chart_add_panel(
        &out->curves,
        (chart_axes){"time steps", "change from half as many", SCALE_DOUBLING, SCALE_DECADES},
        "A manufactured solution: order in time");
    chart_errors(&out->curves, "velocity", 2 * FEWEST_STEPS, change + 1, TIME_STEPS - 1);
    add_order(test, change[TIME_STEPS - 2], change[TIME_STEPS - 1], "velocity", out);
    return true;
}

bool cavity_order(const cavity_settings *settings, figures *out, failure *why) {
    refinement test = {.coarsest = settings->size ? settings->size : COARSEST_SIZE,
                       .viscosity = 1 / (settings->reynolds > 0 ? settings->reynolds : REYNOLDS)};
    const bool measured = refine_space(&test, out, why) && refine_time(&test, out, why);
    pool_free(&test.memory);
    const bool is_resolved = test.coarsest >= COARSEST_SIZE && test.viscosity == 1 / REYNOLDS;
    if (measured && is_resolved && !(test.worst_miss <= ORDER_MARGIN))
        return FAIL(why, "an order of accuracy misses 2 by %.2g", test.worst_miss);
    return measured;
}
