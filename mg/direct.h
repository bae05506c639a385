/* Exact solves of the basins that have become small. Each basin has its own coarsest grid. */
#ifndef MG_DIRECT_H
#define MG_DIRECT_H

#include "mg/border.h"

enum { DIRECT_LIMIT = 24 };

typedef struct {
    int size;
    int *members;       /* border unknowns */
    int constraint_row; /* the member whose equation is a weighted sum, or -1 */
    double *inverses;   /* [nz][size][size]: of the pivot blocks */
} small_basin;

typedef struct {
    int count;
    small_basin *basins;
} direct_solver;

/* A shore's equation is sum(shore_weights u) = b over its basin, or if those are NULL its balance.
 */
void direct_create(direct_solver *direct, const column_graph *graph, const border_unknowns *border,
                   const node_field *shore_weights, pool *memory);

void direct_solve(const direct_solver *direct, border_unknowns *border);

#endif
