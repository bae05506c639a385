/* The generalised sweep-out method: a direct solver of the linearised equations. A march loses
 * digits with every row, so the grid is cut into strips that are joined by block elimination. */
#ifndef DRIVERS_STUDIES_FLOW_SWEEP_H
#define DRIVERS_STUDIES_FLOW_SWEEP_H

#include "studies/flow/scheme.h"

/* Given the strips below, inflow = response * guesses + offset; see march.h. */
typedef struct {
    int begin, end;    /* rows */
    double *influence; /* factors of the transposed map from the guesses to those of the next */
    int *pivots;
    double *response; /* by rows */
    double *offset;
    double *unguided; /* the guesses that a march from zero guesses hands to the next strip */
} sweep_strip;

typedef struct {
    flow_operator linear;
    double growth_limit; /* of a march within a strip; a solve's error is about epsilon times it */
    double growth;       /* the largest measured */
    int strip_count;
    sweep_strip *strips;
    flow_field scratch, no_forcing;
    double *guesses, *inflow;
    pool *memory;
} flow_sweep;

bool sweep_create(flow_sweep *sweep, int n, double growth_limit, pool *memory, failure *why);

typedef enum { SWEEP_READY, SWEEP_SINGULAR, SWEEP_OUT_OF_MEMORY } sweep_status;

/* Linearises about `basic`, whose ghosts must be set, and sizes and factors the strips. */
sweep_status sweep_prepare(flow_sweep *sweep, const flow_scheme *scheme, const flow_field *basic,
                           failure *why);

/* The pressure of x has an arbitrary mean, and its ghosts are zero. */
void sweep_solve(flow_sweep *sweep, const flow_field *forcing, flow_field *x);

#endif
