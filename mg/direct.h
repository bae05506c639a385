/* Exact solves of the basins that have become small. Each basin has its own coarsest grid. */
#ifndef MG_DIRECT_H
#define MG_DIRECT_H

#include "mg/border.h"

enum { DIRECT_LIMIT = 24 };

typedef struct {
    int size;
    int *members;     /* border unknowns */
    int mean_row;     /* the member whose equation is the basin's mean, or -1 */
    double *inverses; /* [nz][size][size]: of the pivot blocks */
} small_basin;

typedef struct {
    int count;
    small_basin *basins;
} direct_solver;

/* With `by_mean`, a shore's equation is its basin's mean; otherwise it is its balance. */
void direct_create(direct_solver *direct, const column_graph *graph, const border_unknowns *border,
                   bool by_mean, pool *memory);

void direct_solve(const direct_solver *direct, border_unknowns *border);

#endif
