/* The closed inviscid box, and the lid-driven cavity. Both have a unit side and a unit speed. */
#include <math.h>
#include <stdio.h>

#include "studies/cavity.h"
#include "studies/flow/flow_file.h"

enum { TITLE_SIZE = 128 };

static double time_step_of(const cavity_settings *settings, int n, double otherwise) {
    if (settings->cfl > 0) return settings->cfl / n;
    return settings->time_step > 0 ? settings->time_step : otherwise;
}

static void add_effort(const flow_run *run, figures *out) {
    double iterations = 0, most = 0, linearisations = 0;
    for (int s = 0; s < run->step_count; s++) {
        iterations += run->records[s].iterations;
        most = fmax(most, run->records[s].iterations);
        linearisations += run->records[s].linearisations;
    }
    figures_add(out, iterations / run->step_count, NAN, "mean iterations in a step");
    figures_add(out, most, NAN, "most iterations in a step");
    figures_add(out, linearisations, NAN, "linearisations");
    figures_add(out, run->most_strips, NAN, "most strips");
}

/* The first, the middle and the last of the steps that were taken. */
static void chart_corrections(const flow_run *run, const char *title, chart *curves) {
    chart_add_panel(curves,
                    (chart_axes){"iteration within the step", "largest correction / largest speed",
                                 SCALE_WHOLE, SCALE_DECADES},
                    "%s", title);
    const int taken = run->stepper.steps, shown[] = {1, (taken + 1) / 2, taken};
    for (int n = 0, previous = 0; taken > 0 && n < 3; previous = shown[n++]) {
        if (shown[n] == previous) continue;
        const step_record *record = &run->records[shown[n] - 1];
        chart_add_series(curves, SERIES_LINE, "step %d", shown[n]);
        chart_add_values(curves, 1, record->corrections, (size_t)record->iterations);
    }
}

/* The left side of (9), which is h times the divergence. */
static double largest_outflow(const flow_run *run) {
    double largest = 0;
    for (int s = 0; s < run->step_count; s++) largest = fmax(largest, run->records[s].outflow);
    return largest;
}

/* ---- The inviscid box ---- */

enum { BOX_SIZE = 64, BOX_STEPS = 1000 };

static const double BOX_CFL = 4, BOX_TOLERANCE = 1e-13;
static const double ENERGY_DRIFT = 1e-11, ROUND_OFF = 1e-13;

/* Either mode alone is steady. Together they make an eddy that circles the box. */
static double off_centre_eddy(double x, double y) {
    return (sin(M_PI * x) + 0.3 * sin(2 * M_PI * x)) * sin(M_PI * y);
}

static bool run_box(flow_run *run, figures *out, failure *why) {
    flow_field start, *flow = &run->stepper.present;
    if (!flow_field_allocate(&start, flow->n, &run->memory, why)) return false;
    flow_set_streamfunction(&start, off_centre_eddy, 1);
    flow_set_streamfunction(&start, off_centre_eddy, 1 / flow_largest_speed(&start));
    flow_field_copy(flow, &start);
    const double energy = flow_energy(&start);
    double drift = 0, departure = 0, slowest = flow_largest_speed(&start), fastest = slowest;
    for (const step_record *record = run->records; !flow_run_is_over(run); record++) {
        if (!flow_run_step(run, why)) return false;
        drift = fmax(drift, fabs(record->energy / energy - 1));
        departure = fmax(departure, flow_distance(flow, &start) / sqrt(2 * energy));
        slowest = fmin(slowest, record->speed);
        fastest = fmax(fastest, record->speed);
    }
    const double unit_cfl = run->stepper.scheme.time_step * flow->n, outflow = largest_outflow(run);
    figures_add(out, drift, 0, "largest relative change of energy");
    figures_add(out, outflow, 0, "largest divergence times h");
    figures_add(out, departure, NAN, "largest relative change of velocity");
    figures_add(out, slowest * unit_cfl, NAN, "least CFL number");
    figures_add(out, fastest * unit_cfl, NAN, "greatest CFL number");
    add_effort(run, out);
    if (!(drift <= ENERGY_DRIFT)) return FAIL(why, "the energy changed by %g of itself", drift);
    return outflow <= ROUND_OFF || FAIL(why, "the divergence times h reached %g", outflow);
}

bool cavity_inviscid(const cavity_settings *settings, figures *out, failure *why) {
    const int n = settings->size ? settings->size : BOX_SIZE;
    const int steps = settings->steps ? settings->steps : BOX_STEPS;
    const flow_scheme scheme = {.time_step = time_step_of(settings, n, BOX_CFL / n)};
    char title[TITLE_SIZE];
    snprintf(title, sizeof title, "A closed inviscid box, %d x %d cells, %d steps of %g", n, n,
             steps, scheme.time_step);
    figures_group(out, "inviscid", title);
    flow_run run;
    const bool succeeded =
        flow_run_create(&run, n, scheme, BOX_TOLERANCE, steps, why) && run_box(&run, out, why) &&
        (!settings->output || flow_file_write(settings->output, title, &run, why));
    chart_corrections(&run, title, &out->curves);
    flow_run_destroy(&run);
    return succeeded;
}

/* ---- The lid-driven cavity ---- */

enum { LID_SIZE = 128 };

static const double LID_TIME_STEP = 0.25, LID_DURATION = 30, LID_TOLERANCE = 1e-12;
static const double START_UP_TIME = 2;

/* Ghia, Ghia and Shin (1982). */
static const double GHIA_REYNOLDS = 100, GHIA_LEAST_U = -0.2109, GHIA_MARGIN = 0.02;

/* Long centred steps hardly damp the short waves that a sudden start would raise. */
static double lid_speed_at(double t) {
    return t < START_UP_TIME ? pow(sin(M_PI * t / (2 * START_UP_TIME)), 2) : 1;
}

/* For odd n the line lies between two columns of u. */
static double centre_line_u(const flow_field *flow, int j) {
    const int n = flow->n;
    return (flow->u[flow_at(n, n / 2, j)] + flow->u[flow_at(n, (n + 1) / 2, j)]) / 2;
}

static bool run_lid(flow_run *run, double reference, bool must_agree, figures *out, failure *why) {
    flow_stepper *stepper = &run->stepper;
    while (!flow_run_is_over(run)) {
        stepper->scheme.lid_speed = lid_speed_at(flow_run_centred_time(run));
        if (!flow_run_step(run, why)) return false;
    }
    const flow_field *flow = &stepper->present;
    int row = 0;
    for (int j = 1; j < flow->n; j++)
        if (centre_line_u(flow, j) < centre_line_u(flow, row)) row = j;
    const double least = centre_line_u(flow, row);
    figures_add(out, least, reference, "least u on the centre line");
    figures_add(out, (row + 0.5) / flow->n, NAN, "its height");
    figures_add(out, flow_distance(flow, &stepper->past) / stepper->scheme.time_step, NAN,
                "last rate of change of velocity");
    figures_add(out, largest_outflow(run), 0, "largest divergence times h");
    figures_add(out, stepper->scheme.time_step * flow->n, NAN, "CFL number of the lid");
    add_effort(run, out);
    if (must_agree && !(fabs(least / reference - 1) <= GHIA_MARGIN))
        return FAIL(why, "the least u on the centre line is %g, not %g", least, reference);
    return true;
}

bool cavity_lid(const cavity_settings *settings, figures *out, failure *why) {
    const int n = settings->size ? settings->size : LID_SIZE;
    const double reynolds = settings->reynolds > 0 ? settings->reynolds : GHIA_REYNOLDS;
    const flow_scheme scheme = {.viscosity = 1 / reynolds,
                                .time_step = time_step_of(settings, n, LID_TIME_STEP)};
    const int steps = settings->steps
                          ? settings->steps
                          : (int)fmin(ceil(LID_DURATION / scheme.time_step), CAVITY_MAX_STEPS);
    const bool is_ghias = reynolds == GHIA_REYNOLDS;
    const bool must_agree =
        is_ghias && n == LID_SIZE && scheme.time_step == LID_TIME_STEP && !settings->steps;
    char title[TITLE_SIZE];
    snprintf(title, sizeof title, "The lid-driven cavity at Re = %g, %d x %d cells, %d steps of %g",
             reynolds, n, n, steps, scheme.time_step);
    figures_group(out, "lid", title);
    flow_run run;
    const bool succeeded =
        flow_run_create(&run, n, scheme, LID_TOLERANCE, steps, why) &&
        run_lid(&run, is_ghias ? GHIA_LEAST_U : NAN, must_agree, out, why) &&
        (!settings->output || flow_file_write(settings->output, title, &run, why));
    chart_corrections(&run, title, &out->curves);
    flow_run_destroy(&run);
    return succeeded;
}
