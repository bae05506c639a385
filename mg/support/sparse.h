/* Compressed sparse rows. An entry holds `depth` values: one for each level of a 3D `a`. */
#ifndef MG_SUPPORT_SPARSE_H
#define MG_SUPPORT_SPARSE_H

#include "mg/support/support.h"

typedef struct {
    int rows, columns, depth;
    size_t *start;
    int *column;
    double *value;
} sparse;

#define FOR_ENTRIES(entry, matrix, row)                                                            \
    for (size_t entry = (matrix)->start[row]; (entry) < (matrix)->start[(row) + 1]; (entry)++)

static inline double *sparse_values(const sparse *matrix, size_t entry) {
    return matrix->value + entry * (size_t)matrix->depth;
}

static inline size_t sparse_size(const sparse *matrix) { return matrix->start[matrix->rows]; }

/* The values at (row, column), or NULL. */
static inline double *sparse_find(const sparse *matrix, int row, int column) {
    FOR_ENTRIES(entry, matrix, row) {
        if (matrix->column[entry] == column) return sparse_values(matrix, entry);
    }
    return NULL;
}

sparse sparse_allocate(int rows, int columns, int depth, size_t entries, pool *memory);

/* to[row][k] += matrix[row][column] from[column][k], on columns of nz values. */
void sparse_add_product(const sparse *matrix, const double *from, double *to, int nz);

/* to[column][k] += matrix[row][column] from[row][k] */
void sparse_add_transposed_product(const sparse *matrix, const double *from, double *to, int nz);

static inline bool all_zero(const double *values, int count) {
    for (int n = 0; n < count; n++)
        if (values[n] != 0) return false;
    return true;
}

/* to += weight from, where weight has `depth` values: 1 or nz. */
static inline void column_add(double *restrict to, const double *weight, int depth,
                              const double *restrict from, int nz) {
    if (nz == 1)
        *to += *weight * *from;
    else if (depth == 1)
        for (int k = 0; k < nz; k++) to[k] += weight[0] * from[k];
    else
        for (int k = 0; k < nz; k++) to[k] += weight[k] * from[k];
}

/* to[k] += matrix[row][column] from[column][k] */
static inline void sparse_add_row_product(const sparse *matrix, int row, const double *from,
                                          double *to, int nz) {
    if (nz == 1) {
        double sum = *to;
        FOR_ENTRIES(entry, matrix, row) sum += matrix->value[entry] * from[matrix->column[entry]];
        *to = sum;
        return;
    }
    FOR_ENTRIES(entry, matrix, row) {
        column_add(to, sparse_values(matrix, entry), matrix->depth,
                   from + (size_t)matrix->column[entry] * nz, nz);
    }
}

#endif
