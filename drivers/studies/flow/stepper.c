#include "studies/flow/stepper.h"

#include <math.h>

enum { MAX_LINEARISATIONS = 12, WINDOW = 4 };

/* The mean contraction over WINDOW iterations that calls for a new linearisation, when the last
 * dates from an earlier step and when from this one. */
static const double SLOW_IF_OLD = 0.4, SLOW_IF_NEW = 0.7;

bool stepper_create(flow_stepper *stepper, int n, flow_scheme scheme, double tolerance,
                    pool *memory, failure *why) {
    *stepper = (flow_stepper){.scheme = scheme, .tolerance = tolerance};
    flow_field *fields[] = {&stepper->present, &stepper->past,   &stepper->centred,
                            &stepper->best,    &stepper->defect, &stepper->correction};
    for (size_t m = 0; m < sizeof fields / sizeof(flow_field *); m++)
        if (!flow_field_allocate(fields[m], n, memory, why)) return false;
    return sweep_create(&stepper->sweep, n, STEP_GROWTH_LIMIT, memory, why) &&
           anderson_create(&stepper->accelerator, n, memory, why);
}

static void extrapolate(flow_stepper *stepper) {
    const double *present = stepper->present.u, *past = stepper->past.u;
    flow_field_copy(&stepper->centred, &stepper->present);
    if (stepper->steps == 0) return;
    for (size_t k = 0; k < 2 * flow_plane_size(stepper->present.n); k++)
        stepper->centred.u[k] += (present[k] - past[k]) / 2;
}

static double speed_scale(const flow_stepper *stepper) {
    return fmax(flow_largest_speed(&stepper->present), fabs(stepper->scheme.lid_speed));
}

/* True if it converges. Otherwise it leaves the iterate whose correction was least. */
static bool iterate(flow_stepper *stepper) {
    step_effort *effort = &stepper->effort;
    const int first = effort->iterations;
    const double slow = pow(effort->linearisations ? SLOW_IF_NEW : SLOW_IF_OLD, WINDOW);
    double least = INFINITY, scale = speed_scale(stepper);
    anderson_forget(&stepper->accelerator);
    flow_field_copy(&stepper->best, &stepper->centred);
    while (effort->iterations < STEP_MAX_ITERATIONS) {
        flow_defect(&stepper->scheme, &stepper->present, &stepper->centred, &stepper->defect);
        sweep_solve(&stepper->sweep, &stepper->defect, &stepper->correction);
        const double largest = flow_largest_speed(&stepper->correction);
        if (isinf(largest)) break;
        if (scale == 0) scale = largest > 0 ? largest : 1; /* from rest, under a force or none */
        const double size = largest / scale;
        const int now = effort->iterations++;
        effort->corrections[now] = size;
        if (size < least) flow_field_copy(&stepper->best, &stepper->centred);
        least = fmin(least, size);
        anderson_advance(&stepper->accelerator, &stepper->correction, &stepper->centred);
        if (size <= stepper->tolerance) return true;
        if (now - first >= WINDOW && size > slow * effort->corrections[now - WINDOW]) break;
    }
    flow_field_copy(&stepper->centred, &stepper->best);
    return false;
}

static void accept(flow_stepper *stepper) {
    const size_t plane = flow_plane_size(stepper->present.n);
    flow_remove_mean_pressure(&stepper->centred);
    flow_field_copy(&stepper->past, &stepper->present);
    flow_field_copy(&stepper->present, &stepper->centred);
    for (size_t k = 0; k < 2 * plane; k++)
        stepper->present.u[k] = 2 * stepper->centred.u[k] - stepper->past.u[k];
    stepper->steps++;
}

/* Below a CFL number of 1 the time derivative outweighs the nonlinear products. */
static bool fail_to_converge(const flow_stepper *stepper, failure *why) {
    const double step = stepper->scheme.time_step;
    if (stepper->effort.iterations == 0)
        return FAIL(why,
                    "step %d cannot be solved in double precision with a viscosity of %.3g and a "
                    "time step of %.3g; try a time step nearer %.3g",
                    stepper->steps + 1, stepper->scheme.viscosity, step, 1.0 / stepper->present.n);
    const double crossing = 1 / (stepper->present.n * speed_scale(stepper));
    return FAIL(why,
                "step %d did not converge in %d iterations and %d linearisations at a time step "
                "of %.3g (CFL number %.3g); try a time step of %.3g",
                stepper->steps + 1, stepper->effort.iterations, stepper->effort.linearisations,
                step, step / crossing, fmin(step / 2, crossing));
}

bool stepper_advance(flow_stepper *stepper, failure *why) {
    step_effort *effort = &stepper->effort;
    effort->iterations = effort->linearisations = 0;
    extrapolate(stepper);
    while (!stepper->is_linearised || !iterate(stepper)) {
        stepper->is_linearised = false;
        if (effort->linearisations == MAX_LINEARISATIONS ||
            effort->iterations == STEP_MAX_ITERATIONS)
            return fail_to_converge(stepper, why);
        effort->linearisations++;
        flow_set_ghosts(&stepper->centred, stepper->scheme.lid_speed);
        const sweep_status status =
            sweep_prepare(&stepper->sweep, &stepper->scheme, &stepper->centred, why);
        if (status == SWEEP_OUT_OF_MEMORY) return false;
        if (status == SWEEP_SINGULAR) return fail_to_converge(stepper, why);
        stepper->is_linearised = true;
    }
    accept(stepper);
    return true;
}
