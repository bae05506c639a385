/* Sparse matrices while they are being made: entries in any order, in which repeats add up. */
#ifndef MG_SUPPORT_ENTRIES_H
#define MG_SUPPORT_ENTRIES_H

#include "mg/support/sparse.h"
#include "mg/support/subset.h"

typedef struct {
    int row, column;
} entry_key;

/* It grows in its pool, whose `failed` tells whether all that was added is there. */
typedef struct {
    pool *memory;
    int depth;
    size_t count, capacity;
    entry_key *keys;
    double *values;
} entry_list;

static inline entry_list entries_start(int depth, pool *memory) {
    return (entry_list){.memory = memory, .depth = depth};
}

static inline double *entry_values(const entry_list *list, size_t entry) {
    return list->values + entry * (size_t)list->depth;
}

/* Makes room for `more` entries. */
bool entries_reserve(entry_list *list, size_t more);

static inline void entries_add(entry_list *list, int row, int column, double factor,
                               const double *values) {
    if (list->count == list->capacity && !entries_reserve(list, 1)) return;
    list->keys[list->count] = (entry_key){row, column};
    double *to = entry_values(list, list->count++);
    for (int k = 0; k < list->depth; k++) to[k] = factor * values[k];
}

/* For a list without values. */
static inline void entries_add_key(entry_list *list, int row, int column) {
    if (list->count < list->capacity || entries_reserve(list, 1))
        list->keys[list->count++] = (entry_key){row, column};
}

void entries_append(entry_list *list, const entry_list *more);

/* Fills a list on several threads. `work` is given a range of the items and a list of its own,
 * whose pool it may use for scratch. The lists are appended in order, so the threads change no
 * result. */
typedef void entry_maker(const void *context, int begin, int end, entry_list *made);
void entries_make(entry_list *list, int items, int threads, entry_maker *work, const void *context);

/* Sorts order[count], which names entries, by keys[entry] below `bound`. Equal keys keep their
 * order. */
void sort_stably(int *order, size_t count, const int *keys, size_t key_stride, int bound,
                 pool *memory);

/* A matrix most of whose rows are empty. Columns ascend along a row. */
typedef struct {
    subset filled;
    sparse rows; /* by their rank in `filled` */
} keyed_rows;

keyed_rows entries_to_keyed_rows(const entry_list *list, int rows, int columns, pool *memory);
sparse entries_to_sparse(const entry_list *list, int rows, int columns, pool *memory);

/* Some entries of a matrix, side by side. */
typedef struct {
    int count;
    const int *column;
    const double *value; /* [count][depth] */
} row_view;

static inline row_view keyed_row(const keyed_rows *matrix, int row) {
    if (!subset_has(&matrix->filled, row)) return (row_view){0};
    const size_t *start = matrix->rows.start + subset_rank(&matrix->filled, row);
    return (row_view){(int)(start[1] - start[0]), matrix->rows.column + *start,
                      sparse_values(&matrix->rows, *start)};
}

/* A sparse vector that is being added to. Its entries' columns are its keys, in the order of their
 * first use. */
typedef struct {
    entry_list entries;
    int *slots; /* a hash table: one more than the entry */
    int slot_bits;
    double *overflow; /* takes what memory could not */
} accumulator;

accumulator accumulator_start(int depth, pool *memory);
double *accumulator_insert(accumulator *sums, int key);
void accumulator_clear(accumulator *sums);

static inline unsigned accumulator_hash(const accumulator *sums, int key) {
    return (unsigned)key * 2654435761U >> (32 - sums->slot_bits);
}

/* The key's values, which stay in place until the next call. */
static inline double *accumulator_at(accumulator *sums, int key) {
    const int entry = sums->slots[accumulator_hash(sums, key)] - 1;
    if (entry >= 0 && sums->entries.keys[entry].column == key)
        return entry_values(&sums->entries, (size_t)entry);
    return accumulator_insert(sums, key);
}

#endif
