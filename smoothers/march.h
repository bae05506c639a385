/* The generalised sweep-out method on a block of whole columns, with u = 0 outside it.
 *
 * Each node's equation gives the value of a node in the next row. The nodes that nothing gives are
 * guessed, and as many equations are left over to check the guesses. The checks' residuals are
 * linear in the guesses, so an influence matrix corrects them, and a second march is the solution.
 */
#ifndef SMOOTHERS_MARCH_H
#define SMOOTHERS_MARCH_H

#include "mg/setup/graph.h"

/* A march that multiplies its errors by this still leaves ten digits. */
#define MOST_GROWTH 1e6

typedef struct {
    int size, nz;
    sparse couplings; /* K; the columns from `size` on are nodes outside the block */
    column_equation columns;
    int *pivot; /* the entry of each row that its equation is solved for; -1 for a check */
    int guesses;
    int *guessed, *checked;
    double *influence; /* its LU factors */
    int *swaps;
} march;

/* nodes[total] are the block's `size` nodes, row by row, and then any outside it whose couplings
 * are to be kept. `number` holds a -1 for each node of the graph, before and after. */
march march_describe(const column_graph *graph, const int *nodes, int size, int total, int *number,
                     pool *memory);

/* The largest value that guesses of magnitude 1 lead to. */
double march_growth(const march *block, pool *scratch);

bool march_is_same(const march *a, const march *b);

/* Makes the block ready to solve. False if it is singular or memory has failed. */
bool march_factor(march *block, pool *memory);

/* The doubles that march_solve needs in `u`. */
static inline size_t march_room(const march *block) {
    return (size_t)(block->couplings.columns + block->guesses) * (size_t)block->nz;
}

/* u[node][k] for b[node][k]. */
void march_solve(const march *block, const double *b, double *u);

/* b -= A u, with u given outside the block too. */
__attribute__((nonnull)) void march_subtract_product(const march *block, const double *u,
                                                     double *b);

#endif
