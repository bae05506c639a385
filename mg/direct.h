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

/* If `constrained`, a shore's equation is sum(share u) = b over its basin; else its balance. */
void direct_create(direct_solver *direct, const border_unknowns *border, int basins,
                   bool constrained, pool *memory);

/* pins[basin][nz] marks the last level of each group of levels whose balances leave a constant
 * free. */
void direct_factor(const direct_solver *direct, const border_unknowns *border, const bool *pins);

void direct_solve(const direct_solver *direct, border_unknowns *border);

#endif
