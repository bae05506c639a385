#include "studies/flow/run.h"

#include <string.h>

static const char PURPOSE[] = "the record of the steps";

bool flow_run_create(flow_run *run, int n, flow_scheme scheme, double tolerance, int step_count,
                     failure *why) {
    *run = (flow_run){.step_count = step_count};
    run->records =
        pool_allocate(&run->memory, (size_t)step_count, sizeof *run->records, PURPOSE, why);
    return run->records && stepper_create(&run->stepper, n, scheme, tolerance, &run->memory, why);
}

void flow_run_destroy(flow_run *run) { pool_free(&run->memory); }

bool flow_run_step(flow_run *run, failure *why) {
    flow_stepper *stepper = &run->stepper;
    if (!stepper_advance(stepper, why)) return false;
    const step_effort *effort = &stepper->effort;
    const size_t count = (size_t)effort->iterations;
    double *corrections = pool_allocate(&run->memory, count, sizeof *corrections, PURPOSE, why);
    if (!corrections) return false;
    memcpy(corrections, effort->corrections, count * sizeof *corrections);
    run->records[stepper->steps - 1] =
        (step_record){.energy = flow_energy(&stepper->present),
                      .speed = flow_largest_speed(&stepper->present),
                      .outflow = flow_largest_outflow(&stepper->present),
                      .iterations = effort->iterations,
                      .linearisations = effort->linearisations,
                      .corrections = corrections};
    if (stepper->sweep.strip_count > run->most_strips)
        run->most_strips = stepper->sweep.strip_count;
    return true;
}
