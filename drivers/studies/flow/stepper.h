/* The fully implicit step: the nonlinear defect is corrected through a frozen linearisation, which
 * is renewed when the corrections stop shrinking quickly. */
#ifndef DRIVERS_STUDIES_FLOW_STEPPER_H
#define DRIVERS_STUDIES_FLOW_STEPPER_H

#include "studies/flow/anderson.h"
#include "studies/flow/sweep.h"

enum { STEP_MAX_ITERATIONS = 200 };

/* The iteration repairs what a march loses, so its strips may be long. */
static const double STEP_GROWTH_LIMIT = 1e10;

typedef struct {
    int iterations, linearisations;
    double corrections[STEP_MAX_ITERATIONS]; /* the largest of each, over the largest speed */
} step_effort;

typedef struct {
    flow_scheme scheme; /* the caller sets its lid speed and force before each step */
    double tolerance;   /* on the last correction */
    int steps;
    flow_field present, past; /* their pressure is that of the step between them */
    step_effort effort;       /* of the last step */

    flow_field centred, best, defect, correction;
    flow_sweep sweep;
    anderson accelerator;
    bool is_linearised;
} flow_stepper;

/* The flow is at rest until the caller sets `present`. */
bool stepper_create(flow_stepper *stepper, int n, flow_scheme scheme, double tolerance,
                    pool *memory, failure *why);

/* A step that fails leaves the flow as it was, and suggests a time step. */
bool stepper_advance(flow_stepper *stepper, failure *why);

#endif
