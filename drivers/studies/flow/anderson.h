/* Anderson's acceleration of the iteration x <- x + correction(x). It minimises the velocity's
 * correction over the span of the iterates, and starts afresh when its store is full. */
#ifndef DRIVERS_STUDIES_FLOW_ANDERSON_H
#define DRIVERS_STUDIES_FLOW_ANDERSON_H

#include "studies/flow/grid.h"

enum { ANDERSON_DEPTH = 20 };

/* The first `count` entries are differences between iterations, with orthonormal corrections. The
 * next holds the last iteration's own values. */
typedef struct {
    int count; /* -1 before the first iteration */
    flow_field corrections[ANDERSON_DEPTH + 1], iterates[ANDERSON_DEPTH + 1];
} anderson;

bool anderson_create(anderson *store, int n, pool *memory, failure *why);
void anderson_forget(anderson *store);
void anderson_advance(anderson *store, const flow_field *correction, flow_field *x);

#endif
