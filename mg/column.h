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
                             all->inverse_pivot + top};
}

/* A value for each node, and for each level as well if depth > 1. Without values it is 0. */
typedef struct {
    int depth;
    double *values;
} node_field;

static inline node_field node_field_allocate(int count, int depth, pool *memory) {
    return (node_field){depth, depth ? TAKE(memory, (size_t)count * (size_t)depth, double) : NULL};
}

static inline double *node_values(const node_field *field, int node) {
    return field->values + (size_t)node * (size_t)field->depth;
}

static inline double node_value(const node_field *field, int node, int k) {
    return field->values ? node_values(field, node)[field->depth > 1 ? k : 0] : 0;
}

/* What multiplies a column's g and c at each level. */
typedef struct {
    int nz;
    double *lower, *upper, *sink;
    double *thickness, *weight; /* dz, and what each level's equation has been divided by */
} vertical_profiles;

static inline vertical_profiles vertical_profiles_allocate(int nz, pool *memory) {
    return (vertical_profiles){nz,
                               TAKE(memory, nz, double),
                               TAKE(memory, nz, double),
                               TAKE(memory, nz, double),
                               TAKE(memory, nz, double),
                               TAKE(memory, nz, double)};
}

/* Fills the vertical couplings of a node's column, and its diagonal with the c term. */
static inline void column_set_terms(const column_equation *column,
                                    const vertical_profiles *vertical, const node_field *g,
                                    const node_field *c, int node) {
    for (int k = 0; k < vertical->nz; k++) {
        column->lower[k] = k ? vertical->lower[k] * node_value(g, node, k - 1) : 0;
        column->upper[k] = vertical->upper[k] * node_value(g, node, k);
        column->diagonal[k] = vertical->sink[k] * node_value(c, node, k);
    }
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
