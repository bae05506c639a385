/* One solve by icmg, in the form that best_seconds takes. */
#ifndef BENCH_JOB_H
#define BENCH_JOB_H

#include "harness.h"
#include "icmg.h"

typedef struct {
    icmg_solver *solver;
    double *f, *u;
    icmg_report report;
} job;

static inline void job_solve(void *context) {
    job *j = context;
    if (icmg_solve(j->solver, j->f, j->u, &j->report)) quit("icmg:", j->report.error.message);
}

#endif
