/* Things listed row by row, so that a pipeline stage can take one row's share. */
#ifndef MG_KERNELS_SPANS_H
#define MG_KERNELS_SPANS_H

#include "mg/support/entries.h"
#include "mg/support/rectangle.h"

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

/* Counts a row's spans, and lists them too unless `found` is NULL. */
typedef int span_finder(const void *context, int j, span *found);

/* nz = 0 leaves out the sums. */
span_table spans_by_rows(int ny, int nz, int threads, span_finder *find, const void *context,
                         pool *memory);

/* For a span_finder: a row's spans so far. */
typedef struct {
    span *found, last;
    int count;
} span_row;

/* Joins it to the last one, if that has its target and ends at most `longest_gap` before. */
static inline void span_row_add(span_row *row, span next, int longest_gap) {
    const bool joins =
        row->count && row->last.target == next.target && next.begin - row->last.end <= longest_gap;
    if (joins) next.begin = row->last.begin;
    row->count += !joins;
    row->last = next;
    if (row->found) row->found[row->count - 1] = next;
}

/* The span of row j that holds i, as one must. */
const span *spans_find(const span_table *table, int i, int j);

/* totals[target][k] += the spans' sums. */
void spans_add_up(const span_table *table, double *totals);

/* Couplings between lattice nodes and columns off the lattice. A span holds one column's in one
 * row. */
typedef struct {
    span_table groups;
    int depth;
    int *i, *group;
    double *weight;   /* [link][depth] */
    rectangle summed; /* the nodes that count in sums, which leaves out a halo */
} link_table;

/* All of a row's links. Groups are short, so one loop over these is faster than a loop for each. */
static inline span links_of_row(const link_table *links, int j) {
    const int first = links->groups.row_start[j], end = links->groups.row_start[j + 1];
    if (first == end) return (span){0};
    return (span){.begin = links->groups.spans[first].begin,
                  .end = links->groups.spans[end - 1].end};
}

/* An entry's row is a node j * nx + i, and its column a target. */
link_table links_from_entries(const entry_list *list, int nx, int ny, int targets, int nz,
                              pool *memory);

#endif
