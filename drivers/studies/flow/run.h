/* A flow being stepped, with a record of every step. */
#ifndef DRIVERS_STUDIES_FLOW_RUN_H
#define DRIVERS_STUDIES_FLOW_RUN_H

#include "studies/flow/stepper.h"

typedef struct {
    double energy, speed, outflow; /* after the step; the last two are the largest */
    int iterations, linearisations;
    double *corrections; /* one for each iteration; see step_effort */
} step_record;

/* Must not be moved once it is created. */
typedef struct {
    pool memory;
    flow_stepper stepper;
    int step_count; /* planned; stepper.steps have been taken */
    step_record *records;
    int most_strips;
} flow_run;

/* Call flow_run_destroy even if this fails. */
bool flow_run_create(flow_run *run, int n, flow_scheme scheme, double tolerance, int step_count,
                     failure *why);
void flow_run_destroy(flow_run *run);

bool flow_run_step(flow_run *run, failure *why);

static inline bool flow_run_is_over(const flow_run *run) {
    return run->stepper.steps == run->step_count;
}

/* The middle of the next step. */
static inline double flow_run_centred_time(const flow_run *run) {
    return (run->stepper.steps + 0.5) * run->stepper.scheme.time_step;
}

#endif
