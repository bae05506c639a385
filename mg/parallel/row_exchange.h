/* Rows of a matrix on a graph, sent among the ranks during set-up. Nodes go by their keys. */
#ifndef MG_PARALLEL_ROW_EXCHANGE_H
#define MG_PARALLEL_ROW_EXCHANGE_H

#include "mg/setup/graph.h"

/* Followed by the node's fields, the entries' values and the entries' keys. */
typedef struct {
    _Alignas(double) int key;
    int basin, entries;
    unsigned char kind, home;
} packed_row;

enum { EVERY_RANK = -1, PACKED_FIELDS = 3 };

typedef struct {
    const column_graph *graph;
    const sparse *rows; /* NULL for none */
    const int *column_keys;
    /* The rows are K. Then g, c and the share go along, and a coast's couplings to water stay
     * behind, since the water's rows mirror them. */
    bool is_stiffness;
    /* Lists the ranks that get a node's row, and returns their number or EVERY_RANK. */
    int (*address)(const void *context, int node, int *ranks);
    const void *context;
} row_exchange;

typedef struct {
    size_t count;
    const packed_row **rows; /* by key */
    int depth, field_values;
} received_rows;

/* Collective. */
bool exchange_rows(const row_exchange *what, received_rows *received, pool *memory);

static inline const double *packed_fields(const packed_row *one) {
    return (const double *)(one + 1);
}

static inline const double *packed_values(const received_rows *arrivals, const packed_row *one,
                                          int entry) {
    return packed_fields(one) + arrivals->field_values + (size_t)entry * arrivals->depth;
}

static inline const int *packed_keys(const received_rows *arrivals, const packed_row *one) {
    return (const int *)packed_values(arrivals, one, one->entries);
}

/* The sorted keys of the entries, with those of the rows if `with_rows`, and the Dirichlet node's.
 */
int *received_keys(const received_rows *arrivals, bool with_rows, int *count, pool *memory);

/* The index of a key among sorted ones, or -1. */
int keys_find(const int *keys, int count, int key);

#endif
