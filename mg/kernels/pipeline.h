/* Fuses row-by-row stages into one pass over memory.
 *
 * Stages are queued, and run when something needs their result. Each trails the one before it by
 * as few rows as their stencils allow, so a row is still in cache when the next stage takes it.
 * The result is that of running the stages one after another, on any number of threads.
 */
#ifndef MG_KERNELS_PIPELINE_H
#define MG_KERNELS_PIPELINE_H

#include "mg/kernels/profile.h"
#include "mg/support/support.h"

/* One thread's scratch. */
typedef struct {
    void *lines;  /* free between stages */
    void *rows;   /* the restriction's residual rows */
    int held_row; /* the one of them that it may reuse in this pass */
    bool holds_column;
    double *column; /* [4][nz + 1] what a smoother keeps from row to row of this pass */
    double seconds[OPERATIONS];
    char apart[96]; /* keeps workers off each other's cache lines */
} worker;

worker *workers_create(int threads, size_t line_bytes, size_t row_bytes, int nz, pool *memory);

typedef struct stage stage;
typedef void stage_function(const stage *self, int row, worker *scratch);

struct stage {
    stage_function *run;
    const void *subject, *table, *detail;
    operation kind;
    unsigned traffic; /* a bit for each kind */
    int argument;
    int reach;      /* how many rows either side it reads */
    bool read_only; /* it changes nothing that another stage of this pass reads */
};

enum { MOST_STAGES = 24 };

typedef struct {
    int rows, threads;
    bool cyclic;              /* the first and last rows are neighbours */
    const size_t *work_below; /* [rows + 1] running cost, by which rows are shared out */
    worker *workers;
    grid_profile *profile; /* NULL unless it is wanted */
    int count;
    stage stages[MOST_STAGES];
} pipeline;

void pipeline_add(pipeline *queue, stage next);
void pipeline_run(pipeline *queue);

/* For timing the work between passes: a reading of the clock, and the charge for the time since. */
static inline double pipeline_clock(const pipeline *queue) {
    return queue->profile ? profile_clock() : 0;
}

static inline void pipeline_charge(const pipeline *queue, operation kind, double since) {
    if (queue->profile) queue->profile->seconds[kind] += profile_clock() - since;
}

#endif
