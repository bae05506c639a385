/* The sweep against a dense solve of the same linearised system. */
#include <math.h>
#include <stdio.h>

#include "mg/support/lapack.h"
#include "studies/cavity.h"
#include "studies/flow/stepper.h"

enum { FIGURE_1_SIZE = 2, STRIPS_SIZE = 20 };

static const double AGREEMENT = 1e-10, DIRECT_GROWTH_LIMIT = 1e4;

typedef struct {
    pool memory;
    flow_scheme scheme;
    flow_field basic, forcing, dense, swept, above, below;
} comparison;

static double eddy(double x, double y) { return sin(M_PI * x) * sin(M_PI * y) * (1 + x + y * y); }

/* The positions in a flow_field of the unknowns, which are those of their equations too. The
 * pressure of the last cell is held at zero, and its (9) follows from the others. */
static int list_unknowns(int n, int *positions) {
    const int plane = (int)flow_plane_size(n);
    int count = 0;
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) {
            if (i > 0) positions[count++] = flow_at(n, i, j);
            if (j > 0) positions[count++] = plane + flow_at(n, i, j);
            positions[count++] = 2 * plane + flow_at(n, i, j);
        }
    return count - 1;
}

static void defect_after_nudge(comparison *test, int position, double nudge, flow_field *defect) {
    flow_field_copy(&test->swept, &test->basic);
    test->swept.u[position] += nudge;
    flow_defect(&test->scheme, &test->basic, &test->swept, defect);
}

/* The equations are quadratic, so central differences give their Jacobian exactly, and the matrix
 * owes nothing to the sweep's coefficients. */
static bool solve_densely(comparison *test, failure *why) {
    const int n = test->basic.n, one = 1;
    const size_t room = 3 * (size_t)n * (size_t)n;
    int *positions = pool_allocate(&test->memory, 2 * room, sizeof(int), "the matrix", why);
    double *matrix =
        pool_allocate(&test->memory, room * (room + 1), sizeof(double), "the matrix", why);
    if (!positions || !matrix) return false;
    int *pivots = positions + room, info;
    double *values = matrix + room * room;
    const int count = list_unknowns(n, positions);
    for (int column = 0; column < count; column++) {
        defect_after_nudge(test, positions[column], 1, &test->above);
        defect_after_nudge(test, positions[column], -1, &test->below);
        for (int row = 0; row < count; row++)
            matrix[column * count + row] =
                (test->below.u[positions[row]] - test->above.u[positions[row]]) / 2;
        values[column] = test->forcing.u[positions[column]];
    }
    dgetrf_(&count, &count, matrix, &count, pivots, &info);
    if (info != 0) return FAIL(why, "the dense matrix is singular");
    dgetrs_("N", &count, &one, matrix, &count, pivots, values, &count, &info, 1);
    for (int row = 0; row < count; row++) test->dense.u[positions[row]] = values[row];
    flow_remove_mean_pressure(&test->dense);
    return true;
}

/* An eddy of about unit speed at a CFL number of 4. A cell Reynolds number of 1 keeps the march's
 * divisor clear of its floor. The forcing is a chirp, with no net source in (9). */
static bool set_up(comparison *test, int n, failure *why) {
    flow_field *fields[] = {&test->basic, &test->forcing, &test->dense,
                            &test->swept, &test->above,   &test->below};
    for (size_t m = 0; m < sizeof fields / sizeof(flow_field *); m++)
        if (!flow_field_allocate(fields[m], n, &test->memory, why)) return false;
    test->scheme = (flow_scheme){.viscosity = 1.0 / n, .time_step = 4.0 / n, .lid_speed = 1};
    flow_set_streamfunction(&test->basic, eddy, 1 / (2 * M_PI));
    flow_set_ghosts(&test->basic, test->scheme.lid_speed);
    for (size_t k = 0; k < flow_field_size(n); k++) test->forcing.u[k] = cos((double)(k * k));
    flow_remove_mean_pressure(&test->forcing);
    return true;
}

/* Over the largest value of velocity and pressure. */
static double largest_difference(const flow_field *actual, const flow_field *expected) {
    double difference = 0, largest = 0;
    for (size_t k = 0; k < flow_field_size(actual->n); k++) {
        if (isnan(actual->u[k])) return INFINITY;
        difference = fmax(difference, fabs(actual->u[k] - expected->u[k]));
        largest = fmax(largest, fabs(expected->u[k]));
    }
    return difference / largest;
}

static bool measure_sweep(comparison *test, double growth_limit, const char *label, double *error,
                          figures *out, failure *why) {
    flow_sweep sweep;
    if (!sweep_create(&sweep, test->basic.n, growth_limit, &test->memory, why) ||
        sweep_prepare(&sweep, &test->scheme, &test->basic, why) != SWEEP_READY)
        return false;
    flow_field_clear(&test->swept);
    sweep_solve(&sweep, &test->forcing, &test->swept);
    flow_remove_mean_pressure(&test->swept);
    *error = largest_difference(&test->swept, &test->dense);
    figures_add(out, sweep.strip_count, NAN, "%sstrips", label);
    figures_add(out, sweep.growth, NAN, "%sgrowth in a strip", label);
    figures_add(out, *error, NAN, "%sdifference from LAPACK", label);
    chart_add_series(&out->curves, SERIES_DOTS, "%s%d x %d cells", label, test->basic.n,
                     test->basic.n);
    chart_add_point(&out->curves, sweep.growth, *error);
    return true;
}

static bool compare(int n, figures *out, failure *why) {
    comparison test = {0};
    double error = 0, stepping_error;
    bool measured = set_up(&test, n, why) && solve_densely(&test, why) &&
                    measure_sweep(&test, DIRECT_GROWTH_LIMIT, "", &error, out, why);
    if (measured && n > FIGURE_1_SIZE)
        measured =
            measure_sweep(&test, STEP_GROWTH_LIMIT, "in a step: ", &stepping_error, out, why);
    pool_free(&test.memory);
    return measured &&
           (error <= AGREEMENT ||
            FAIL(why, "the sweep misses the dense solve by %g on %d x %d cells", error, n, n));
}

bool cavity_sweep(const cavity_settings *settings, figures *out, failure *why) {
    figures_group(out, "figure_1", "The sweep on the 9 x 9 staggered grid of Figure 1");
    chart_add_panel(
        &out->curves,
        (chart_axes){"growth in a strip", "difference from LAPACK", SCALE_DECADES, SCALE_DECADES},
        "The sweep against a dense solve");
    if (!compare(FIGURE_1_SIZE, out, why)) return false;
    const int n = settings->size ? settings->size : STRIPS_SIZE;
    char title[64];
    snprintf(title, sizeof title, "The sweep in strips, %d x %d cells", n, n);
    figures_group(out, "strips", title);
    return compare(n, out, why);
}
