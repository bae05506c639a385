/* Things listed row by row, so that a pipeline stage can take one row's share. */
#ifndef MG_KERNELS_SPANS_H
#define MG_KERNELS_SPANS_H

#include "mg/support/rectangle.h"
#include "mg/support/sparse.h"

typedef struct {
    int begin, end, target;
} span;

/* A stage may leave one sum for each span and level. They are added up afterwards in a fixed
 * order, which is why results do not depend on the threads. */
typedef struct {
    int count, nz;
    int *row_start;
    span *spans;
    double *sums;
} span_table;

#define FOR_SPANS(name, table, row)                                                                \
    for (const span *(name) = (table)->spans + (table)->row_start[row];                            \
         (name) < (table)->spans + (table)->row_start[(row) + 1]; (name)++)

static inline double *span_sums(const span_table *table, const span *which) {
    return table->sums + (size_t)(which - table->spans) * (size_t)table->nz;
}

/* Runs of one label along each row of labels[ny][nx]. A negative label belongs to no run, and
 * breaks one only after `longest_gap` nodes. nz = 0 leaves out the sums. */
span_table spans_from_labels(const int *labels, int nx, int ny, int longest_gap, int nz,
                             pool *memory);

/* totals[target][k] += the spans' sums. */
void spans_add_up(const span_table *table, double *totals);

/* Couplings between lattice nodes and columns off the lattice. A span holds one column's in one
 * row. */
typedef struct {
    span_table groups;
    int depth;
    int *i;
    double *weight;   /* [link][depth] */
    rectangle summed; /* the nodes that count in sums, which leaves out a halo */
} link_table;

/* `matrix` has a row for each node j * nx + i and a column for each target. */
link_table links_from_sparse(const sparse *matrix, double factor, int nx, int ny, int nz,
                             pool *memory);

#endif
