/* The one outer loop. It runs the steps of any method, records their residuals, and judges when to
 * stop. */
#ifndef SOLVERS_ITERATION_H
#define SOLVERS_ITERATION_H

#include "mg/parallel/communicator.h"

/* Progress has stalled after `patience` steps in a row that fail to get below gain * best. */
typedef struct {
    double gain;
    int patience; /* 0 for no end */
    double best;
    int idle_steps;
} progress;

void progress_note(progress *pace, double residual);
bool progress_has_stalled(const progress *pace);

typedef struct {
    const icmg_options *options; /* for the tolerance and the limit */
    communicator *ranks;
    pool *memory;
    double *history; /* a residual for each iteration, and one before */
    int count;       /* of iterations */
    int capacity;
    double residual; /* of the iterate in hand */
    progress pace;
    bool has_faint_terms; /* as steps in degrees leave g and c, if they are taken for metres */
} outer_loop;

typedef struct {
    /* Makes one iteration or several, records each, and leaves the iterate's residual. */
    icmg_status (*step)(void *context);
    /* Puts the iterate in the form in which it is returned. May be NULL. */
    void (*settle)(void *context);
    /* Whether it has turned to another method, which gets a fresh hearing. May be NULL. */
    bool (*change_method)(void *context);
} iteration_steps;

outer_loop iteration_create(const icmg_options *options, communicator *ranks, pool *memory);

/* Empties the history. The first residual recorded after this is the guess's. */
void iteration_begin(outer_loop *loop, double gain, int patience);

/* Adds to the history. Fails, on all ranks alike, if there is no memory for it. */
icmg_status iteration_record(outer_loop *loop, double residual);

/* Records the residual as that of the iterate in hand, and notes its progress. */
icmg_status iteration_advance(outer_loop *loop, double residual);

static inline bool iteration_has_converged(const outer_loop *loop) {
    return loop->residual <= loop->options->tolerance;
}

static inline int iterations_left(const outer_loop *loop) {
    return loop->options->max_iterations - loop->count;
}

/* Divergence, a stall or the limit; ICMG_OK if there is no such reason to stop. */
icmg_status iteration_verdict(const outer_loop *loop);

icmg_status iteration_run(outer_loop *loop, const iteration_steps *steps, void *context);

/* Fills in the report, whose history ends with the residual of the iterate in hand. */
void iteration_report(outer_loop *loop, icmg_method method, icmg_report *report);

/* Says why a solve fell short, and what to try. */
icmg_status iteration_explain(const outer_loop *loop, icmg_method method, icmg_status status,
                              icmg_error *error);

#endif
