/* The tridiagonal equation of one column, in double:
 *   diagonal[k] u[k] + lower[k] (u[k] - u[k-1]) + upper[k] (u[k] - u[k+1]) = b[k]
 */
#ifndef MG_COLUMN_H
#define MG_COLUMN_H

#include "mg/support/support.h"

typedef struct {
    double *diagonal, *lower, *upper, *inverse_pivot;
} column_equation;

static inline column_equation column_allocate(size_t size, pool *memory) {
    return (column_equation){TAKE(memory, size, double), TAKE(memory, size, double),
                             TAKE(memory, size, double), TAKE(memory, size, double)};
}

/* One of many columns that are stored end to end. */
static inline column_equation column_at(const column_equation *all, int index, int nz) {
    const size_t top = (size_t)index * nz;
    return (column_equation){all->diagonal + top, all->lower + top, all->upper + top,
                             all->inverse_pivot ? all->inverse_pivot + top : NULL};
}

/* Carries each pivot's excess over `upper`, so that nothing cancels however strong g is. */
static inline void column_factor(const column_equation *column, int nz) {
    double carried = 0;
    for (int k = 0; k < nz; k++) {
        const double excess = column->diagonal[k] + column->lower[k] * carried;
        const double pivot = excess + column->upper[k];
        column->inverse_pivot[k] = pivot > 0 ? 1 / pivot : 0;
        carried = excess * column->inverse_pivot[k];
    }
}

/* Replaces b by u. */
static inline void column_solve(const column_equation *column, double *b, int nz) {
    b[0] *= column->inverse_pivot[0];
    for (int k = 1; k < nz; k++)
        b[k] = (b[k] + column->lower[k] * b[k - 1]) * column->inverse_pivot[k];
    for (int k = nz - 2; k >= 0; k--)
        b[k] += column->upper[k] * column->inverse_pivot[k] * b[k + 1];
}

/* The left-hand side at level k. */
static inline double column_apply(const column_equation *column, const double *u, int k, int nz) {
    double sum = column->diagonal[k] * u[k];
    if (k > 0) sum += column->lower[k] * (u[k] - u[k - 1]);
    if (k + 1 < nz) sum += column->upper[k] * (u[k] - u[k + 1]);
    return sum;
}

#endif
